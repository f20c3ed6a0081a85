//! Reads the IR back from the text that `print` writes, so that a test can start from IR.
//!
//! Blocks must be numbered in order, and a `;` starts a comment. All code gets the first commit as
//! its origin. The result is not checked: that is the job of `verify`.

use crate::*;
use legit_core::index::Index;
use legit_core::program::abort::IndexError;
use legit_core::program::stack_code::Table;
use legit_core::program::{CommitId, Program};
use std::ops::RangeInclusive;
use std::str::FromStr;

const ORIGIN: CommitId = Program::ENTRY;

/// The last function of a module, which is the only one in most tests.
pub fn parse(text: &str) -> Result<Function, String> {
    Ok(read(text)?.function)
}

/// The module, or the first line that cannot be read.
pub fn parse_module(text: &str) -> Result<Module, String> {
    let Parser { mut module, function, .. } = read(text)?;
    module.functions.push(function);
    Ok(module)
}

fn read(text: &str) -> Result<Parser<'_>, String> {
    let mut parser = Parser::default();
    for (line, number) in text.lines().zip(1..) {
        parser.rest = line;
        if !parser.is_at_end() && (parser.line().is_none() || !parser.is_at_end()) {
            return Err(format!("line {number}: cannot read `{}`", line.trim()));
        }
    }
    Ok(parser)
}

#[derive(Default)]
struct Parser<'a> {
    /// What is left of the current line.
    rest: &'a str,
    /// It has the functions before the current one.
    module: Module,
    function: Function,
}

