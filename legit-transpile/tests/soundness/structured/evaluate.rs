//! Says what a tree does, directly. It shares nothing with the reader or the library.

use super::tree::{ARRAYS, Expr, LOCALS, Place, Stmt, Tree};
use std::collections::BTreeMap;

/// Why a list of statements is left early.
enum Leave {
    Break,
    Continue,
    Return(i64),
    /// With a part of the message.
    Error(String),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    /// With the depth of its call, or 0 for a global.
    Variable(usize, &'static str),
    Element(usize, i64),
    Cell(i64),
}

struct Machine<'a> {
    tree: &'a Tree,
    traps: bool,
    input: &'a [u8],
    output: Vec<u8>,
    memory: BTreeMap<Key, i64>,
    depth: usize,
}

/// The output, and a part of the error's message if there is one.
pub(super) fn evaluate(tree: &Tree, input: &[u8], traps: bool) -> (Vec<u8>, Option<String>) {
    let mut machine =
        Machine { tree, traps, input, output: Vec::new(), memory: BTreeMap::new(), depth: 0 };
    let error =
        if let Err(Leave::Error(error)) = machine.list(&tree.main) { Some(error) } else { None };
    (machine.output, error)
}

impl Machine<'_> {
    fn list(&mut self, list: &[Stmt]) -> Result<(), Leave> {
        list.iter().try_for_each(|stmt| self.statement(stmt))
    }

    fn statement(&mut self, stmt: &Stmt) -> Result<(), Leave> {
        match stmt {
            Stmt::Set(place, value) => {
                let (value, key) = (self.value(value)?, self.key(place)?);
                self.memory.insert(key, value);
            }
            Stmt::Show(value) => {
                let value = self.value(value)?;
                self.output.extend([value as u8, u8::from(value > 0)]);
            }
            Stmt::If(test, yes, no) => {
                let chosen = if self.value(test)? != 0 { yes } else { no };
                self.list(chosen)?
            }
            Stmt::While(test, body) => {
                while self.value(test)? != 0 {
                    match self.list(body) {
                        Err(Leave::Break) => break,
                        Ok(()) | Err(Leave::Continue) => {}
                        other => return other,
                    }
                }
            }
            Stmt::Break => return Err(Leave::Break),
            Stmt::Continue => return Err(Leave::Continue),
            Stmt::Return(value) => return Err(Leave::Return(self.value(value)?)),
            &Stmt::Aside(_, [from, to]) => {
                self.statement(&Stmt::Set(Place::Variable(to), Expr::Read(Place::Variable(from))))?
            }
        }
        Ok(())
    }

    fn key(&mut self, place: &Place) -> Result<Key, Leave> {
        Ok(match *place {
            Place::Variable(name) => {
                Key::Variable(if LOCALS.contains(&name) { self.depth } else { 0 }, name)
            }
            Place::Cell(ref offset) => Key::Cell(self.value(offset)?),
            Place::Element(array, ref index) => match (self.value(index)?, ARRAYS[array]) {
                (index, (_, length)) if (0..length).contains(&index) => Key::Element(array, index),
                (_, (name, _)) => {
                    return Err(Leave::Error(format!("range for the array `{name}`")));
                }
            },
        })
    }

    fn value(&mut self, expr: &Expr) -> Result<i64, Leave> {
        Ok(match expr {
            Expr::Number(value) => *value,
            Expr::Get => self.input.split_off_first().map_or(0, |&byte| byte.into()),
            Expr::Read(place) => {
                let key = self.key(place)?;
                self.memory.get(&key).copied().unwrap_or(0)
            }
            Expr::Unary(word, operand) => {
                let operand = self.value(operand)?;
                self.operate(word, operand, 0)?
            }
            Expr::Binary(word, operands) => {
                let (a, b) = (self.value(&operands[0])?, self.value(&operands[1])?);
                self.operate(word, a, b)?
            }
            Expr::Choice(parts) => {
                let chosen = if self.value(&parts[0])? != 0 { 1 } else { 2 };
                self.value(&parts[chosen])?
            }
            Expr::Call(callee, arguments) => {
                let arguments: Vec<i64> = arguments
                    .iter()
                    .map(|argument| self.value(argument))
                    .collect::<Result<_, _>>()?;
                self.call(*callee, arguments)?
            }
            Expr::Kept(name, value) => {
                let (value, key) = (self.value(value)?, self.key(&Place::Variable(name))?);
                self.memory.insert(key, value);
                value
            }
        })
    }

    fn call(&mut self, callee: usize, mut arguments: Vec<i64>) -> Result<i64, Leave> {
        let procedure = &self.tree.procedures[callee];
        self.depth += 1;
        arguments.resize(LOCALS.len(), 0);
        self.memory
            .extend(LOCALS.map(|name| Key::Variable(self.depth, name)).into_iter().zip(arguments));
        let result = match self.list(&procedure.body) {
            Ok(()) => self.value(&procedure.result),
            Err(Leave::Return(value)) => Ok(value),
            Err(error) => Err(error),
        };
        self.depth -= 1;
        result
    }

    fn operate(&self, word: &str, a: i64, b: i64) -> Result<i64, Leave> {
        let (count, differ) = (u32::try_from(b).ok(), a.checked_sub(b).is_none());
        let (value, overflows) = match word {
            "add" => a.overflowing_add(b),
            "sub" => a.overflowing_sub(b),
            "mul" => a.overflowing_mul(b),
            "div" if b == 0 => (0, false),
            "mod" if b == 0 => (a, false),
            "div" => a.overflowing_div(b),
            "mod" => a.overflowing_rem(b),
            "negate" => a.overflowing_neg(),
            "abs" => a.overflowing_abs(),
            "eq" => ((a == b).into(), differ),
            "ne" => ((a != b).into(), differ),
            "not" => ((a == 0).into(), false),
            "lt" => ((a < b).into(), false),
            "le" => ((a <= b).into(), false),
            "gt" => ((a > b).into(), false),
            "ge" => ((a >= b).into(), false),
            "min" => (a.min(b), false),
            "and" => (a & b, false),
            "or" => (a | b, false),
            "xor" => (a ^ b, false),
            "shl" => (count.and_then(|count| a.checked_shl(count)).unwrap_or(0), false),
            "shr" => (count.and_then(|count| a.checked_shr(count)).unwrap_or(a >> 63), false),
            _ => unreachable!("{word}"),
        };
        if overflows && self.traps { Err(Leave::Error("overflow".to_owned())) } else { Ok(value) }
    }
}
