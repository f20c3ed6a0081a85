//! Follows a subroutine's inputs through parameters and the stack.

use crate::thresholds::recursive_subroutines::MAX_SLOTS;
use legit_ir::{Block, BlockId, Edge, Exit, Op, Operand, Value};
use rustc_hash::FxHashMap;

/// What a subroutine is entered with.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Input {
    Param(usize),
    /// Slot 0 is the top of the stack.
    Slot(usize),
}

/// What is known of a value.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Symbol {
    /// One of the inputs, if any, plus a constant.
    Known(Option<Input>, i64),
    Unknown,
}

impl Symbol {
    fn plus(self, amount: i64) -> Self {
        match self {
            Self::Known(input, offset) => Self::Known(input, offset.wrapping_add(amount)),
            Self::Unknown => self,
        }
    }

    fn is_from(self, input: Input) -> bool {
        matches!(self, Self::Known(Some(own), _) if own == input)
    }

    fn join(self, other: Self) -> Self {
        if self == other { self } else { Self::Unknown }
    }
}

/// What the values of one block hold.
pub(crate) struct Symbols(FxHashMap<Value, Symbol>);

impl Symbols {
    pub fn of(&self, operand: Operand) -> Symbol {
        let held = |value| self.0.get(&value).copied().unwrap_or(Symbol::Unknown);
        operand.base.map_or(Symbol::Known(None, 0), held).plus(operand.offset)
    }
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct SymbolStack {
    /// Bottom first.
    top: Vec<Symbol>,
    /// Below that lies the stack of the start without so many slots. `None` if that is not known.
    taken: Option<usize>,
}

impl SymbolStack {
    /// The slots that it has reached down to. `None` unless all paths have left it equally deep.
    pub fn taken(&self) -> Option<usize> {
        self.taken.filter(|&taken| taken <= MAX_SLOTS)
    }

    fn slot(&self, depth: usize) -> Symbol {
        match (self.top.iter().nth_back(depth), self.taken) {
            (Some(&symbol), _) => symbol,
            (None, None) => Symbol::Unknown,
            (None, Some(taken)) => {
                Symbol::Known(Some(Input::Slot(taken + depth - self.top.len())), 0)
            }
        }
    }

    fn push(&mut self, symbol: Symbol) {
        if self.top.len() == MAX_SLOTS {
            self.top.remove(0);
            self.taken = None;
        }
        self.top.push(symbol);
    }

    fn pop(&mut self) -> Symbol {
        let symbol = self.slot(0);
        if self.top.pop().is_none() {
            self.taken = self.taken.map(|taken| taken + 1);
        }
        symbol
    }

    fn join(&self, other: &Self) -> Self {
        let is_level = |(a, b): (usize, usize)| self.top.len() + b == other.top.len() + a;
        let (length, taken) = match self.taken.zip(other.taken).is_some_and(is_level) {
            true => (self.top.len().max(other.top.len()), self.taken.max(other.taken)),
            false => (self.top.len().min(other.top.len()), None),
        };
        let top = (0..length).rev().map(|depth| self.slot(depth).join(other.slot(depth)));
        Self { top: top.collect(), taken }
    }
}

/// What a block is entered with.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct State {
    pub params: Vec<Symbol>,
    stack: SymbolStack,
}

impl State {
    /// At the start of a subroutine, each parameter and slot is an input.
    pub fn of_inputs(params: usize) -> Self {
        let own = |index| Symbol::Known(Some(Input::Param(index)), 0);
        let stack = SymbolStack { top: Vec::new(), taken: Some(0) };
        Self { params: (0..params).map(own).collect(), stack }
    }

    /// The values of `block` and the stack at its exit, if it is entered in this state.
    pub fn run(&self, block: &Block) -> (Symbols, SymbolStack) {
        let mut stack = self.stack.clone();
        let params = block.params.iter().copied().zip(self.params.iter().copied());
        let mut values = Symbols(params.collect());
        for inst in &block.insts {
            match (&inst.op, inst.result) {
                (&Op::Push(value), _) => stack.push(values.of(value)),
                (Op::PushText(text), _) => text.iter().for_each(|_| stack.push(Symbol::Unknown)),
                (Op::Pop, Some(result)) => _ = values.0.insert(result, stack.pop()),
                (Op::Call(call, _), _) if call.shared.stack => stack = SymbolStack::default(),
                _ => {}
            }
        }
        (values, stack)
    }

    pub fn along(edge: &Edge, values: &Symbols, stack: SymbolStack) -> Self {
        Self { params: edge.args.iter().map(|&arg| values.of(arg)).collect(), stack }
    }

    fn get(&self, input: Input) -> Symbol {
        match input {
            Input::Param(index) => self.params[index],
            Input::Slot(depth) => self.stack.slot(depth),
        }
    }

    pub fn constant(&self, input: Input) -> Option<i64> {
        if let Symbol::Known(None, constant) = self.get(input) { Some(constant) } else { None }
    }

    /// Whether one of the walk's own inputs is still somewhere.
    pub fn holds(&self, input: Input) -> bool {
        matches!(input, Input::Slot(depth) if self.stack.taken.is_some_and(|it| it <= depth))
            || self.params.iter().chain(&self.stack.top).any(|symbol| symbol.is_from(input))
    }

    pub fn join(&self, other: &Self) -> Self {
        let params = self.params.iter().zip(&other.params).map(|(a, &b)| a.join(b));
        Self { params: params.collect(), stack: self.stack.join(&other.stack) }
    }
}

/// What a subroutine does, from its start to its end.
#[derive(Clone, PartialEq)]
pub(crate) struct Summary {
    pub end: BlockId,
    /// The end branches on the number of the call plus this.
    pub selector_offset: i64,
    pub pops: usize,
    /// What each value holds that the end passes on.
    pub passed_on: FxHashMap<Value, Symbol>,
    /// The slots that it leaves, bottom first.
    pub pushes: Vec<Symbol>,
}

impl Summary {
    pub(super) fn new(
        end: BlockId,
        exit: &Exit,
        selector_offset: i64,
        values: &Symbols,
        stack: SymbolStack,
    ) -> Option<Self> {
        let passed = exit.edges().flat_map(|edge| &edge.args).filter_map(|arg| arg.base);
        let passed_on = passed.map(|value| (value, values.of(value.into()))).collect();
        Some(Self { end, selector_offset, pops: stack.taken?, passed_on, pushes: stack.top })
    }

    /// Makes it take at least `pops` slots, and put back those that it has left alone.
    pub(super) fn deepen(&mut self, pops: usize) {
        let untouched = (self.pops..pops).map(|depth| Symbol::Known(Some(Input::Slot(depth)), 0));
        self.pushes.splice(..0, untouched.rev());
        self.pops = self.pops.max(pops);
    }

    /// Whether its caller gets `input` back.
    pub(super) fn gives(&self, input: Input) -> bool {
        self.passed_on.values().chain(&self.pushes).any(|symbol| symbol.is_from(input))
    }

    /// The state on the edge `onward` of the end, after a call in the state `before`.
    pub(super) fn apply(&self, before: State, onward: &Edge) -> State {
        let output = |symbol: Symbol| match symbol {
            Symbol::Known(Some(input), offset) => before.get(input).plus(offset),
            _ => symbol,
        };
        let mut stack = before.stack.clone();
        (0..self.pops).for_each(|_| _ = stack.pop());
        self.pushes.iter().for_each(|&symbol| stack.push(output(symbol)));
        let values = self.passed_on.iter().map(|(&value, &symbol)| (value, output(symbol)));
        State::along(onward, &Symbols(values.collect()), stack)
    }
}
