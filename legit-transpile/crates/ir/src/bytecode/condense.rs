//! Translates a program to bytecode in one walk, and closes its simplest loops on the way.
//!
//! ```text
//! while read do
//!     read 255 add dup 255 cmp if 256 sub end write                    =>    Transfer to cell 1
//!     1 right read 3 add dup 255 cmp if 256 sub end write 1 left             3 times cell 0
//! end
//! ```
//!
//! A sum that wraps by a test and a subtraction is a plain sum on a tape of that width, provided
//! that every cell fits that width. The walk assumes that they do, and then proves it by induction:
//! if no other operation makes a wider value, no cell can come to hold one. If that proof fails,
//! the walk is repeated with 64-bit cells.
//!
//! If a loop of one block adds an odd constant to the cell that it tests, its trip count is linear
//! in that cell, so its other additions become products. A loop that only moves the head becomes a
//! scan. All other loops are left to the optimizer.

use super::assembler::{Assembler, BlockState};
use super::{Condensed, Op, Opcode, is_jump, op};
use crate::thresholds::bytecode::MAX_CLOSED;
use legit_core::Overflow;
use legit_core::index::{Index, IndexVec};
use legit_core::modular::{inverse, nearest_to_zero};
use legit_core::program::order::in_order;
use legit_core::program::preloaded::Tables;
use legit_core::program::{Commit, CommitId, Instruction, Next, Program, Word};

const FULL: i64 = -1;

impl Condensed {
    /// Translates `program`. Its preloaded tables are left for `machine` to put in place.
    pub fn new(program: &Program) -> Self {
        let order = in_order(program);
        let wraps = order.iter().filter_map(|&id| Wrap::after(program, &program.commits[id]));
        let Tables { stack, cells, .. } = program.tables();
        let stored = || stack.iter().chain(cells.iter().map(|cell| &cell.1));
        let fits = |mask: &i64| stored().all(|value| value & !mask == 0);
        let assumed = wraps.map(|wrap| wrap.mask).next().filter(fits);
        let narrow = assumed.and_then(|mask| Walk::new(program, &order, mask).finish());
        narrow.or_else(|| Walk::new(program, &order, FULL).finish()).expect("all fits full cells")
    }
}

/// `read AMOUNT add dup MASK cmp if MASK+1 sub end write`, over three commits.
struct Wrap {
    amount: i64,
    mask: i64,
    arm: CommitId,
    join: CommitId,
}

impl Wrap {
    /// The number of the idiom's words that are in the first commit.
    const WORDS: usize = 6;

    fn after(program: &Program, commit: &Commit) -> Option<Self> {
        use Instruction::*;
        fn instructions<const N: usize>(words: &[Word; N]) -> [&Instruction; N] {
            words.each_ref().map(|word| &word.instruction)
        }
        let (&[join, arm], [Read, &Number(amount), Add, Dup, &Number(mask), Cmp]) =
            (commit.next.targets(), instructions(commit.words.last_chunk()?))
        else {
            return None;
        };
        let subtraction = &program.commits[arm];
        let is_wrap = matches!(mask, 0xff | 0xffff | 0xffff_ffff)
            && (0..=mask).contains(&amount)
            && instructions(subtraction.words.as_array()?) == [&Number(mask + 1), &Sub]
            && subtraction.next == Next::Goto(join)
            && program.commits[join].words.first()?.instruction == Write;
        is_wrap.then_some(Self { amount, mask, arm, join })
    }
}

#[derive(Clone, Copy, Default)]
struct Arrival {
    /// The number of incoming edges, without those that are known never to be taken.
    edges: u32,
    /// How many of those edges have just found the head's cell to be zero.
    on_zero: u32,
    /// The index of the commit's first operation.
    index: u32,
    /// Whether the commit's first word is the `write` of a `Wrap`, which is already translated.
    is_join: bool,
}

