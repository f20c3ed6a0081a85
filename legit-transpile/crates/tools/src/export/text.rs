//! Writes a program in the text form.

use super::names::Names;
use legit_core::index::IndexVec;
use legit_core::printable::printable;
use legit_core::program::order::in_order;
use legit_core::program::{Commit, CommitId, Instruction, Next, Origin, Program, Word, spelling};
use legit_front::text::reinterprets;
use std::fmt::Write;

pub fn disassemble(program: &Program) -> String {
    let order = in_order(program);
    let labels = labels(program, &order);
    let mut text = String::new();
    for (index, &id) in order.iter().enumerate() {
        let commit = &program.commits[id];
        let code: Vec<String> = commit.words.iter().map(|word| spelling(commit, word)).collect();
        let quits = commit.words.last().is_some_and(|word| {
            matches!(word.instruction, Instruction::Quit | Instruction::Abort(_))
        });
        let transfer = match &commit.next {
            Next::End if quits || (index + 1 == order.len() && !code.is_empty()) => None,
            Next::End => Some("quit".to_owned()),
            Next::Goto(target) if order.get(index + 1) == Some(target) => None,
            Next::Goto(target) => Some(format!("goto {}", labels[*target][0])),
            Next::Branch(targets) => Some(
                targets
                    .iter()
                    .fold("branch".to_owned(), |line, &target| line + " " + &labels[target][0]),
            ),
        };

        labels[id].iter().for_each(|label| _ = writeln!(text, "{label}:"));
        // A subject that is read as no instructions is still worth keeping.
        let is_excused = commit.words.is_empty() && commit.jump.is_none();
        for line in commit.code.lines().filter(|_| is_excused).chain(commit.comment.lines()) {
            _ = writeln!(text, "{}", format!("    # {}", printable(line)).trim_end());
        }
        for line in Some(code.join(" ")).filter(|line| !line.is_empty()).into_iter().chain(transfer)
        {
            _ = writeln!(text, "    {line}");
        }
    }
    text
}

/// Each commit's tags, or a name if it has none and is jumped to.
fn labels(program: &Program, order: &[CommitId]) -> IndexVec<CommitId, Vec<String>> {
    let mut is_target = IndexVec::filled(false, program.commits.len());
    // A jump to a missing tag must not find a label by chance.
    let mut names = Names::default();
    for (index, &id) in order.iter().enumerate() {
        let commit = &program.commits[id];
        if !matches!(commit.next, Next::Goto(target) if order.get(index + 1) == Some(&target)) {
            commit.next.targets().iter().for_each(|&target| is_target[target] = true);
        }
        let mistakes =
            commit.words.iter().filter(|word| matches!(word.instruction, Instruction::Fail(_)));
        mistakes.for_each(|word| {
            names.reserve(commit.code[word.span.clone()].trim_matches(['[', ']']))
        });
    }
    let mut labels = IndexVec::filled(Vec::new(), program.commits.len());
    for &id in order {
        labels[id] = program.commits[id].labels.iter().map(|tag| names.take(tag)).collect();
    }
    for &id in order.iter().filter(|&&id| is_target[id]) {
        if labels[id].is_empty() {
            labels[id].push(names.take(&match &program.commits[id].origin {
                origin @ Origin::Hash(_) => format!("at-{}", origin.short()),
                Origin::Line(line, _) => format!("line-{line}"),
            }));
        }
    }
    labels
}

/// Spells `word` so that an invalid word stays invalid, even if the text form would accept it.
fn spelling(commit: &Commit, word: &Word) -> String {
    let text = spelling::word(commit, word);
    match word.instruction {
        Instruction::Fail(_) if reinterprets(&text) => {
            format!("?{}", text.replace(|character: char| "(),#: ".contains(character), "?"))
        }
        _ => text,
    }
}
