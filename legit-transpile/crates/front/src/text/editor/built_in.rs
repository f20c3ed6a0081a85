//! Describes the words that the standard library does not define.

pub const WORDS: [(&str, &str); 22] = [
    ("get", "-- the next byte of the input, or 0 at its end"),
    ("put", "byte --. It prints the low 8 bits."),
    ("dup", "a -- a a"),
    ("pop", "a --"),
    ("add", "a b -- a + b"),
    ("sub", "a b -- a - b"),
    ("cmp", "a b -- 1 if a > b, else 0"),
    ("read", "-- the cell under the head"),
    ("write", "value --. It sets the cell under the head."),
    ("left", "n --. It moves the head n cells left."),
    ("right", "n --. It moves the head n cells right."),
    ("quit", "--. It ends the program."),
    ("all", "all(A, B, ...) -- 1 if none gives 0, else 0. It stops at the first that does."),
    ("any", "any(A, B, ...) -- 0 if all give 0, else 1. It stops at the first that does not."),
    ("length", "length(a) -- the number of cells of an array or a string"),
    ("assert", "assert(TEST) --. It stops the run with an error if TEST gives 0."),
    ("fail", "fail(\"text\") --. It stops the run with this error."),
    ("print", "print(\"text\" 10) --. It prints a constant value, first to last."),
    ("peek", "n -- the cell n to the right of the head"),
    ("poke", "value n --. It sets the cell n to the right of the head."),
    ("load", "load(n) -- the cell n to the right of the head"),
    ("store", "value store(n) --. It sets the cell n to the right of the head."),
];

pub const KEYWORD_FORMS: [(&str, &str); 22] = [
    ("if", "TEST if YES else NO end"),
    ("elif", "TEST if A elif TEST do B else C end"),
    ("else", "TEST if YES else NO end"),
    ("while", "while TEST do BODY end"),
    ("for", "for i in FROM .. LIMIT do BODY end"),
    ("in", "for i in FROM .. LIMIT do BODY end"),
    ("do", "while TEST do BODY end"),
    ("end", "It closes an `if`, a loop, a procedure, a macro or a test."),
    ("break", "It leaves the innermost loop."),
    ("continue", "It goes on to the next iteration of the innermost loop."),
    ("return", "It leaves the procedure."),
    ("goto", "goto LABEL"),
    ("branch", "n branch LABEL0 LABEL1 ... OTHERWISE"),
    ("set", "value set x, or value set a(i)"),
    ("var", "var x, y"),
    ("array", "array a(SIZE), or array a = VALUE"),
    ("const", "const NAME = VALUE"),
    ("macro", "macro name(a, b) BODY end"),
    ("proc", "proc name(a, b) -> N BODY end"),
    ("export", "export proc name(a, b) -> N BODY end"),
    ("test", "test \"name\" BODY end"),
    ("include", "include \"path\""),
];

#[test]
fn each_word_has_a_description() {
    use crate::text::{resolve::names::BUILT_IN, syntax::lex::KEYWORDS};
    let instructions = legit_core::program::Instruction::NAMED.map(|it| it.0);
    for name in [&instructions[..], &BUILT_IN.map(|it| it.0), &KEYWORDS.map(|it| it.0)].concat() {
        assert!(WORDS.iter().chain(&KEYWORD_FORMS).any(|it| it.0 == name), "{name}");
    }
}
