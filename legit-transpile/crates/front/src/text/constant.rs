//! Works out constants: numbers, strings and other constants, with arithmetic on them.

use super::definitions::{Definition, Definitions};
use super::literal;
use super::sources::Sources;
use super::token::{Kind, Token};
use crate::habits::{self, comment_marker};
use crate::words::Code;
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;
use legit_core::program::{Instruction, spelling};
use legit_core::suggest::nearest;

/// Constants made of constants could double with each line.
const MAX_VALUES: usize = 1 << 20;

#[derive(Clone, Default)]
pub(super) struct Constant {
    pub values: Vec<i64>,
    is_text: bool,
}

impl Constant {
    pub fn number(value: i64) -> Self {
        Self { values: vec![value], is_text: false }
    }

    /// That of a character or a hexadecimal number. A character is spelled as a string.
    pub fn literal(value: i64, word: &str) -> Self {
        Self { values: vec![value], is_text: word.starts_with('\'') }
    }

    /// `None` after a mistake, which it reports.
    pub fn new(sources: &mut Sources, definitions: &Definitions, tokens: &[Token]) -> Option<Self> {
        let mut constant = Self { values: Vec::new(), is_text: true };
        for &token in
            tokens.iter().filter(|token| !matches!(token.kind, Kind::LineEnd | Kind::Comment))
        {
            let added = constant.add(sources, definitions, token);
            added.map_err(|mistake| sources.report(token, mistake)).ok()?;
        }
        Some(constant)
    }

    fn add(
        &mut self,
        sources: &mut Sources,
        definitions: &Definitions,
        token: Token,
    ) -> Result<(), Diagnostic> {
        let word = sources.text(token).to_owned();
        let mistake = |problem: &str| {
            Diagnostic::error(format!("{} {problem}", quoted(&word))).help(help(&word, definitions))
        };
        if self.values.len() > MAX_VALUES {
            return Err(mistake("makes the constant too long"));
        }
        if let Some(Definition::Constant(other)) = definitions.find(sources, token) {
            self.values.extend(&other.values);
            self.is_text &= other.is_text;
            return Ok(());
        }
        if let Some(value) = literal::value(&word) {
            self.values.push(value?);
            self.is_text &= word.starts_with('\'');
            return Ok(());
        }
        let mut code = Code::<()>::new(sources.origin(token), &word, false);
        code.read(|_, _| Ok(()));
        let instruction = code.words.pop().map(|word| word.instruction);
        self.is_text &= matches!(instruction, Some(Instruction::Text(_)));
        match instruction {
            // Here a negative number is no mistake, since it is spelled out before it is used.
            Some(Instruction::Number(value)) if !word.starts_with(char::is_alphabetic) => {
                self.values.push(value)
            }
            Some(Instruction::Text(values)) => {
                self.values.extend(values);
                code.findings.into_iter().for_each(|(_, finding)| sources.report(token, finding));
            }
            _ if word == "negate" => {
                let value = self.values.last_mut().ok_or_else(|| mistake("needs a value"))?;
                *value = value.checked_neg().ok_or_else(|| mistake("overflows 64 bits"))?;
            }
            _ => {
                let operation = operation(&word).ok_or_else(|| mistake("is not constant"))?;
                let operands = self.values.pop().zip(self.values.pop());
                let (b, a) = operands.ok_or_else(|| mistake("needs two values"))?;
                let problem = if b == 0 { "divides by zero" } else { "overflows 64 bits" };
                self.values.push(operation(a, b).ok_or_else(|| mistake(problem))?);
            }
        }
        Ok(())
    }

    /// The words that push it.
    pub fn spelling(&self) -> String {
        if self.is_text { spelling::text(&self.values) } else { spelling::numbers(&self.values) }
    }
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

fn help(word: &str, definitions: &Definitions) -> String {
    const GENERAL: &str = "a constant is made of numbers, strings and earlier constants, with \
                           words such as `add` and `mul` after their operands: `SIZE 1 sub`";
    if let Some(help) = comment_marker(word).and_then(habits::in_text) {
        return help.to_owned();
    }
    if definitions.variable_names().any(|name| name == word) {
        return format!(
            "a variable has a value only in a run, where `{word} print-number` prints it"
        );
    }
    let is_name = word.starts_with(|first: char| first.is_alphabetic() || first == '_');
    match nearest(word, definitions.constant_names()).filter(|name| is_name && *name != word) {
        Some(name) => format!("did you mean `{name}`?"),
        None => GENERAL.to_owned(),
    }
}
