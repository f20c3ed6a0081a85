//! The lists of words outside the reader's definitions agree with those: the lint's, and that of the
//! editors' grammar in `editor/`.

use super::definitions::Definitions;
use super::effects::{Event, of_word};
use super::sources::Sources;
use super::token::{KEYWORDS, Keyword};
use legit_core::program::Instruction;
use std::collections::BTreeSet;

const GRAMMAR: &str = include_str!("../../../../editor/syntaxes/legit.tmLanguage.json");

/// The alternatives in the one group of words that the grammar's rule `name` matches.
fn words(name: &str) -> BTreeSet<String> {
    let grammar: serde_json::Value = serde_json::from_str(GRAMMAR).unwrap();
    let pattern = grammar["repository"][name]["match"].as_str().unwrap();
    let group = pattern.split_once("(?:").unwrap().1.split_once(')').unwrap().0;
    group.split('|').map(str::to_owned).collect()
}

fn keywords() -> BTreeSet<String> {
    KEYWORDS.into_iter().chain(Keyword::ALL.map(|(name, _)| name)).map(str::to_owned).collect()
}

fn library_words() -> BTreeSet<String> {
    let names = Definitions::library(&mut Sources::default()).names().map(str::to_owned).collect();
    &names - &keywords()
}

#[test]
fn the_lint_of_stack_depths_knows_each_library_word_with_a_fixed_effect() {
    let is_unknown = |word: &String| matches!(of_word(word), Event::Unknown);
    let unknown: Vec<String> = library_words().into_iter().filter(is_unknown).collect();
    assert_eq!(unknown, ["SCRATCH", "load", "print", "print-string", "store"]);
}

#[test]
fn the_grammar_has_each_keyword_instruction_and_library_word() {
    assert_eq!(&words("control") | &words("declaration"), keywords());
    assert_eq!(words("instruction"), Instruction::NAMED.map(|(name, _)| name.to_owned()).into());
    assert_eq!(words("library"), library_words());
}
