//! Turns instructions into expressions and statements, with the plainest operator that the ranges
//! of their operands allow.
//!
//! ```text
//! v1 = quotient v0, 10      =>      v0 / 10
//! v2 = quotient v0, v1              the runtime's `quotient`, since v1 may be 0
//! ```

use super::coalesce::{assign_variables, parameters};
use super::comments::Commenter;
use super::envelope::Envelope;
use super::inline::{ValueUse, usages};
use super::operators::{SMALL, operator};
use crate::structure::items::ModuleItems;
use crate::structure::slices::Slice;
use crate::structure::tree::*;
use legit_core::index::IndexVec;
use legit_core::program::Program;
use legit_core::program::stack_code::{FRAME_CELLS, MAX_ARRAY_CELLS};
use legit_ir::{
    Arithmetic, BlockId, Builtin, Cfg, Function, FunctionId, Inst, NamedMemory, Op, Operand, Value,
    Width,
};
use legit_opt::analysis::interval::Interval;
use legit_opt::analysis::ranges::Ranges;
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Memory {
    /// One of the function's own arrays.
    Array(usize),
    Named(NamedMemory),
}

pub(super) struct InstTranslator<'a> {
    program: &'a Program,
    function: &'a Function,
    items: &'a ModuleItems<'a>,
    usages: IndexVec<Value, ValueUse>,
    pub variables: IndexVec<Value, Var>,
    windows: IndexVec<Value, bool>,
    /// The expressions of inlined results that their users have not taken yet.
    inlined: FxHashMap<Value, Expr>,
    ranges: Option<Ranges>,
    /// The block whose operands are being written.
    pub current: BlockId,
    /// The envelope of each inlined sum, which merges with the sum that uses it.
    envelopes: FxHashMap<Value, Envelope>,
    /// The index of each memory among the arrays of the tree.
    arrays: FxHashMap<Memory, usize>,
    pub tree: FunctionTree,
}

