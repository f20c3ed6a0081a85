//! `run --profile`: ranks the procedures, and the lines or commits, by the time that they took.

use crate::{Failure, report};
use legit_core::printable::{printable, shortened};
use legit_core::program::CommitId;
use legit_exec::profile::{TimeProfile, profile};
use legit_source::Source;
use std::cmp::Reverse;
use std::collections::BTreeMap;

const MAX_ROWS: usize = 20;
const MAX_CODE: usize = 70;

pub fn run_with_profile(source: &Source) -> Result<(), Failure> {
    let (profile, result) = profile(source.code());
    let TimeProfile { program, compile_time, run_time, .. } = &profile;
    let samples: u64 = profile.samples.iter().sum();
    report(format_args!(
        "\ncompiled in {compile_time:.1?}, ran for {run_time:.1?}, {samples} samples"
    ));
    if let Some(code) = source.stack_code().filter(|code| !code.procedures.is_empty()) {
        print_table(&profile, "procedure", |id| {
            let procedure = code.blocks[id].procedure.map(|id| &code.procedures[id]);
            procedure
                .map_or("the main program", |it| it.instance_of.as_ref().unwrap_or(&it.name))
                .to_owned()
        });
    }
    print_table(&profile, "place", |id| {
        let commit = &program.commits[id];
        let code = commit.source.as_ref().unwrap_or(&commit.code);
        format!("{:10} {}", commit.origin.heading(), shortened(code, MAX_CODE))
    });
    result.map_err(Failure::new)
}

/// The commits with the same `name` share a row.
fn print_table(profile: &TimeProfile<'_>, heading: &str, name: impl Fn(CommitId) -> String) {
    let mut rows: BTreeMap<String, u64> = BTreeMap::new();
    for (id, count) in profile.samples.entries().filter(|(_, count)| **count > 0) {
        *rows.entry(name(id)).or_default() += count;
    }
    let (total, mut rows) = (rows.values().sum::<u64>(), Vec::from_iter(rows));
    rows.sort_by_key(|row| Reverse(row.1));
    if rows.len() > MAX_ROWS {
        let rest = rows.split_off(MAX_ROWS - 1);
        rows.push((format!("{} others", rest.len()), rest.iter().map(|row| row.1).sum()));
    }
    report(format_args!("\n share       time  {heading}"));
    for (name, count) in rows {
        let share = count as f64 / total as f64;
        let milliseconds = 1000.0 * share * profile.run_time.as_secs_f64();
        report(format_args!(
            "{:5.1}% {milliseconds:7.1} ms  {}",
            100.0 * share,
            printable(name.trim_end())
        ));
    }
}
