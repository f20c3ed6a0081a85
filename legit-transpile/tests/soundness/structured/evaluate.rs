//! Says what a tree does, directly. It shares nothing with the reader or the library.

use super::tree::{
    ARRAYS, COLUMNS, COUNTERS, Expr, GRID, LOCALS, PASSED, Place, ROWS, Stmt, Tree, array_name,
};
use std::collections::BTreeMap;

/// Why a list of statements is left early.
enum Leave {
    Break,
    Continue,
    Return(i64),
    /// With a part of the message.
    Error(String),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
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
    passed: usize,
}

/// The output, and a part of the error's message if there is one.
pub(super) fn evaluate(tree: &Tree, input: &[u8], traps: bool) -> (Vec<u8>, Option<String>) {
    let initial = ARRAYS.iter().enumerate().flat_map(|(array, (_, _, values))| {
        (0..).map(move |index| Key::Element(array, index)).zip(values.iter().copied())
    });
    let (output, memory) = (Vec::new(), initial.collect());
    let mut machine = Machine { tree, traps, input, output, memory, depth: 0, passed: 0 };
    let error =
        if let Err(Leave::Error(error)) = machine.list(&tree.main) { Some(error) } else { None };
    (machine.output, error)
}

fn within(index: i64, size: i64, array: &str) -> Result<i64, Leave> {
    let error = || Leave::Error(format!("range for the array `{array}` (0 to {})", size - 1));
    Some(index).filter(|index| (0..size).contains(index)).ok_or_else(error)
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
            Stmt::For(name, [from, limit], body) => {
                let (range, key) =
                    (self.value(from)?..self.value(limit)?, Key::Variable(self.depth, name));
                let outer = self.read(key);
                let mut result = Ok(());
                for counter in range {
                    self.memory.insert(key, counter);
                    result = self.list(body);
                    if !matches!(result, Ok(()) | Err(Leave::Continue)) {
                        break;
                    }
                }
                self.memory.insert(key, outer);
                if !matches!(result, Err(Leave::Break | Leave::Continue)) {
                    return result;
                }
            }
            Stmt::Assert(test) if self.value(test)? == 0 => {
                return Err(Leave::Error("assertion".into()));
            }
            Stmt::Assert(_) => {}
            Stmt::Sort(array, count) => {
                let count = self.value(count)?;
                let keys = (0..count).map(|index| self.element(*array, index));
                let keys: Vec<Key> = keys.collect::<Result<_, _>>()?;
                let mut values: Vec<i64> = keys.iter().map(|key| self.read(*key)).collect();
                values.sort_unstable();
                self.memory.extend(keys.into_iter().zip(values));
            }
            &Stmt::Exchange([a, b]) => {
                let (a, b) = (self.key(&Place::Variable(a))?, self.key(&Place::Variable(b))?);
                self.memory.extend([(a, self.read(b)), (b, self.read(a))]);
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
            Place::Variable(name) => Key::Variable(
                if LOCALS.contains(&name) || COUNTERS.contains(&name) { self.depth } else { 0 },
                name,
            ),
            Place::Cell(ref offset) => Key::Cell(self.value(offset)?),
            Place::Element(array, ref index) => {
                let index = self.value(index)?;
                self.element(array, index)?
            }
            Place::Grid(ref indices) => {
                let row = within(self.value(&indices[0])?, ROWS, "grid")?;
                Key::Element(
                    GRID,
                    row * COLUMNS + within(self.value(&indices[1])?, COLUMNS, "grid")?,
                )
            }
        })
    }

    fn array(&self, array: usize) -> usize {
        if array == PASSED { self.passed } else { array }
    }

    fn element(&self, array: usize, index: i64) -> Result<Key, Leave> {
        let actual = self.array(array);
        Ok(Key::Element(actual, within(index, ARRAYS[actual].1, array_name(array))?))
    }

    fn read(&self, key: Key) -> i64 {
        self.memory.get(&key).copied().unwrap_or(0)
    }

    fn read_line(&mut self, array: usize) -> i64 {
        let length = self.input.iter().position(|byte| [0, b'\n'].contains(byte));
        let (line, rest) = self.input.split_at(length.unwrap_or(self.input.len()));
        let has_break = rest.first() == Some(&b'\n');
        self.input = rest.get(1..).unwrap_or_default();
        let text = line.strip_suffix(b"\r").filter(|_| has_break).unwrap_or(line);
        let kept = &text[..text.len().min(ARRAYS[array].1 as usize)];
        self.memory.extend(
            (0..).zip(kept).map(|(index, &byte)| (Key::Element(array, index), byte.into())),
        );
        if line.is_empty() && !has_break { -1 } else { kept.len() as i64 }
    }

    fn value(&mut self, expr: &Expr) -> Result<i64, Leave> {
        Ok(match expr {
            Expr::Number(value) => *value,
            Expr::Get => self.input.split_off_first().map_or(0, |&byte| byte.into()),
            Expr::Read(place) => {
                let key = self.key(place)?;
                self.read(key)
            }
            Expr::Junction(word, parts) => {
                for part in parts {
                    if (self.value(part)? != 0) == (*word == "any") {
                        return Ok((*word == "any").into());
                    }
                }
                (*word == "all").into()
            }
            Expr::Length(array) => ARRAYS[self.array(*array)].1,
            Expr::ReadLine(array) => self.read_line(self.array(*array)),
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
            Expr::Call(callee, array, arguments) => {
                let arguments: Vec<i64> = arguments
                    .iter()
                    .map(|argument| self.value(argument))
                    .collect::<Result<_, _>>()?;
                let outer = self.passed;
                self.passed = self.array(array.unwrap_or(0));
                let result = self.call(*callee, arguments);
                self.passed = outer;
                result?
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
