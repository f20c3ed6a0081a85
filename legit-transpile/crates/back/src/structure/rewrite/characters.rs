//! Writes numbers as characters where they stand for text: those that a byte of the input is
//! compared with, and those that the source itself has in quotes.
//!
//! ```text
//! byte > 96                     =>      byte >= 'a'
//! put(digit + 48), from `'0' add put`   put(digit + '0')
//! ```

use crate::structure::tree::*;
use legit_core::index::IndexVec;

/// A range of characters usually starts at one of `FIRSTS`, and ends at one of `LASTS`.
const FIRSTS: &[u8] = b" 0Aa";
const LASTS: &[u8] = b" 9Zz~";

pub(super) fn rewrite(code: &mut FunctionTree) {
    let (variables, comments) = (&code.variables, &code.comments);
    let source = code.heading.map_or("", |heading| &comments[heading]);
    CharacterWriter { variables, comments }.list(&mut code.body, source);
}

fn character(value: i64) -> Option<u8> {
    u8::try_from(value).ok().filter(|byte| byte.is_ascii_graphic() || b" \t\n\r".contains(byte))
}

/// The word that follows each quoted occurrence of the character `value` in `source`.
fn words_after(value: i64, source: &str) -> impl Iterator<Item = &str> {
    let spelled = character(value)
        .into_iter()
        .flat_map(|byte| ['\'', '"'].map(|quote| format!("{quote}{}{quote}", byte.escape_ascii())));
    let rests = spelled.flat_map(move |literal| source.split(&literal).skip(1).collect::<Vec<_>>());
    rests.map(|rest| rest.trim_start().split([' ', '\t', ',', ')']).next().unwrap_or_default())
}

/// The character `value`, if `source` has it in quotes and never as a number.
fn quoted(value: i64, source: &str) -> Option<u8> {
    words_after(value, source).next()?;
    let code = source.split_once(": ").map_or(source, |(_place, code)| code);
    let mut words = code.split([' ', '(', ')', ',']);
    words.all(|word| word.parse() != Ok(value)).then_some(value as u8)
}

/// The character `value`, if `source` uses it in a comparison.
fn compared(value: i64, source: &str) -> Option<u8> {
    let compares = |word: &str| ["eq", "ne", "lt", "le", "gt", "ge", "cmp", "sub"].contains(&word);
    words_after(value, source).any(compares).then_some(value as u8)
}

struct CharacterWriter<'a> {
    variables: &'a IndexVec<Var, Local>,
    comments: &'a [String],
}

impl<'a> CharacterWriter<'a> {
    /// Rewrites `list`. `source` is the text of the latest comment, which quotes the source line.
    fn list(&self, list: &mut [Stmt], mut source: &'a str) {
        for stmt in list {
            match stmt {
                Stmt::Comment(index) => source = &self.comments[*index],
                Stmt::If { condition, .. }
                | Stmt::Loop { condition: Some(condition), counter: None, .. } => {
                    self.condition(condition, source)
                }
                Stmt::Switch { selector, arms, cases } => *cases = self.cases(selector, arms),
                Stmt::Define(_, value) | Stmt::Assign(_, value) | Stmt::Do(Effect::Put(value)) => {
                    rewrite_value(value, source)
                }
                Stmt::Return(values) => {
                    values.iter_mut().for_each(|value| rewrite_value(value, source))
                }
                _ => {}
            }
            for expression in stmt.expressions_mut() {
                expression.walk_mut(&mut |inner| match inner {
                    Expr::Truth(condition) | Expr::Choice(condition, _) => {
                        self.condition(condition, source)
                    }
                    Expr::Call(callee, arguments) => {
                        let own = arguments.iter_mut().rev().skip(callee.counts_depth.into());
                        own.for_each(|value| rewrite_value(value, source))
                    }
                    _ => {}
                });
            }
            if let Stmt::If { then, otherwise, .. } = stmt
                && let [Stmt::If { then: arm, .. }] = &**otherwise
                && let Some(&Stmt::Comment(index)) = arm.first()
            {
                // The comment on the test of an `else if` starts its arm.
                self.list(then, source);
                self.list(otherwise, &self.comments[index]);
                continue;
            }
            stmt.bodies_mut().for_each(|body| self.list(body, source));
        }
    }

    /// Whether `value` is an unchanged byte of the input.
    fn is_byte(&self, value: &Expr) -> bool {
        let Expr::Variable(variable) = *value else { return *value == Expr::Get };
        let Local { role, bounds, .. } = self.variables[variable];
        role == Role::Byte && bounds.is_some_and(|(least, most)| least >= 0 && most < 256)
    }

    fn cases(&self, selector: &Expr, arms: &[SwitchArm]) -> Literals {
        let values =
            || arms.iter().flat_map(|arm| &arm.values).copied().filter(|&value| value != 0);
        let look_like_text = values().all(|value| character(value).is_some())
            && values().filter(|&value| value > i64::from(b' ')).count() >= 2;
        match self.is_byte(selector) {
            true if values().all(|value| u8::try_from(value).is_ok()) => Literals::CharactersOfByte,
            _ if look_like_text => Literals::Characters,
            _ => Literals::Numbers,
        }
    }

    fn condition(&self, condition: &mut Condition, source: &str) {
        use Comparison::*;
        if let Some((value, first, last)) = condition.as_range() {
            return condition.ends = match character(first).and(character(last)) {
                Some(_) if self.is_byte(&value) => Literals::CharactersOfByte,
                Some(_) if compared(first, source).or(compared(last, source)).is_some() => {
                    Literals::Characters
                }
                _ => Literals::Numbers,
            };
        }
        let ([subject, Expr::Constant(value)], false) =
            (&condition.operands, condition.comparison.is_unsigned())
        else {
            return;
        };
        let (value, is_byte) = (*value, self.is_byte(subject));
        let usual = |value: i64, is_usual: &dyn Fn(&u8) -> bool| {
            compared(value, source).or(character(value).filter(|byte| is_byte && is_usual(byte)))
        };
        let next = usual(value.saturating_add(1), &|byte| FIRSTS.contains(byte));
        let (comparison, byte) = match condition.comparison {
            Greater if next.is_some() => (AtLeast, next),
            AtMost if next.is_some() => (Less, next),
            Equal | Unequal => (condition.comparison, usual(value, &|_| true)),
            other => {
                (other, usual(value, &|byte| byte.is_ascii_alphanumeric() || LASTS.contains(byte)))
            }
        };
        if let Some(byte) = byte {
            (condition.comparison, condition.operands[1]) = (comparison, Expr::Character(byte));
        }
    }
}

fn rewrite_value(value: &mut Expr, source: &str) {
    match value {
        Expr::Constant(constant) if let Some(byte) = quoted(*constant, source) => {
            *value = Expr::Character(byte)
        }
        Expr::Sum(terms, constant, _)
            if let Some(byte) = quoted(constant.saturating_abs(), source)
                && words_after(byte.into(), source).any(|word| word != "put") =>
        {
            terms.push((std::mem::take(constant).signum(), Expr::Character(byte)))
        }
        Expr::Choice(_, choices) => {
            choices.iter_mut().for_each(|choice| rewrite_value(choice, source))
        }
        _ => {}
    }
}
