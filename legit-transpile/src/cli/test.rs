//! `test`: runs a program's tests, and reports on each.

use crate::source::SourceArgs;
use crate::{Failure, output};
use clap::Args;
use legit_core::printable::printable;
use legit_core::program::stack_code::StackCode;
use legit_exec::testing::{TestFailure, with_tests};
use std::time::Duration;

/// Of a deep recursion, so many calls are shown from each end.
const SHOWN_CALLS: usize = 10;

#[derive(Args)]
pub struct Test {
    #[command(flatten)]
    source: SourceArgs,
    /// Run only the tests whose names contain this
    filter: Option<String>,
    /// Fail a test that runs for longer
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds".to_owned())
}

impl Test {
    pub fn execute(&self) -> Result<(), Failure> {
        let source = self.source.read()?;
        let (tests, filter) = (source.tests(), self.filter.as_deref().unwrap_or_default());
        let chosen: Vec<_> =
            tests.iter().enumerate().filter(|(_, test)| test.0.contains(filter)).collect();
        let program =
            source.test_program(&self.source.reading.options()).map_err(Failure::Rejected)?;
        let mut failed = 0;
        if let Some(program) = program {
            with_tests(&program, self.timeout, |run| {
                chosen.iter().try_for_each(|&(index, (name, origin))| {
                    output::print(&printable(&format!("test {name} ({origin}) ... ")))?;
                    let Some(failure) = run(index) else { return output::print("ok\n") };
                    failed += 1;
                    output::print(&format!("FAILED\n{}\n", describe(&program.code, failure)))
                })
            })?;
        }
        let skipped = match tests.len() - chosen.len() {
            0 => String::new(),
            count => format!(", {count} filtered out"),
        };
        output::print(&format!("{} passed, {failed} failed{skipped}\n", chosen.len() - failed))?;
        if failed == 0 { Ok(()) } else { Err(Failure::Reported) }
    }
}

fn describe(code: &StackCode, TestFailure { message, backtrace, output }: TestFailure) -> String {
    // The outermost call is the choice of the test, which nobody has written.
    let written = &backtrace[..backtrace.len().saturating_sub(1).max(1).min(backtrace.len())];
    let hidden = SHOWN_CALLS..written.len().saturating_sub(SHOWN_CALLS);
    let mut lines = vec![format!("error: {message}")];
    for (depth, &id) in written.iter().enumerate() {
        if !hidden.contains(&depth) {
            let (commit, verb) =
                (&code.graph.commits[id], if depth == 0 { "at" } else { "called from" });
            let line = commit.source.as_deref().unwrap_or_default();
            lines.push(format!("  {verb} {}: {line}", commit.origin));
        } else if depth == hidden.start {
            lines.push(format!("  and {} more calls", hidden.len()));
        }
    }
    if !output.bytes.is_empty() {
        lines.push(match output.dropped {
            0 => "output:".to_owned(),
            count => format!("output, after its first {count} bytes:"),
        });
        let bytes = Vec::from(output.bytes);
        lines.extend(String::from_utf8_lossy(&bytes).lines().map(|line| format!("  {line}")));
    }
    lines.iter().map(|line| format!("    {}\n", printable(line))).collect()
}