/// A test that skips the block after it, with the state to restore if that test is dropped.
struct Guard {
    body: CommitId,
    exit: CommitId,
    before: BlockState,
    header: Option<CommitId>,
}

struct Walk<'a> {
    program: &'a Program,
    /// The commits that are still to come.
    rest: &'a [CommitId],
    code: Assembler,
    messages: Vec<String>,
    arrivals: IndexVec<CommitId, Arrival>,
    /// Whether the last operation falls through to the next commit.
    falls_through: bool,
    /// The commit that the current block starts with, if jumps may lead there.
    header: Option<CommitId>,
    /// The guards of the current block and of the blocks that lead to it, innermost last.
    guards: Vec<Guard>,
}

impl<'a> Walk<'a> {
    fn new(program: &'a Program, order: &'a [CommitId], cell_mask: i64) -> Self {
        let mut arrivals = IndexVec::filled(Arrival::default(), program.commits.len());
        let edges = order.iter().flat_map(|&id| program.commits[id].next.targets());
        edges.chain([&Program::ENTRY]).for_each(|&target| arrivals[target].edges += 1);
        let (ops, origins, block, messages, guards) = Default::default();
        let origin = Program::ENTRY;
        let code = Assembler { ops, origins, origin, block, cell_mask, has_cut_constant: false };
        Self {
            program,
            rest: order,
            code,
            messages,
            arrivals,
            falls_through: true,
            header: None,
            guards,
        }
    }

    /// Translates all commits. Returns `None` if a cell might come to exceed the assumed mask.
    fn finish(mut self) -> Option<Condensed> {
        while let Some(id) = self.upcoming() {
            self.rest = &self.rest[1..];
            self.commit(id);
        }
        let Assembler { mut ops, origins, cell_mask, has_cut_constant, .. } = self.code;
        for (index, jump) in ops.iter_mut().enumerate().filter(|(_, op)| is_jump(op)) {
            let target = self.arrivals[CommitId::new(jump.value as usize)].index;
            jump.value = i64::from(target) - index as i64;
        }
        let stays_narrow = |op: &Op| {
            use Opcode::*;
            !matches!(op.code, AddNumber | Add | Sub | CheckedAdd | CheckedSub)
                && (op.code != Push || op.value & !cell_mask == 0)
        };
        let is_proved = cell_mask == FULL || !has_cut_constant && ops.iter().all(stays_narrow);
        is_proved.then_some(Condensed { ops, origins, messages: self.messages, cell_mask })
    }

    /// The next commit in order that an edge still leads to.
    fn upcoming(&mut self) -> Option<CommitId> {
        while let Some(&id) = self.rest.first().filter(|&&id| self.arrivals[id].edges == 0) {
            self.drop_edges(self.program.commits[id].next.targets());
            self.rest = &self.rest[1..];
        }
        self.rest.first().copied()
    }

    fn drop_edges(&mut self, targets: &[CommitId]) {
        targets.iter().for_each(|&target| self.arrivals[target].edges -= 1);
    }

    fn commit(&mut self, id: CommitId) {
        let (commit, arrival) = (&self.program.commits[id], self.arrivals[id]);
        if !self.falls_through || arrival.edges > 1 {
            self.code.settle_head();
            self.code.start_block();
            self.header = Some(id);
            if self.guards.last().is_some_and(|guard| guard.body != id) {
                self.guards.clear();
            }
        }
        if arrival.on_zero == arrival.edges {
            self.code.block.learn(self.code.block.offset, Some(0));
        }
        self.arrivals[id].index = self.code.ops.len() as u32;
        self.code.origin = id;

        let is_private = |&Wrap { arm, join, .. }: &Wrap| {
            self.rest.starts_with(&[arm, join])
                && (self.arrivals[arm].edges, self.arrivals[join].edges) == (1, 2)
        };
        let wrap = Wrap::after(self.program, commit)
            .filter(|wrap| wrap.mask == self.code.cell_mask && is_private(wrap));
        let end = commit.words.len() - wrap.as_ref().map_or(0, |_| Wrap::WORDS);
        for word in &commit.words[usize::from(arrival.is_join)..end] {
            if !self.word(&word.instruction, commit) {
                return self.drop_edges(commit.next.targets());
            }
        }
        match (wrap, commit.next.targets()) {
            (Some(Wrap { amount, arm, join, .. }), _) => {
                self.code.increase(self.code.block.offset, amount);
                self.arrivals[join].is_join = true;
                self.drop_edges(&[arm]);
                self.go(join);
            }
            (None, []) => {
                self.code.emit_plain(Opcode::End);
                self.end_block();
            }
            (None, &[target]) => self.go(target),
            (None, &[zero, other]) => self.branch(zero, other),
            (None, targets) => {
                self.code.settle_head();
                self.code.emit(op(Opcode::Switch, 0, targets.len() as i64 - 1));
                targets.iter().for_each(|&target| self.jump(Opcode::Jump, target));
            }
        }
    }

