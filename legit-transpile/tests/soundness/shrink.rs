//! Shrinks a case for as long as it still fails: its inputs, then its lines, words and bytes.
//!
//! ```text
//! get 1 add put  7 if 66 put end      =>      66 put         if the fault is in printing "B"
//! ```
//!
//! This is delta debugging (Zeller and Hildebrandt, "Simplifying and Isolating Failure-Inducing
//! Input", 2002). Short runs are tried at every position, since a block can only go as a whole.

use super::Language;
use super::case::Case;

const SHORT_RUN: usize = 6;

/// Removes runs of `parts` while `fails` holds for the rest.
fn remove_runs<T: Clone>(mut parts: Vec<T>, mut fails: impl FnMut(&[T]) -> bool) -> Vec<T> {
    let mut length = parts.len();
    while length > 0 {
        let mut start = 0;
        while start + length <= parts.len() {
            let rest = [&parts[..start], &parts[start + length..]].concat();
            if fails(&rest) {
                parts = rest;
            } else {
                start += if length <= SHORT_RUN { 1 } else { length / 2 };
            }
        }
        length = if length <= SHORT_RUN { length - 1 } else { SHORT_RUN.max(length / 2) };
    }
    parts
}

pub(super) fn shrink(mut case: Case, mut fails: impl FnMut(&Case) -> bool) -> Case {
    let is_brainfuck = matches!(case.reading.language, Language::Brainfuck(..));
    let ends_part: [&dyn Fn(char) -> bool; 2] =
        [&|last| last == '\n', &|last| is_brainfuck || last.is_whitespace()];
    loop {
        let before = case.clone();
        case.inputs = remove_runs(case.inputs.clone(), |inputs| {
            !inputs.is_empty() && fails(&Case { inputs: inputs.into(), ..case.clone() })
        });
        for ends_part in ends_part {
            let parts = remove_runs(case.text.split_inclusive(ends_part).collect(), |parts| {
                fails(&Case { text: parts.concat(), ..case.clone() })
            });
            case.text = parts.concat();
        }
        if let [input] = &case.inputs[..] {
            let input = remove_runs(input.clone(), |input| {
                fails(&Case { inputs: vec![input.into()], ..case.clone() })
            });
            case.inputs = vec![input];
        }
        if case == before {
            return case;
        }
    }
}

#[test]
fn a_case_shrinks_to_what_its_failure_needs() {
    let case = Case {
        name: String::new(),
        text: "get pop\nwhile get dup do\n1 add put\nend\n7 if 33 put end\n".into(),
        reading: Language::Text(legit_core::Overflow::Wrap).into(),
        inputs: vec![b"xyz".into(), b"qrAs".into()],
    };
    let prints_b = |case: &Case| {
        let sample = case.sample();
        sample.is_ok_and(|sample| sample.ended_runs().any(|run| run.1.output.contains(&b'B')))
    };
    let small = shrink(case, prints_b);
    assert!(prints_b(&small) && small.inputs.len() == 1, "{small:?}");
    assert!(small.text.split_whitespace().count() <= 8 && small.inputs[0].len() <= 2, "{small:?}");
}
