//! Works out constants: numbers, strings and other constants, with `add` and `sub`.

use super::definitions::{Definition, Definitions};
use super::sources::Sources;
use super::token::{Kind, Token};
use crate::base::printable::quoted;
use crate::base::suggest::nearest;
use crate::program::{Instruction, spelling};
use crate::read::habits::{self, comment_marker};
use crate::read::words::Code;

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

    /// A mistake is reported, and counts as nothing.
    pub fn new(sources: &mut Sources, definitions: &Definitions, tokens: &[Token]) -> Self {
        let mut constant = Self { values: Vec::new(), is_text: true };
        for &token in
            tokens.iter().filter(|token| !matches!(token.kind, Kind::LineEnd | Kind::Comment))
        {
            if let Err(problem) = constant.add(sources, definitions, token) {
                let word = sources.text(token);
                let message = format!("{} {problem}", quoted(word));
                let help = help(word, definitions);
                sources.error(token, message, help);
                return Self::default();
            }
        }
        constant
    }

    fn add(
        &mut self,
        sources: &mut Sources,
        definitions: &Definitions,
        token: Token,
    ) -> Result<(), &'static str> {
        if self.values.len() > MAX_VALUES {
            return Err("makes the constant too long");
        }
        if let Some(Definition::Constant(other)) = definitions.find(sources, token) {
            self.values.extend(&other.values);
            self.is_text &= other.is_text;
            return Ok(());
        }
        let mut code = Code::<()>::new(sources.origin(token), sources.text(token), false);
        code.read(|_, _| Ok(()));
        let is_literal = !code.text.starts_with(char::is_alphabetic);
        let instruction = code.words.pop().map(|word| word.instruction);
        self.is_text &= matches!(instruction, Some(Instruction::Text(_)));
        let operation = match instruction {
            // Here a negative number is no mistake, since it is spelled out before it is used.
            Some(Instruction::Number(value)) if is_literal => {
                self.values.push(value);
                return Ok(());
            }
            Some(Instruction::Text(values)) => {
                self.values.extend(values);
                code.findings.into_iter().for_each(|(_, finding)| sources.report(token, finding));
                return Ok(());
            }
            Some(Instruction::Add) => i64::checked_add,
            Some(Instruction::Sub) => i64::checked_sub,
            _ => return Err("is not constant"),
        };
        let (b, a) = self.values.pop().zip(self.values.pop()).ok_or("needs two values")?;
        self.values.push(operation(a, b).ok_or("overflows 64 bits")?);
        Ok(())
    }

    /// The words that push it.
    pub fn spelling(&self) -> String {
        if self.is_text { spelling::text(&self.values) } else { spelling::numbers(&self.values) }
    }
}

fn help(word: &str, definitions: &Definitions) -> String {
    const GENERAL: &str = "a constant is made of numbers, strings and earlier constants, with \
                           `add` and `sub` after their operands: `SIZE 1 sub`";
    if let Some(help) = comment_marker(word).and_then(habits::in_text) {
        return help.to_owned();
    }
    let is_name = word.starts_with(|first: char| first.is_alphabetic() || first == '_');
    match nearest(word, definitions.constant_names()).filter(|name| is_name && *name != word) {
        Some(name) => format!("did you mean `{name}`?"),
        None => GENERAL.to_owned(),
    }
}