    /// Translates one instruction. Returns whether the run continues after it.
    fn word(&mut self, instruction: &Instruction, commit: &Commit) -> bool {
        use Opcode::*;
        let (code, traps) = (&mut self.code, self.program.overflow == Overflow::Trap);
        match instruction {
            Instruction::Number(value) => code.emit(op(Push, 0, *value)),
            Instruction::Text(values) => {
                values.iter().for_each(|&value| code.emit(op(Push, 0, value)))
            }
            Instruction::Get => code.emit_plain(Get),
            Instruction::InputEnded => code.emit_plain(InputEnded),
            Instruction::Put => code.put(),
            Instruction::Dup => code.emit_plain(Dup),
            Instruction::Pop => code.emit_plain(Pop),
            Instruction::Add if code.fold(i64::checked_add) => {}
            Instruction::Sub if code.fold(i64::checked_sub) => {}
            Instruction::Add if traps => self.with_message(CheckedAdd, commit.origin.to_string()),
            Instruction::Sub if traps => self.with_message(CheckedSub, commit.origin.to_string()),
            Instruction::Add => code.wrapping(Add),
            Instruction::Sub => code.wrapping(Sub),
            Instruction::Cmp => code.emit_plain(Cmp),
            Instruction::Read => code.emit(op(Load, code.block.offset, 0)),
            Instruction::Write => code.write(),
            Instruction::Left => code.move_head(Left),
            Instruction::Right => code.move_head(Right),
            Instruction::Quit => code.emit_plain(End),
            Instruction::Fail(message) => self.with_message(Fail, message.to_string()),
            Instruction::Abort(abort) => self.with_message(Fail, abort.message(None)),
        }
        let ends = instruction.ends_program();
        if ends {
            self.end_block();
        }
        !ends
    }

    fn with_message(&mut self, code: Opcode, message: String) {
        if self.messages.last() != Some(&message) {
            self.messages.push(message);
        }
        self.code.emit(op(code, 0, self.messages.len() as i64 - 1));
    }

    fn end_block(&mut self) {
        self.code.start_block();
        (self.falls_through, self.header) = (false, None);
    }

    /// Emits a jump, which holds the target's commit until `finish` turns that into a distance.
    fn jump(&mut self, code: Opcode, target: CommitId) {
        let offset = self.code.take_offset();
        self.code.emit(op(code, offset, target.index() as i64));
        self.end_block();
    }

    fn go(&mut self, target: CommitId) {
        if self.upcoming() == Some(target) {
            self.falls_through = true;
        } else {
            self.jump(Opcode::Jump, target);
        }
    }

