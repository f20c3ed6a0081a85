//! Says how legit writes what a word means in other languages.

/// Words of other languages, between spaces, and the help for them.
type Habit = (&'static str, &'static str);

/// What has an instruction, and so is written alike in a commit and in the text form.
const ANYWHERE: &[Habit] = &[
    ("drop discard", "write `pop`"),
    ("2drop", "write `pop pop`"),
    ("+ plus +=", "write `add`, after its operands: `1 2 add`"),
    ("- minus -= subtract", "write `sub`, after its operands: `3 1 sub`"),
    ("1+ ++ inc incr increment", "write `1 add`"),
    ("1- dec decr decrement", "write `1 sub`"),
    ("> gt", "write `cmp`, after its operands: it gives 1 if the first is the greater"),
    ("emit putc putch out output", "write `put`, which prints one byte"),
    ("key getc getch in input", "write `get`, which reads one byte"),
    ("cr nl newline endl", "write `10 put`"),
    ("push", "a number or a string pushes itself"),
    ("copy duplicate", "write `dup`"),
    ("halt hlt exit stop bye", "write `quit`"),
    ("true", "write `1`"),
    ("false null nil", "write `0`"),
    ("nop noop pass", "write `0 pop`, or nothing"),
];

const IN_TEXT: &[Habit] = &[
    ("// /* -- \\ <!--", "a comment starts with `#`, and runs to the end of the line"),
    ("* *= times mult multiply", "write `mul`, after its operands: `6 7 mul`"),
    ("/ /= divide", "write `div`, after its operands: `6 3 div`"),
    ("rem modulo", "write `mod`, after its operands: `7 3 mod`"),
    ("/mod", "write `divmod`, which leaves the remainder on top"),
    ("==", "write `eq`, after its operands"),
    ("= :=", "write `eq` to compare, or `set x` to pop into a variable"),
    ("!= <> neq", "write `ne`, after the operands"),
    ("<", "write `lt`, after its operands"),
    ("<=", "write `le`, after the operands"),
    (">=", "write `ge`, after the operands"),
    ("0=", "write `not`"),
    ("!", "write `not` to negate a truth value, or `poke` to store at an offset"),
    ("@", "write `peek`, or `load(n)`"),
    ("&&", "write `all(A, B)`"),
    ("||", "write `any(A, B)`"),
    ("& | ^", "write `and`, `or` or `xor`, after the operands"),
    ("<< >> lshift rshift", "write `shl` or `shr`, after the value and the count"),
    ("neg", "write `negate`"),
    ("nip", "write `swap pop`"),
    ("tuck", "write `swap over`"),
    ("2dup", "write `over over`"),
    ("-rot", "write `rot rot`"),
    (". printf println puts echo type", PRINTING),
    ("jmp jump call", "write `goto name`, or define a `proc` and write its name"),
    ("jz jnz beq bne", "write `branch if-zero otherwise`, with two labels"),
    ("then", "write `TEST if YES else NO end`, with no `then`"),
    ("endif fi done wend endwhile }", "`end` closes an `if`, a `while`, a `proc` or a `macro`"),
    ("{", "there are no braces: write `TEST if YES end`, or `while TEST do BODY end`"),
    ("elsif elseif", "write `elif TEST do`"),
    ("for foreach .. ...", "write `for i in 0 .. 10 do BODY end`, with all up to `..` on one line"),
    ("loop repeat until begin", "write `while TEST do BODY end`"),
    ("len size sizeof", "write `length(a)` for the cells of an array"),
    ("->", "it belongs right after a procedure's parameters: `proc f(a) -> 1`"),
    ("ret", "write `return`"),
    ("def fn fun func function procedure", "write `proc name(a, b) BODY end`"),
    ("let int variable local", "write `var x`, and give it a value with `5 set x`"),
    ("constant define equ", "write `const NAME = VALUE`"),
    ("import require use", "write `include \"other.legit\"`"),
];

const IN_COMMIT: &[Habit] = &[
    ("# // /* ; -- \\ % <!--", "a comment goes on a later line of the message"),
    ("goto jmp jump", "write `[name]` to continue at a tag"),
    (
        "if else branch jz jnz",
        "a commit with several parents pops a value, and goes to that parent",
    ),
    ("while for loop", "tag the commit where the loop starts, and end the loop with `[name]`"),
    (
        "swap over rot not eq lt negate mul div mod divmod peek poke * / < = == print print-number \
         ge le ne min max abs and or xor shl shr var array proc",
        "plain legit has no such instruction: the text form's library has more, and `assemble` \
         turns it into commits",
    ),
    ("revert reapply", "`git revert` cannot undo an instruction: drop it with `git rebase -i`"),
    ("fixup! squash! amend!", "fold this commit into its target with `git rebase -i --autosquash`"),
];

const PRINTING: &str = "write `print-number` for a number, or `print(\"text\")` for a text";
const SEMICOLON: &str = "words are separated by spaces alone, with no `;`";
pub(super) const COLOUR_CODE: &str =
    "this is a terminal's colour code: save the program again, with colours turned off";

/// The start of `word`, if that starts a comment in some other language.
pub(super) fn comment_marker(word: &str) -> Option<&'static str> {
    let prefixes = ["//", "/*", "<!--", ";"].into_iter().find(|start| word.starts_with(start));
    prefixes.or_else(|| ["--", "\\"].into_iter().find(|marker| word == *marker))
}

fn find(tables: [&[Habit]; 2], word: &str) -> Option<&'static str> {
    if word.contains("\u{1b}[") {
        return Some(COLOUR_CODE);
    }
    let word = comment_marker(word).unwrap_or(word);
    let has_word =
        |habit: &&Habit| habit.0.split(' ').any(|known| known.eq_ignore_ascii_case(word));
    let found = tables.into_iter().flatten().find(has_word).map(|habit| habit.1);
    found.or(word.ends_with(';').then_some(SEMICOLON))
}

pub(super) fn in_text(word: &str) -> Option<&'static str> {
    match word {
        "%" => Some("write `mod`, after its operands: `7 3 mod`; a comment starts with `#`"),
        ";" => Some("a comment starts with `#`, and words need no `;` between them"),
        _ => find([IN_TEXT, ANYWHERE], word),
    }
}

pub(super) fn in_commit(word: &str) -> Option<&'static str> {
    find([IN_COMMIT, ANYWHERE], if word.starts_with('#') { "#" } else { word })
}

/// The help for `name(...)`, where `name` is not defined.
pub(super) fn for_call(name: &str) -> &'static str {
    if legit_core::program::Instruction::NAMED.iter().any(|(instruction, _)| *instruction == name) {
        return "an instruction takes its operands from the stack: write `65 put`, not `put(65)`";
    }
    in_text(name).unwrap_or("define it with `proc`, `macro` or `array`")
}
