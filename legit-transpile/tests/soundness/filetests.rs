//! The file tests: for each pass, `filetests/NAME.ir` has functions and what the pass makes of
//! them.
//!
//! A case is a line `=== what it shows`, a function, and then either `--- unchanged`, or `---
//! becomes` and the result. `INSTA_UPDATE=always` rewrites the results, as it does the snapshots.

use legit_ir::{Evaluator, Function, Stop, parse, verify};
use legit_opt::{ALL, LEGALIZE, Pass};
use std::path::{Path, PathBuf};

const INPUTS: [&[u8]; 5] = [b"", b"\x01", b"\x03\x05\x02", b"a  b\nc\n", b"\xff\x00\xfe"];
const FUEL: u64 = 100_000;

fn path_of(pass: Pass) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("filetests/{}.ir", pass.name))
}

/// The function of each case, as it is before its pass.
pub(super) fn functions() -> Vec<String> {
    let files = ALL.map(|pass| std::fs::read_to_string(path_of(pass)).unwrap());
    let cases = files.iter().flat_map(|file| file.split("=== ").skip(1));
    cases.map(|case| parts(case).1.to_owned()).collect()
}

/// The heading of a case, and its function.
fn parts(case: &str) -> (&str, &str) {
    let (heading, rest) = case.split_once('\n').unwrap();
    (heading, rest.split_once("--- ").unwrap().0)
}

/// The output and the input left, for each input on which the function ends.
fn behaviour(function: &Function) -> Vec<Option<(Stop, Vec<u8>, usize)>> {
    let run = |input| {
        let mut evaluator = Evaluator::from_start(function, Some(input), FUEL);
        let stop = evaluator.run();
        (stop != Stop::OutOfFuel).then_some((stop, evaluator.output, evaluator.input.len()))
    };
    INPUTS.into_iter().map(run).collect()
}

/// The case as it should read, given what `pass` does now.
fn rewritten(pass: Pass, case: &str) -> String {
    let (heading, before) = parts(case);
    let context = format!("{}: {heading}", pass.name);
    let mut function = parse(before).unwrap_or_else(|error| panic!("{context}: {error}"));
    assert_eq!(verify(&function), Ok(()), "{context}");
    let (text, expected) = (function.to_string(), behaviour(&function));
    assert!(expected.iter().any(Option::is_some), "{context}: it never ends");

    pass.apply(&mut function);
    assert_eq!(behaviour(&function), expected, "{context}:\n{function}");
    let after = function.to_string();
    let verdict =
        if after == text { "unchanged\n".to_owned() } else { format!("becomes\n{after}") };
    format!("=== {heading}\n{before}--- {verdict}")
}

#[test]
fn each_pass_does_what_its_file_says() {
    let is_updating = std::env::var_os("INSTA_UPDATE").is_some_and(|mode| mode == "always");
    for pass in ALL.into_iter().chain(LEGALIZE) {
        let path = path_of(pass);
        let expected = std::fs::read_to_string(&path).unwrap();
        let cases: Vec<String> =
            expected.split("=== ").skip(1).map(|case| rewritten(pass, case)).collect();
        let actual = cases.join("\n");
        if is_updating {
            std::fs::write(&path, &actual).unwrap();
        } else {
            assert!(actual == expected, "{} now gives:\n{actual}", path.display());
        }
        assert!(actual.contains("--- unchanged"), "{} needs a case to leave alone", pass.name);
        // A function that this changes takes hundreds of lines. The tests of shapes have those.
        let has_small_case = pass.name != "limit-nesting";
        assert_eq!(actual.contains("--- becomes"), has_small_case, "{}", pass.name);
    }
}

#[test]
fn text_that_is_no_ir_is_refused_with_its_line() {
    for line in ["putt 1", "put", "put 1 2", "b2():", "print \"a", "jump b1", "tape of 8 bits"] {
        let error = parse(&format!("b0(): ; a comment\n{line}")).unwrap_err();
        assert_eq!(error, format!("line 2: cannot read `{line}`"));
    }
}