    fn branch(&mut self, zero: CommitId, other: CommitId) {
        let at = self.code.block.offset;
        if self.code.take_if(Opcode::Load, |load| load.at == at).is_none() {
            self.code.settle_head();
            return self.test([Opcode::PopJumpIfZero, Opcode::PopJumpUnlessZero], zero, other);
        }
        self.arrivals[zero].on_zero += 1;
        if self.code.block.content(at) == Some(0) || self.close_loop(other, zero) {
            self.drop_edges(&[other]);
            return self.go(zero);
        }
        if self.upcoming() == Some(other) {
            let (before, header) = (self.code.block, self.header);
            self.guards.push(Guard { body: other, exit: zero, before, header });
        }
        self.test([Opcode::JumpIfZero, Opcode::JumpUnlessZero], zero, other);
    }

    fn test(&mut self, [if_zero, unless_zero]: [Opcode; 2], zero: CommitId, other: CommitId) {
        if self.upcoming() == Some(other) {
            self.jump(if_zero, zero);
            self.go(other);
        } else {
            self.jump(unless_zero, other);
            self.go(zero);
        }
    }

    /// Replaces the current block, if it is the whole loop that starts at `body` and has a closed
    /// form. That loop runs until the head's cell is zero, and at least once.
    fn close_loop(&mut self, body: CommitId, exit: CommitId) -> bool {
        let BlockState { start, offset: stride, .. } = self.code.block;
        if self.header != Some(body) {
            return false;
        }
        if stride != 0 && self.code.in_block().is_empty() {
            // The loop's guard stays, since the optimizer follows the paths with zero steps and
            // one.
            self.code.take_offset();
            self.code.emit(op(Opcode::Scan, 0, stride.into()));
            return true;
        }
        let counted = (stride == 0).then(|| CountedLoop::of(&self.code)).flatten();
        let Some(CountedLoop { products, stores }) = counted else { return false };
        self.code.truncate(start);
        self.code.start_block();

        let guard = self.guards.pop().filter(|guard| {
            let is_idle = stores.is_empty() || guard.before.content(guard.before.offset).is_some();
            (guard.body, guard.exit, self.arrivals[body].edges) == (body, exit, 2) && is_idle
        });
        self.header = guard.as_ref().and_then(|guard| guard.header);
        if let Some(guard) = guard {
            self.code.truncate(start - 1);
            self.code.block = guard.before;
            self.arrivals[exit].on_zero -= 1;
            self.drop_edges(&[exit]);
        }
        let at = self.code.block.offset;
        self.code.transfer(at, &products);
        stores.iter().for_each(|&(distance, value)| self.code.set(at + distance, value));
        true
    }
}

/// The effect of a loop that counts the head's cell to zero. Cells are offsets from the head.
struct CountedLoop {
    /// The multiple of the counter that each cell gains.
    products: Vec<(i32, i16)>,
    stores: Vec<(i32, i64)>,
}

impl CountedLoop {
    fn of(assembler: &Assembler) -> Option<Self> {
        let body = assembler.in_block();
        if body.len() > MAX_CLOSED {
            return None;
        }
        // `effects` has one `Set` or `Increase` per cell, with the net effect of the body.
        let mut effects: Vec<Op> = Vec::new();
        for op in body {
            match (op.code, effects.iter_mut().find(|effect| effect.at == op.at)) {
                (Opcode::Set | Opcode::Increase, None) => effects.push(*op),
                (Opcode::Set, Some(effect)) => *effect = *op,
                (Opcode::Increase, Some(effect)) => {
                    effect.value = effect.value.wrapping_add(op.value)
                }
                _ => return None,
            }
        }
        let step = effects.remove(effects.iter().position(|effect| effect.at == 0)?);
        if step.code != Opcode::Increase || step.value % 2 == 0 {
            return None;
        }
        let iterations = inverse(step.value).wrapping_neg();
        let mut counted = Self { products: Vec::new(), stores: Vec::new() };
        for Op { code, at, value, .. } in effects {
            let factor = nearest_to_zero(value.wrapping_mul(iterations), assembler.cell_mask);
            match code {
                Opcode::Set => counted.stores.push((at, value)),
                _ => counted.products.push((at, factor.try_into().ok()?)),
            }
        }
        Some(counted)
    }
}