impl Parser<'_> {
    fn is_at_end(&self) -> bool {
        self.rest.trim_start().chars().next().is_none_or(|next| next == ';')
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Option<&mut Self> {
        self.eat(token).then_some(self)
    }

    /// Takes back what `parse` has read, if it fails.
    fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let start = self.rest;
        parse(self).or_else(|| {
            self.rest = start;
            None
        })
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Vec<T> {
        let first = self.attempt(&item);
        std::iter::successors(first, |_| self.attempt(|this| item(this.expect(",")?))).collect()
    }

    fn enclosed<T>(
        &mut self,
        [open, close]: [&str; 2],
        inside: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        inside(self.expect(open)?).filter(|_| self.eat(close))
    }

    fn number<T: FromStr>(&mut self) -> Option<T> {
        let text = self.rest.trim_start();
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        self.rest = digits.trim_start_matches(|digit: char| digit.is_ascii_digit());
        text[..text.len() - self.rest.len()].parse().ok()
    }

    fn text(&mut self) -> Option<Vec<u8>> {
        let (mut bytes, mut rest) = (Vec::new(), self.expect("\"")?.rest.as_bytes());
        loop {
            bytes.push(match *rest.split_off_first()? {
                b'"' => break,
                b'\\' => match *rest.split_off_first()? {
                    b'n' => b'\n',
                    b'r' => b'\r',
                    b't' => b'\t',
                    b'x' => {
                        u8::from_str_radix(str::from_utf8(rest.split_off(..2)?).ok()?, 16).ok()?
                    }
                    escaped => escaped,
                },
                byte => byte,
            });
        }
        self.rest = str::from_utf8(rest).ok()?;
        Some(bytes)
    }

    fn string(&mut self) -> Option<String> {
        String::from_utf8(self.text()?).ok()
    }

    fn index<I: Index>(&mut self, prefix: &str) -> Option<I> {
        Some(I::new(self.expect(prefix)?.number::<u32>()? as usize))
    }

    fn value(&mut self) -> Option<Value> {
        let value: Value = self.index("v")?;
        self.function.value_count = self.function.value_count.max(value.index() + 1);
        Some(value)
    }

    fn width(&mut self) -> Option<Width> {
        let bits: u32 = self.enclosed(["of", "bits"], Self::number)?;
        Width::NARROW.into_iter().chain([Width::Full]).find(|width| width.bits() == bits)
    }

    fn bounds(&mut self) -> Option<Bounds> {
        if self.eat("any") {
            return Some(UNBOUNDED);
        }
        Some((self.number()?, self.expect("..=")?.number()?))
    }

    fn operands(&mut self) -> Option<Vec<Operand>> {
        self.enclosed(["(", ")"], |this| Some(this.list(Self::operand)))
    }

    fn global_access(&mut self) -> Option<(GlobalId, Width, Option<Operand>)> {
        let (id, index) = (self.index("g")?, self.attempt(Self::place));
        Some((id, self.attempt(Self::width).unwrap_or_default(), index))
    }

    fn operand(&mut self) -> Option<Operand> {
        let base = self.attempt(Self::value);
        let has_offset = base.is_none() || self.rest.starts_with(['+', '-']);
        Some(Operand { base, offset: if has_offset { self.number()? } else { 0 } })
    }

    fn place(&mut self) -> Option<Operand> {
        self.enclosed(["[", "]"], Self::operand)
    }

    fn term(&mut self) -> Option<(i64, Operand)> {
        let multiple =
            |this: &mut Self| Some((this.number()?, this.enclosed(["*(", ")"], Self::operand)?));
        self.attempt(multiple).or_else(|| Some((1, self.operand()?)))
    }

    fn edge(&mut self) -> Option<Edge> {
        Some(Edge { target: self.index("b")?, args: self.operands()?, origin: ORIGIN })
    }

    fn numbers<T: FromStr>(&mut self) -> Option<Vec<T>> {
        self.enclosed(["[", "]"], |this| Some(this.list(Self::number)))
    }

    fn line(&mut self) -> Option<()> {
        if self.eat("function") {
            if !self.function.blocks.is_empty() {
                self.module.functions.push(std::mem::take(&mut self.function));
            }
            return (self.index::<usize>("f")? == self.module.functions.len()).then_some(());
        }
        if let Some(block) = self.attempt(Self::block_header) {
            self.function.blocks.push(block);
            return Some(());
        }
        let Some(id) = self.function.blocks.ids().next_back() else { return self.setting() };
        if let Some(exit) = self.attempt(Self::exit) {
            self.function.blocks[id].exit = exit;
            return Some(());
        }
        let result = self.attempt(|this| this.value().filter(|_| this.eat("=")));
        let op = self.op()?;
        self.function.blocks[id].insts.push(Inst { result, op, origin: ORIGIN });
        Some(())
    }

    fn word(&mut self) -> String {
        let text = self.rest.trim_start();
        self.rest = text.trim_start_matches(|letter: char| {
            letter.is_ascii_lowercase() || "-_".contains(letter)
        });
        text[..text.len() - self.rest.len()].to_owned()
    }

    fn setting(&mut self) -> Option<()> {
        match (&*self.word(), self.eat("starts in")) {
            ("global", false) => self.global()?,
            ("unit", false) => {
                let (first, last) = self.bounds()?;
                self.function.kind = FunctionKind::Unit(first..=last);
            }
            ("procedure", false) => {
                self.function.kind = FunctionKind::Procedure(self.signature()?.into())
            }
            ("shares", false) if self.eat("stack") => self.function.shared.stack = true,
            ("shares", false) if self.eat("tape") => self.function.shared.tape = true,
            ("stack", false) => self.function.widths.stack = self.width()?,
            ("tape", false) => self.function.widths.tape = self.width()?,
            ("cells", false) => self.function.cell_width = self.width()?,
            ("array", false) => {
                let (length, width) =
                    (self.enclosed(["of", "cells"], Self::number)?, self.width()?);
                let first = self.expect("from")?.number()?;
                self.function.arrays.push(super::Array { first, length, width });
            }
            ("stack", true) => self.function.initial.stack = self.bounds()?,
            ("tape", true) => self.function.initial.tape = self.bounds()?,
            _ => return None,
        }
        Some(())
    }

    fn global(&mut self) -> Option<()> {
        let (id, name, position) = (self.index("g")?, self.string()?, self.expect("at")?.number()?);
        let extent = match self.eat(",") {
            false => Extent::Scalar,
            true if self.eat("frames") => Extent::Frames,
            true if self.eat("endless") => Extent::Endless,
            true => Extent::Array(self.enclosed(["", "cells"], Self::number)?),
        };
        let width = self.attempt(Self::width).unwrap_or_default();
        (self.module.globals.push(Global { name, position, extent, width }) == id).then_some(())
    }

    fn signature(&mut self) -> Option<Signature> {
        Some(Signature {
            name: self.string()?,
            params: self.enclosed(["(", ")"], |this| Some(this.list(Self::string)))?,
            results: self.expect("->")?.number()?,
            counts_depth: self.eat("counts-depth"),
            loops_end: self.eat("loops-end"),
            instance_of: self.attempt(|this| this.expect("instance of")?.string()),
            ..Signature::default()
        })
    }

    fn call(&mut self) -> Option<Op> {
        let (callee, arguments) = (self.index("f")?, self.operands()?);
        let result = if self.eat("->") { Some(self.bounds()?) } else { None };
        let is_pure = self.eat("pure");
        let shared = Shared { stack: self.eat("shares stack"), tape: self.eat("shares tape") };
        Some(Op::Call(Call { callee, result, is_pure, shared }, arguments))
    }

    fn block_header(&mut self) -> Option<Block> {
        if self.index::<usize>("b")? != self.function.blocks.len() {
            return None;
        }
        Some(Block {
            params: self.enclosed(["(", "):"], |this| Some(this.list(Self::value)))?,
            dispatches: self.eat("dispatches"),
            is_fallback: self.eat("fallback"),
            is_cold: self.eat("cold"),
            is_covered: self.eat("covered"),
            has_kernel: self.eat("has-kernel"),
            ..Block::new(Exit::default(), ORIGIN)
        })
    }

    fn exit(&mut self) -> Option<Exit> {
        Some(match &*self.word() {
            "return" => Exit::Return(self.list(Self::operand)),
            "quit" => Exit::Quit,
            "fail" => Exit::Fail(self.string()?.into()),
            "bad-index" => {
                let operands = [self.operand()?, self.expect(",")?.operand()?];
                let array = self.expect("of")?.string()?;
                let (length, place) = (self.number()?, self.expect("in")?.string()?);
                Exit::BadIndex(
                    operands,
                    IndexError { array, length, place, parameter: None }.into(),
                )
            }
            "jump" => Exit::Jump(self.edge()?),
            "branch" => Exit::Branch {
                selector: self.operand()?,
                cases: self
                    .expect(":")?
                    .list(|this| Some(Case { values: this.numbers()?, edge: this.edge()? })),
                default: self.expect(", else")?.edge()?,
            },
            _ => return None,
        })
    }

    fn rule(&mut self) -> Option<(RangeInclusive<u8>, Action)> {
        let bytes = self.number()?..=self.expect("..=")?.number()?;
        let replacement = self.attempt(Self::text).map(Action::Replace);
        Some((bytes, replacement.or_else(|| self.number().map(Action::Shift))?))
    }

    fn state(&mut self) -> Option<Vec<Transition>> {
        let transition = |this: &mut Self| {
            Some(Transition {
                rule: this.rule()?,
                next: this.expect("to")?.number()?,
                counts: this.numbers()?,
            })
        };
        self.enclosed(["{", "}"], |this| Some(this.list(transition)))
    }

    fn op(&mut self) -> Option<Op> {
        Some(match &*self.word() {
            "sum" => match (self.list(Self::term), self.eat("&")) {
                (terms, true) => Op::Wrapped(terms, self.number()?),
                (terms, false) => Op::Sum(terms),
            },
            "greater" => Op::Greater(self.operand()?, self.expect(",")?.operand()?),
            "check-add" => {
                Op::Check(Arithmetic::Add, self.operand()?, self.expect(",")?.operand()?)
            }
            "check-sub" => {
                Op::Check(Arithmetic::Sub, self.operand()?, self.expect(",")?.operand()?)
            }
            "check-product" => Op::CheckProduct(self.operand()?, self.expect(",")?.operand()?),
            "check-depth" => Op::CheckDepth(self.operand()?, self.expect(",")?.string()?.into()),
            "check-fuel" => Op::CheckFuel(self.operand()?),
            "read-number" => Op::ReadNumber,
            "print-number" => Op::PrintNumber(self.operand()?),
            "argument" => Op::Argument(self.number()?, self.expect("->")?.bounds()?),
            "call" => self.call()?,
            "result" => Op::Result(self.number()?),
            "load-global" => {
                let (id, width, index) = self.global_access()?;
                Op::LoadGlobal(id, width, index)
            }
            "store-global" => {
                let (id, width, index) = self.global_access()?;
                Op::StoreGlobal(id, width, index, self.expect(",")?.operand()?)
            }
            "scan-global" => Op::ScanGlobal(
                self.index("g")?,
                self.place()?,
                self.expect(",")?.number()?,
                self.expect("for")?.number()?,
            ),
            "get" => Op::Get,
            "input-ended" => Op::InputEnded,
            "put" => Op::Put(self.operand()?),
            "print" => Op::Print(self.text()?),
            "filter" => Op::Filter(Box::new(Filter { rules: self.list(Self::rule) })),
            "automaton" => Op::Automaton(Box::new(Automaton { states: self.list(Self::state) })),
            "tally" => Op::Tally(self.number()?),
            "push" => self
                .attempt(Self::text)
                .map(Op::PushText)
                .or_else(|| self.operand().map(Op::Push))?,
            "push-input" => Op::PushInput,
            "put-stack" => Op::PutStack,
            "pop" => Op::Pop,
            "load" => Op::Load(self.place()?),
            "store" => Op::Store(self.place()?, self.expect(",")?.operand()?),
            "lookup" => {
                let (name, values) =
                    (self.string()?, self.numbers().filter(|it: &Vec<i64>| !it.is_empty())?);
                Op::Lookup(Table::new(name, values.into()).into(), self.place()?)
            }
            "element" => Op::Element(self.number()?, self.place()?),
            "set-element" => {
                Op::SetElement(self.number()?, self.place()?, self.expect(",")?.operand()?)
            }
            "window" => Op::Window {
                start: self.place()?,
                length: self.expect(",")?.number()?,
                is_checked: !self.eat("unchecked"),
            },
            "cover" => Op::Cover {
                low: self.place()?,
                high: self.expect(",")?.place()?,
                is_dense: self.eat("dense"),
            },
            "scan" => Op::Scan {
                start: self.place()?,
                stride: self.expect(",")?.number()?,
                target: self.expect("for")?.number()?,
            },
            "entry" => Op::Entry,
            "head" => Op::Head,
            "leave" => Op::Leave(self.number()?, self.expect(",")?.operand()?),
            name => {
                let builtin = Builtin::ALL.into_iter().find(|builtin| builtin.name() == name)?;
                Op::Builtin(builtin, self.list(Self::operand))
            }
        })
    }
}
