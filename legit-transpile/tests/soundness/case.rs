//! A sample as a file. Its header is made of comments, so the command line can take the file too.
//!
//! ```text
//! # name: everyday 7 with Wrap
//! # read as: Text(Wrap)
//! # input: 33 30
//! get put
//! ```
//!
//! Bytes are in hexadecimal. `# preloaded: 64 61 62` gives the size of tables that are spelled out,
//! in the same way, and then the file.

use super::{Language, Reading, Sample, slips};
use legit_core::Overflow;
use legit_front::{CellBits, Eof};
use std::fmt::Write;
use std::path::{Path, PathBuf};

/// More than any generator allows.
const MAX_STEPS: u64 = 5_000_000;

fn languages() -> impl Iterator<Item = Language> {
    use CellBits::*;
    let dialects = [Eight, Sixteen, ThirtyTwo, SixtyFour].into_iter().flat_map(|bits| {
        [Eof::Zero, Eof::Unchanged, Eof::MinusOne].map(|eof| Language::Brainfuck(bits, eof))
    });
    [Language::Text(Overflow::Wrap), Language::Text(Overflow::Trap), Language::Ir]
        .into_iter()
        .chain(dialects)
}

/// Brainfuck would take the punctuation for commands.
fn plain(text: &str) -> String {
    text.replace(['+', '-', '<', '>', '[', ']', '.', ','], "").trim().to_owned()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!(" {byte:02x}")).collect()
}

/// All that a sample is made from.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Case {
    pub name: String,
    pub text: String,
    pub reading: Reading,
    pub inputs: Vec<Vec<u8>>,
}

impl Case {
    /// It leaves out the runs that did not end, unless there are no others.
    pub fn of(sample: &Sample) -> Self {
        let mut inputs: Vec<Vec<u8>> = sample.ended_runs().map(|run| run.0.clone()).collect();
        inputs.extend(sample.runs.first().filter(|_| inputs.is_empty()).map(|run| run.0.clone()));
        let (name, text) = (plain(&sample.name), sample.text.clone());
        Self { name, text, reading: sample.reading.clone(), inputs }
    }

    pub fn sample(&self) -> Result<Sample, String> {
        let Self { name, text, reading, inputs } = self.clone();
        // The IR's evaluator is slower, and random functions are often endless.
        let max_steps = if reading.language == Language::Ir { slips::MAX_STEPS } else { MAX_STEPS };
        Sample::read(name, text, reading, inputs, max_steps)
    }

    /// Gives the file's path, which is `stem` with the language's extension.
    pub fn save(&self, stem: &Path) -> PathBuf {
        let Reading { language, preloaded } = &self.reading;
        let mut header = format!("# name: {}\n", self.name);
        _ = writeln!(header, "# read as: {}", plain(&format!("{language:?}")));
        if let Some((file, spelled)) = preloaded {
            _ = writeln!(header, "# preloaded: {spelled:02x}{}", hex(file));
        }
        header.extend(self.inputs.iter().map(|input| format!("# input:{}\n", hex(input))));
        let path = stem.with_extension(match language {
            Language::Text(_) => "legit",
            Language::Brainfuck(..) => "b",
            Language::Ir => "ir",
        });
        std::fs::write(&path, header + &self.text).unwrap();
        path
    }

    pub fn load(path: &Path) -> Self {
        let contents = std::fs::read_to_string(path).unwrap();
        let (name, inputs, text) = Default::default();
        let mut case = Self { name, text, reading: Language::Text(Overflow::Wrap).into(), inputs };
        let bytes = |hex: &str| -> Vec<u8> {
            hex.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
        };
        let mut rest = &*contents;
        while let Some((line, after)) = rest.split_once('\n') {
            match line.split_once(':') {
                Some(("# name", name)) => case.name = name.trim().to_owned(),
                Some(("# read as", wanted)) => {
                    let is_wanted = |it: &Language| plain(&format!("{it:?}")) == wanted.trim();
                    case.reading.language = languages().find(is_wanted).unwrap();
                }
                Some(("# preloaded", all)) => {
                    let all = bytes(all);
                    case.reading.preloaded = Some((all[1..].into(), all[0].into()));
                }
                Some(("# input", input)) => case.inputs.push(bytes(input)),
                _ => break,
            }
            rest = after;
        }
        Self { text: rest.to_owned(), ..case }
    }
}

#[test]
fn a_case_comes_back_from_its_file() {
    let folder = tempfile::tempdir().unwrap();
    for (name, generate) in super::GENERATORS {
        for sample in (0..4).filter_map(generate) {
            let case = Case::of(&sample);
            assert_eq!(Case::load(&case.save(&folder.path().join(name))), case);
            assert_eq!(case.sample().unwrap().reading, sample.reading);
        }
    }
}
