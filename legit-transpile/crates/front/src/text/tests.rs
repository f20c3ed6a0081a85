use super::expand::program::expand;
use super::expand::test_choice::TestMode;
use super::read::{LIBRARY, ReadText};
use super::reporter::Reporter;
use super::resolve::declare::resolve;
use super::resolve::names::{BUILT_IN, Meaning};
use super::syntax::lex::KEYWORDS;
use super::syntax::load::load;
use super::syntax::tree::{NodeKind, SyntaxTree};
use crate::files::Disk;
use crate::options::ReadOptions;
use legit_core::program::Instruction;
use std::collections::BTreeSet;

fn tree(text: &str) -> SyntaxTree {
    load(text.as_bytes(), "test.legit".as_ref(), &Disk, &[]).unwrap()
}

fn read(text: &str) -> ReadText {
    let options = ReadOptions { lints: true, ..ReadOptions::default() };
    ReadText::read(text.as_bytes(), "test.legit".as_ref(), &Disk, &options).unwrap()
}

/// The nodes of `text`, with each subtree in braces.
fn outline(text: &str) -> String {
    let (tree, mut lasts, mut shown) = (tree(text), Vec::new(), String::new());
    for node in tree.program() {
        lasts.extend(Some(tree[node].last).filter(|&last| last > node));
        shown += if tree[node].last > node { " {" } else { " " };
        shown += if tree[node].kind == NodeKind::LineEnd { "/" } else { tree.text(node) };
        while lasts.pop_if(|last| *last == node).is_some() {
            shown += "}";
        }
    }
    assert!(lasts.is_empty(), "subtrees overlap in {text:?}");
    shown.trim().to_owned()
}

#[test]
fn the_tree_nests_and_carries_on_after_mistakes() {
    for (text, expected) in [
        ("get if f(1, 2) else goto a end #why", "why get {if {f {( 1 , 2 )}} else {goto a} end} /"),
        ("proc f(n) var a, b\nend const C = 1", "{proc f ( n ) {var a , b} / end} {const C = 1} /"),
        ("f(1 end\nproc g h(2) end", "f ( 1 end / {proc g {h {( 2 )}} end} /"),
        ("macro m(a a) end while proc g end", "{macro m ( a a ) end} while {proc g end} /"),
        ("macro proc end proc f end", "{macro proc end} proc f end /"),
    ] {
        assert_eq!(outline(text), expected);
    }
}

#[test]
fn any_text_is_a_tree_that_loses_nothing() {
    let words = "if else while do end end ( ) , f x: 1 \"a \n \n #c goto branch var array proc \
                 macro const = include";
    let words: Vec<&str> = words.split(' ').collect();
    for seed in 0..2000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let text = [(); 16].map(|()| words[rng.usize(..words.len())]).join(" ");
        outline(&text);
        let tree = tree(&text);
        let mut nodes: Vec<_> = tree.program().collect();
        nodes.sort_by_key(|&node| (tree[node].line, tree[node].span.start));
        let kept: String = nodes.into_iter().map(|node| tree.text(node)).collect();
        let bare = |text: &str| text.replace([' ', '\n', '#', ':'], "");
        assert_eq!(bare(&kept), bare(&text), "seed {seed}");
    }
}

#[test]
fn a_macro_that_doubles_is_refused_before_it_is_expanded() {
    let by_name: String = (0..60).map(|n| format!("macro m{n} m{0} m{0} end\n", n + 1)).collect();
    let by_argument = "twice(".repeat(60) + "1" + &")".repeat(60);
    for text in [
        format!("{by_name}macro m60 end m0"),
        format!("{by_name}macro m60 end proc f f2(m0) end proc f2(n) end"),
        format!("macro twice(x) x x end {by_argument}"),
    ] {
        let tree = tree(&text);
        let mut reporter = Reporter::new(&tree, Vec::new());
        let mut names = resolve(&mut reporter);
        let refusal = expand(&mut reporter, &mut names, TestMode::Skip, None).err().unwrap();
        assert!(refusal.message.contains("expand to more than") && reporter.uses.is_empty());
    }
    // What is never expanded does not count.
    read(&format!("macro twice(x) x x end macro skip(x) end skip({by_argument})"));
}

#[test]
fn stack_code_grows_with_the_text_and_not_with_the_library() {
    let lines = |count, line: fn(usize) -> String| (1..=count).map(line).collect::<String>();
    let (calls, arms) = (
        lines(600, |n| format!("proc p{n} p{0} read 7 mul write p{0} end\n", n - 1)),
        lines(6000, |n| format!("x {n} eq if x 3 div put else\n")),
    );
    for text in [
        format!("proc p0 end {calls} p600"),
        format!("var x get set x {arms} {}", "end ".repeat(6000)),
        format!("proc f(n) n n mul end {}get{} put", "f(".repeat(2000), ")".repeat(2000)),
    ] {
        let code = read(&text).stack_code(false).unwrap();
        let operations: usize = code.blocks.iter().map(|block| 1 + block.operations.len()).sum();
        assert!(operations < 2 * text.split([' ', '(']).count(), "{operations}");
    }
}

#[test]
fn the_head_may_be_lost_where_a_bad_index_has_stopped_the_run() {
    read("array a(4) var x a(4) get right x");
}

#[test]
fn the_lint_of_stack_depths_knows_each_library_word_with_a_fixed_effect() {
    let is_known = |word: &&str| {
        let text = format!("proc f(n) n end f(9 9 9 {word} 9 9 9) f({word} 9 9 9 9 9 9 9)");
        read(&text).outline.warnings.list.iter().any(|it| it.message.contains("this argument adds"))
    };
    let takes_arguments = |word: &&str| {
        "load store print all any assert fail length read-line sort"
            .split(' ')
            .any(|it| it == *word)
    };
    let words = library_words();
    let unknown = words.iter().copied().filter(|word| !takes_arguments(word) && !is_known(word));
    assert_eq!(unknown.collect::<Vec<_>>(), ["print-string"]);
}

const GRAMMAR: &str = include_str!("../../../../editor/syntaxes/legit.tmLanguage.json");

/// The alternatives in the one group of words that the editors' rule `name` matches.
fn grammar_words(name: &str) -> BTreeSet<&'static str> {
    let grammar: serde_json::Value = serde_json::from_str(GRAMMAR).unwrap();
    let pattern = grammar["repository"][name]["match"].as_str().unwrap().to_owned().leak();
    pattern.split_once("(?:").unwrap().1.split_once(')').unwrap().0.split('|').collect()
}

fn keywords() -> BTreeSet<&'static str> {
    let soft = BUILT_IN.into_iter().filter(|(_, meaning)| matches!(meaning, Meaning::Keyword(_)));
    soft.map(|(name, _)| name).chain(KEYWORDS.map(|(name, _)| name)).collect()
}

fn library_words() -> BTreeSet<&'static str> {
    &LIBRARY.global_names().collect() - &keywords()
}

#[test]
fn the_grammar_has_each_keyword_instruction_and_library_word() {
    assert_eq!(&grammar_words("control") | &grammar_words("declaration"), keywords());
    assert_eq!(grammar_words("instruction"), Instruction::NAMED.map(|(name, _)| name).into());
    assert_eq!(grammar_words("library"), library_words());
}
