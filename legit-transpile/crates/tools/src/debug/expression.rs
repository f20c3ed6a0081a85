//! Evaluates words of the text form where a run stands, and changes nothing in that run.
//!
//! ```text
//! cells(i) LIMIT gt      =>      cells(i) LIMIT gt
//!                                array cells(100)
//!                                var i
//!                                const LIMIT = 7
//! ```
//!
//! The words become a program of their own. It starts with a copy of the top of the stack, and each
//! cell that it has not written is read from the run's tape.

use super::Stepper;
use super::timeline::Transcript;
use legit_core::program::stack_code::TextVariable;
use legit_core::program::{CommitId, Instruction, Program};
use legit_front::ReadOptions;
use legit_front::text::words_of;
use legit_source::Source;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::ops::Range;
use std::path::Path;

const MAX_STEPS: u64 = 10_000_000;
const COPIED_VALUES: usize = 32;

pub(super) struct Expression {
    source: Source,
    /// The cells of each of its variables, and where the first of them lies in the run.
    variables: Vec<(Range<i64>, i64)>,
}

impl Expression {
    /// The names are those that the code of `commit` sees.
    pub fn new(text: &str, program: &Program, commit: CommitId) -> Result<Self, String> {
        let map = program.sources.map.as_ref();
        let find = |name: &str| map?.visible(commit).find(|variable| variable.name == name);
        let constant = |name: &str| {
            let values: Vec<String> =
                map?.constants.get(name)?.iter().map(i64::to_string).collect();
            Some(format!("const {name} = \"\" {}", values.join(" ")))
        };
        let names: BTreeSet<&str> = words_of(text).map(|span| &text[span]).collect();
        let declarations = names
            .into_iter()
            .filter_map(|name| find(name).map(declaration).or_else(|| constant(name)));
        let whole = Vec::from_iter([text.to_owned()].into_iter().chain(declarations)).join("\n");

        let mut options = ReadOptions::default();
        (options.overflow, options.source_map) = (program.overflow, true);
        options.from = Some(legit_front::Form::Text);
        let no_file = |_: &Path| Err(ErrorKind::NotFound.into());
        let source = Source::read_bytes(whole.as_bytes(), "expression".as_ref(), no_file, &options)
            .map_err(|mut errors| errors.list.swap_remove(0).message)?;
        // A letter alone would push its code, where a variable is far more likely to be meant.
        if let Some(warning) = source.warnings().list.first() {
            return Err(warning.message.clone());
        }
        let globals = source.commits().sources.map.iter().flat_map(|map| &map.globals);
        let variables = globals.filter_map(|own| {
            Some((own.position..own.position + own.length.unwrap_or(1), find(&own.name)?.position))
        });
        Ok(Self { variables: variables.collect(), source })
    }

    /// The values that it pushes, or else the top of the stack.
    pub fn evaluate(&self, run: &mut Stepper<'_>) -> Result<Vec<i64>, String> {
        let mut own = Stepper::new(self.source.commits());
        own.stack = run.stack[run.stack.len().saturating_sub(COPIED_VALUES)..].into();
        let (copied, mut written) = (own.stack.len(), FxHashSet::default());
        let result = own.run(Some(MAX_STEPS), |own| {
            match own.instruction() {
                Some(Instruction::Write) => _ = written.insert(own.head),
                Some(Instruction::Read) if !written.contains(&own.head) => {
                    own.tape.set(own.head, run.tape.get(self.position_in(run, own.head))?)?;
                }
                _ => {}
            }
            own.step(&mut Transcript::default()).map(|()| true)
        });
        result.map_err(|error| error.to_string().replace(" in line 1", ""))?;
        let values = own.stack.split_off(copied.min(own.stack.len().saturating_sub(1)));
        Ok(if values.is_empty() { vec![0] } else { values })
    }

    fn position_in(&self, run: &Stepper<'_>, own: i64) -> i64 {
        match self.variables.iter().find(|(cells, _)| cells.contains(&own)) {
            Some((cells, first)) => first + (own - cells.start),
            None => run.head.wrapping_add(own),
        }
    }
}

fn declaration(TextVariable { name, length, columns, .. }: &TextVariable) -> String {
    match (length, columns) {
        (None, _) => format!("var {name}"),
        (Some(length), None) => format!("array {name}({})", length.max(&1)),
        (Some(length), Some(columns)) => format!("array {name}({}, {columns})", length / columns),
    }
}