impl<'a> InstTranslator<'a> {
    pub fn new(
        program: &'a Program,
        (id, function): (FunctionId, &'a Function),
        cfg: &Cfg,
        items: &'a ModuleItems<'a>,
    ) -> Self {
        let (variables, mut table) = assign_variables(function, cfg);
        let parameters = parameters(function, &variables, &mut table);
        let windows = variables
            .iter()
            .map(|&variable| matches!(table[variable].role, Role::Window(_)))
            .collect();
        let mut translator = Self {
            program,
            function,
            items,
            usages: usages(function, &windows, |call| items.callee(call.callee)),
            variables,
            windows,
            inlined: FxHashMap::default(),
            ranges: Ranges::at_uses(function),
            current: Function::ENTRY,
            envelopes: FxHashMap::default(),
            arrays: FxHashMap::default(),
            tree: FunctionTree {
                parameters,
                variables: table,
                widths: function.widths,
                ..FunctionTree::default()
            },
        };
        translator.declare_slices(id);
        translator
    }

    /// Makes the slices the first of the arrays, and takes their lengths from the parameters if
    /// the language has those in the slices.
    fn declare_slices(&mut self, id: FunctionId) {
        let implied = self.items.implied_lengths(id);
        for Slice { parameter, is_written } in &self.items.reaches[id].slices {
            let own = self.array(Memory::Named(parameter.memory.clone()), *is_written);
            let FunctionTree { arrays, parameters, variables, .. } = &mut self.tree;
            arrays[own].name.clone_from(&parameter.name);
            arrays[own].home = ArrayHome::Slice(match parameter.length_argument {
                None => SliceLength::Fixed,
                Some(index) => {
                    arrays[own].length = Some(MAX_ARRAY_CELLS as usize);
                    let is_needed =
                        implied.contains(&index) && !variables[parameters[index]].is_unused;
                    SliceLength::Varies(is_needed.then_some(parameters[index]))
                }
            });
        }
        implied.iter().rev().for_each(|&index| _ = self.tree.parameters.remove(index));
    }

    pub fn inst(&mut self, inst: &Inst, comments: &mut Commenter<'_>, out: &mut Vec<Stmt>) {
        let target = inst.result.filter(|&result| self.usages[result] != ValueUse::Unused);
        let target = target.map(|result| self.variables[result]);
        match inst.op {
            Op::Argument(..) => return,
            Op::Result(index) => {
                let Some(Stmt::Unpack(results, _)) = out.last_mut() else {
                    unreachable!("a result follows its call")
                };
                return results[index] = target;
            }
            _ => comments.add(inst.origin, out),
        }
        if let Some(callee) = inst.op.as_call().map(|call| self.items.callee(call.callee))
            && callee.unpacks
        {
            return out.push(Stmt::Unpack(vec![target; callee.results], self.expression(&inst.op)));
        }
        let Some(result) = inst.result else { return out.push(self.statement(inst)) };
        let envelope =
            if let Op::Sum(terms) = &inst.op { Some(self.envelope(terms)) } else { None };
        let value = self.expression(&inst.op);
        match self.usages[result] {
            ValueUse::Unused => out.push(Stmt::Do(Effect::Discard(value))),
            ValueUse::Inline => {
                self.envelopes.extend(envelope.map(|envelope| (result, envelope)));
                self.inlined.insert(result, value);
            }
            ValueUse::Named => out.push(Stmt::Assign(self.variables[result], value)),
        }
    }

    pub fn operand(&mut self, operand: Operand) -> Expr {
        self.sum(&[(1, operand)])
    }

    pub fn operands(&mut self, operands: &[Operand]) -> Vec<Expr> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    fn bounds(&self, operand: Operand) -> (i128, i128) {
        let ranges = self.ranges.as_ref().and_then(|ranges| ranges.blocks[self.current].as_ref());
        let unknown = operand.as_constant().map_or(Interval::ALL, Interval::constant);
        ranges.map_or(unknown, |ranges| ranges.of(operand)).bounds()
    }

    fn envelope(&self, terms: &[(i64, Operand)]) -> Envelope {
        terms.iter().fold(Envelope::EMPTY, |sum, &(factor, term)| {
            let base = term.base.map_or(Envelope::EMPTY, |value| {
                let own = || Envelope::of(self.bounds(value.into()));
                self.envelopes.get(&value).copied().unwrap_or_else(own)
            });
            sum.plus(factor, base.plus_constant(term.offset))
        })
    }

    fn sum(&mut self, terms: &[(i64, Operand)]) -> Expr {
        let wrapping =
            if self.envelope(terms).fits() { Wrapping::Never } else { Wrapping::Possible };
        let mut term = |&(factor, operand): &(i64, Operand)| {
            let base = operand.base.map(|value| (1, self.value(value)));
            (factor, Expr::sum(base, operand.offset))
        };
        Expr::sum(terms.iter().map(&mut term), 0).with(wrapping)
    }

    fn value(&mut self, value: Value) -> Expr {
        self.inlined.remove(&value).unwrap_or_else(|| {
            let ((least, most), variable) = (self.bounds(value.into()), self.variables[value]);
            let (least, most) = (least as i64, most as i64);
            let known = self.tree.variables[variable].bounds.get_or_insert((least, most));
            *known = (known.0.min(least), known.1.max(most));
            Expr::Variable(variable)
        })
    }

    /// Translates `operand` for a use that truncates it to `width`, so a redundant mask is dropped.
    fn low_bits(&mut self, operand: Operand, width: Width) -> Expr {
        match self.operand(operand) {
            Expr::Masked(whole, mask) if mask & width.mask() == width.mask() => *whole,
            value => value,
        }
    }

    fn cell(&self, place: Operand) -> Option<Expr> {
        let window = place.base.filter(|&base| self.windows[base])?;
        Some(Expr::Cell(self.variables[window], place.offset as usize))
    }

    fn element(&mut self, op: &Op, index: Option<Operand>) -> Expr {
        let memory = match *op {
            Op::Element(own, _) | Op::SetElement(own, ..) => Memory::Array(own),
            _ => Memory::Named(op.memory().expect("the other elements are in globals or tables")),
        };
        let array = self.array(memory, !op.has_result());
        Expr::Element(array, Box::new(self.operand(index.unwrap_or(Operand::ZERO))))
    }

    /// Notes an access to `memory`, and gives its index among the arrays of the tree.
    fn array(&mut self, memory: Memory, writes: bool) -> usize {
        let (name, length, width, home) = match &memory {
            &Memory::Array(own) => {
                let array = self.function.arrays[own];
                // The array may start inside a source variable, so it takes the nearest name below.
                // Named variables lie at negative positions.
                let source = self.function.cell_names.range(..=array.first).next_back();
                let name = source.filter(|_| array.first < 0).map_or("", |(_, name)| name);
                (name, Some(array.length), array.width, ArrayHome::Local)
            }
            Memory::Named(NamedMemory::Global(id)) => {
                let global = &self.items.globals[id];
                (&*global.name, global.length, global.width, ArrayHome::Globals)
            }
            Memory::Named(NamedMemory::Table(table)) => {
                let name = &self.items.tables[self.items.table_indices[table]].0;
                (&**name, Some(table.values.len()), Width::of_table(table), ArrayHome::Static)
            }
        };
        let arrays = &mut self.tree.arrays;
        let own = *self.arrays.entry(memory).or_insert_with(|| {
            let (name, is_read, is_written) = (name.to_owned(), false, false);
            arrays.push(NamedArray { name, length, width, home, is_read, is_written });
            arrays.len() - 1
        });
        arrays[own].is_read |= !writes;
        arrays[own].is_written |= writes;
        own
    }

    fn expression(&mut self, op: &Op) -> Expr {
        match *op {
            Op::Sum(ref terms) => self.sum(terms),
            Op::Wrapped(ref terms, mask) => {
                // A large factor is printed as a positive number, which is how the source wrote it.
                let written = |factor: i64| {
                    if factor < -256 && mask < SMALL as i64 { factor & mask } else { factor }
                };
                let terms: Vec<_> =
                    terms.iter().map(|&(factor, term)| (written(factor), term)).collect();
                masked(self.sum(&terms), mask)
            }
            // Some compilers warn that they assume `x + 1 > x`, unless the sum may wrap.
            Op::Greater(a, b) if a.base.is_some() && a.base == b.base => {
                let operands = [a, b].map(|operand| self.operand(operand).with(Wrapping::Possible));
                Expr::Truth(Box::new(Condition::new(Comparison::Greater, operands)))
            }
            Op::Greater(a, b) => Expr::Truth(Box::new(match [self.operand(a), self.operand(b)] {
                [a @ Expr::Constant(_), b] => Condition::new(Comparison::Less, [b, a]),
                operands => Condition::new(Comparison::Greater, operands),
            })),
            Op::Builtin(builtin, ref arguments) => self.builtin(builtin, arguments),
            Op::Get => Expr::Get,
            Op::InputEnded => Expr::InputEnded,
            Op::Tally(index) => Expr::Tally(index),
            Op::Entry => Expr::Entry,
            Op::Head => Expr::Head,
            Op::Pop => Expr::Pop,
            Op::Load(place) => {
                self.cell(place).unwrap_or_else(|| Expr::Load(Box::new(self.operand(place))))
            }
            Op::Element(_, index) | Op::Lookup(_, index) => self.element(op, Some(index)),
            Op::Window { start, length, is_checked } => {
                Expr::Window(Box::new(self.operand(start)), length, is_checked)
            }
            Op::Cover { low, high, is_dense } => {
                Expr::Cover(Box::new([self.operand(low), self.operand(high)]), is_dense)
            }
            Op::Scan { start, stride, target } => {
                Expr::Scan(Box::new(self.operand(start)), stride, target)
            }
            Op::LoadGlobal(_, _, index) => self.element(op, index),
            Op::ReadNumber => Expr::ReadNumber,
            Op::Call(call, ref arguments) => self.call(call.callee, arguments.clone()),
            _ => unreachable!("`{op}` has no result"),
        }
    }

    fn call(&mut self, id: FunctionId, mut arguments: Vec<Operand>) -> Expr {
        let mut callee = Rc::clone(self.items.callee(id));
        for Slice { parameter, is_written } in &self.items.reaches[id].slices {
            let array = self.array(Memory::Named(parameter.memory.clone()), *is_written);
            Rc::make_mut(&mut callee).passed.push(array);
        }
        self.items.implied_lengths(id).iter().rev().for_each(|&index| _ = arguments.remove(index));
        Expr::Call(callee, self.operands(&arguments))
    }

    fn builtin(&mut self, builtin: Builtin, arguments: &[Operand]) -> Expr {
        let operator = operator(builtin, self.bounds(arguments[0]), self.bounds(arguments[1]));
        let [a, b] = [0, 1].map(|index| self.operand(arguments[index]));
        let rest = self.operands(&arguments[2..]);
        match (builtin, operator, &a, &b) {
            (Builtin::Below, ..) => {
                Expr::Truth(Box::new(Condition::new(Comparison::Below, [a, b])))
            }
            (Builtin::Select, ..) => choice(a, [b, rest[0].clone()]),
            (Builtin::And | Builtin::Or, _, Expr::Truth(first), Expr::Truth(second))
                if let comparison =
                    if builtin == Builtin::And { Comparison::Both } else { Comparison::Either }
                    && let Some(condition) = joined(comparison, first, second) =>
            {
                Expr::Truth(Box::new(condition))
            }
            // Linters take an operator with identical operands for a mistake.
            (_, Some(operator), ..)
                if a != b || operator == Operator::Times || operator.is_bitwise() =>
            {
                Expr::Infix(operator, Box::new([a, b]))
            }
            (Builtin::Divide, _, _, &Expr::Constant(divisor @ 2..))
                if divisor.count_ones() == 1 && self.bounds(arguments[0]).0 >= 0 =>
            {
                Expr::Infix(
                    Operator::ShiftRight,
                    Box::new([a, Expr::Constant(divisor.ilog2().into())]),
                )
            }
            _ => Expr::Builtin(builtin, [vec![a, b], rest].concat()),
        }
    }

    fn statement(&mut self, inst: &Inst) -> Stmt {
        Stmt::Do(match inst.op {
            Op::Check(Arithmetic::Add, a, b) => self.check("add", [a, b], inst),
            Op::Check(Arithmetic::Sub, a, b) => self.check("sub", [a, b], inst),
            Op::CheckProduct(a, b) => self.check("mul", [a, b], inst),
            Op::CheckDepth(depth, ref message) if self.items.has_deep_recursion => {
                Effect::CheckDepth(self.operand(depth), message.clone())
            }
            // A deep recursion has become a loop, which takes no room on the machine stack.
            Op::CheckDepth(depth, ref message) => {
                let operands = [self.operand(depth), Expr::Constant(FRAME_CELLS)];
                let condition = Condition::new(Comparison::Greater, operands);
                let then = vec![Stmt::Fail(message.clone())];
                return Stmt::If { condition, then, otherwise: Vec::new() };
            }
            Op::CheckFuel(fuel) => Effect::CheckFuel(self.operand(fuel)),
            Op::Put(value) => Effect::Put(self.low_bits(value, Width::U8)),
            Op::Print(ref text) => Effect::Print(text.clone()),
            Op::Filter(ref filter) => {
                self.tree.filters.push((**filter).clone());
                Effect::Filter(self.tree.filters.len() - 1)
            }
            Op::Automaton(ref automaton) => {
                self.tree.automata.push((**automaton).clone());
                Effect::Automaton(self.tree.automata.len() - 1)
            }
            Op::PushInput => Effect::PushInput,
            Op::PutStack => Effect::PutStack,
            Op::Leave(entry, head) => Effect::Leave(entry, self.operand(head)),
            Op::Push(value) => Effect::Push(self.operand(value)),
            Op::PushText(ref text) => Effect::PushText(text.clone()),
            Op::Store(place, value) => {
                let value = self.low_bits(value, self.function.widths.tape);
                match self.cell(place) {
                    Some(cell) => Effect::Set([cell, value]),
                    None => Effect::Store([self.operand(place), value]),
                }
            }
            Op::SetElement(_, index, value) => self.set(&inst.op, Some(index), value),
            Op::StoreGlobal(_, _, index, value) => self.set(&inst.op, index, value),
            Op::PrintNumber(value) => Effect::PrintNumber(self.operand(value)),
            Op::Call(..) => Effect::Discard(self.expression(&inst.op)),
            ref op => unreachable!("`{op}` has a result"),
        })
    }

    fn check(&mut self, operation: &'static str, operands: [Operand; 2], inst: &Inst) -> Effect {
        let place = self.program.commits[inst.origin].origin.to_string();
        Effect::Check { operation, operands: operands.map(|operand| self.operand(operand)), place }
    }

    fn set(&mut self, op: &Op, index: Option<Operand>, value: Operand) -> Effect {
        let element = self.element(op, index);
        let value = self.low_bits(value, self.tree.width_of(&element));
        Effect::Set([element, value])
    }
}

/// Builds `whole & mask`. A negation under the mask 1 is dropped, since it keeps the lowest bit.
fn masked(whole: Expr, mask: i64) -> Expr {
    let whole = match whole {
        Expr::Sum(mut terms, 0, _) if mask == 1 && matches!(*terms, [(-1, _)]) => terms.remove(0).1,
        whole => whole,
    };
    Expr::Masked(Box::new(whole), mask)
}
