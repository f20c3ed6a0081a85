//! Works out constants: numbers, strings and other constants, with arithmetic on them.

use super::names::{ConstantValue, Meaning, Resolution};
use crate::habits::{self, comment_marker};
use crate::string::TYPOGRAPHIC_QUOTES;
use crate::text::reporter::{Reporter, Token};
use crate::text::syntax::literal;
use crate::words::read_word;
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;
use legit_core::program::Instruction;
use legit_core::suggest::nearest;

/// Constants made of constants could double with each line.
const MAX_VALUES: usize = 1 << 20;

/// `None` after a mistake, which it reports.
pub fn evaluate(
    reporter: &mut Reporter<'_>,
    names: &Resolution,
    words: impl Iterator<Item = (Token, Meaning)>,
) -> Option<ConstantValue> {
    let mut constant = ConstantValue { values: Vec::new(), is_text: true };
    for (token, meaning) in words {
        let applied = apply(&mut constant, reporter, names, token, meaning);
        applied.map_err(|mistake| reporter.report(token, mistake)).ok()?;
    }
    Some(constant)
}

fn apply(
    ConstantValue { values, is_text }: &mut ConstantValue,
    reporter: &mut Reporter<'_>,
    names: &Resolution,
    token: Token,
    meaning: Meaning,
) -> Result<(), Diagnostic> {
    let word = reporter.text(token);
    let mistake = |problem: &str| {
        Diagnostic::error(format!("{} {problem}", quoted(word))).help(help(word, names))
    };
    if values.len() > MAX_VALUES {
        return Err(mistake("makes the constant too long"));
    }
    if let Meaning::Constant(other) = meaning {
        values.extend(&names.constants[other].values);
        *is_text &= names.constants[other].is_text;
        return Ok(());
    }
    literal::value(word).transpose()?;
    if word.starts_with(TYPOGRAPHIC_QUOTES) {
        let finding = read_word(word, reporter.origin(token)).1.into_iter().next();
        return Err(finding.map_or_else(|| mistake("is not constant"), |(_, it)| it.diagnostic));
    }
    let (instruction, findings) = read_word(word, reporter.origin(token));
    *is_text &= matches!(instruction, Instruction::Text(_));
    match instruction {
        Instruction::Number(value) if !word.starts_with(char::is_alphabetic) => values.push(value),
        _ if word.starts_with('"') => {
            findings.into_iter().for_each(|(_, finding)| reporter.report(token, finding));
            if let Instruction::Text(text) = instruction {
                values.extend(text);
            }
        }
        _ if word == "negate" => {
            let value = values.last_mut().ok_or_else(|| mistake("needs a value"))?;
            *value = value.checked_neg().ok_or_else(|| mistake("overflows 64 bits"))?;
        }
        _ => {
            let operation = operation(word).ok_or_else(|| mistake("is not constant"))?;
            let (b, a) =
                values.pop().zip(values.pop()).ok_or_else(|| mistake("needs two values"))?;
            let problem = if b == 0 { "divides by zero" } else { "overflows 64 bits" };
            values.push(operation(a, b).ok_or_else(|| mistake(problem))?);
        }
    }
    Ok(())
}

fn operation(word: &str) -> Option<fn(i64, i64) -> Option<i64>> {
    Some(match word.to_ascii_lowercase().as_str() {
        "add" => i64::checked_add,
        "sub" => i64::checked_sub,
        "mul" => i64::checked_mul,
        "div" => i64::checked_div,
        // The smallest number divided by -1 overflows, but its remainder is 0.
        "mod" => |a, b| if b == 0 { None } else { Some(a.wrapping_rem(b)) },
        "and" => |a, b| Some(a & b),
        "or" => |a, b| Some(a | b),
        "xor" => |a, b| Some(a ^ b),
        "shl" => |a, b| Some(if (0..64).contains(&b) { a << b } else { 0 }),
        "shr" => |a, b| Some(a >> b.cast_unsigned().min(63)),
        _ => return None,
    })
}

fn help(word: &str, names: &Resolution) -> String {
    const GENERAL: &str = "a constant is made of numbers, strings and earlier constants, with \
                           words such as `add` and `mul` after their operands: `SIZE 1 sub`";
    if let Some(help) = comment_marker(word).and_then(habits::in_text) {
        return help.to_owned();
    }
    if matches!(names.global(word), Some(Meaning::Variable(_))) {
        return format!(
            "a variable has a value only in a run, where `{word} print-number` prints it"
        );
    }
    if matches!(names.global(word), Some(Meaning::Length)) {
        return "give the size a name with `const`, and use that here too".to_owned();
    }
    let is_name = word.starts_with(|first: char| first.is_alphabetic() || first == '_');
    let constants = names.own_names(|meaning| matches!(meaning, Meaning::Constant(_)));
    match nearest(word, constants).filter(|name| is_name && *name != word) {
        Some(name) => format!("did you mean `{name}`?"),
        None => GENERAL.to_owned(),
    }
}
