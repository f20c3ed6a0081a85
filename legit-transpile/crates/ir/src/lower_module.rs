//! Translates the main program and the functions of a module.
//!
//! ```text
//! proc square(n) n n mul end      =>      v0 = argument 0
//!                                         v1 = multiply v0, v0
//!                                         results (v1)
//! ```
//!
//! The main program keeps its variables on the tape, as plain legit does. A function has neither a
//! tape nor a stack: its variables and the slots of its stack are values from the start.

use crate::lower::{Builder, add_commit, lower_with};
use crate::{
    Block, BlockId, Builtin, Call, Edge, Exit, External, Function, Op, Operand, Renaming,
    UNBOUNDED, Width,
};
use legit_core::index::Index;
use legit_core::program::module::{self, Intrinsic, Module, Operation, VariableId};
use legit_core::program::source_map::ProcedureId;
use legit_core::program::{CommitId, Instruction};
use rustc_hash::FxHashMap;

pub fn lower_main(module: &Module) -> Function {
    let mut function =
        lower_with(&module.program, |builder, id| builder.operations(module, id, None));
    mark_failures(&mut function);
    function
}

fn mark_failures(function: &mut Function) {
    function
        .blocks
        .iter_mut()
        .for_each(|block| block.is_cold = matches!(block.exit, Exit::Fail(_)));
}

pub fn lower_function(module: &Module, source: &module::Function) -> Function {
    let (program, shape) = (&module.program, &source.shape);
    let (procedure, cell_names) = (Some(source.id), program.sources.cell_names.clone());
    let mut function = Function { procedure, cell_names, ..Function::default() };
    let place = |&local: &VariableId| Operand::constant(module.variables[local].position);
    let places: Vec<Operand> = source.locals.iter().map(place).collect();
    let blocks: FxHashMap<CommitId, BlockId> =
        shape.depths.iter().zip(1..).map(|(&(id, _), index)| (id, BlockId::new(index))).collect();

    let (origin, mut insts) = (source.entry, Vec::new());
    let argument = |index| Op::External(External::Argument(index, UNBOUNDED), Vec::new());
    let arguments: Vec<Operand> = (0..shape.inputs)
        .map(|index| function.append(&mut insts, argument(index), origin))
        .collect();
    let named = arguments[shape.inputs - source.param_count..].iter().zip(&places);
    named.for_each(|(&argument, &place)| function.name_after(argument, place));
    let args = [vec![Operand::ZERO; places.len()], arguments].concat();
    let start = Exit::Jump(Edge { target: blocks[&origin], args, origin });
    function.blocks.push(Block { insts, ..Block::new(start, origin) });

    for &(id, depth) in &shape.depths {
        let words =
            |builder: &mut Builder<'_>, id| builder.operations(module, id, Some(shape.outputs));
        add_commit(&mut function, program, id, |target| blocks[&target], words);
        hold_in_values(&mut function, blocks[&id], &places, depth);
    }
    mark_failures(&mut function);
    function.sort();
    function.renumber_values();
    function
}

/// Makes a block take and pass on the cells at `places` and then the stack, in place of the head.
fn hold_in_values(function: &mut Function, id: BlockId, places: &[Operand], depth: usize) {
    let mut block = function.take_block(id);
    block.params = function.new_values(places.len() + depth);
    let mut held: Vec<Operand> = block.params.iter().map(|&param| param.into()).collect();
    held.iter().zip(places).for_each(|(&value, &place)| function.name_after(value, place));
    let index_of = |place: Operand| {
        places.iter().position(|&own| own == place).expect("a function uses only its own cells")
    };
    let mut renaming = Renaming::default();
    block.insts.retain_mut(|inst| {
        renaming.apply(inst.op.operands_mut());
        match (&inst.op, inst.result) {
            (&Op::Push(value), _) => held.push(value),
            (Op::Pop, Some(result)) => {
                renaming.insert(result, held.pop().expect("a function has all that it pops"))
            }
            (&Op::Load(place), Some(result)) => renaming.insert(result, held[index_of(place)]),
            (&Op::Store(place, value), _) => {
                function.name_after(value, place);
                held[index_of(place)] = value;
            }
            _ => return true,
        }
        false
    });
    renaming.apply(block.exit.operands_mut());
    block.exit.edges_mut().for_each(|edge| edge.args.clone_from(&held));
    function.blocks[id] = block;
}

impl Builder<'_> {
    /// Adds those of a commit, up to one that is an exit. A function has `outputs`.
    fn operations(
        &mut self,
        module: &Module,
        id: CommitId,
        outputs: Option<usize>,
    ) -> Option<Exit> {
        module.operations[id].iter().find_map(|operation| {
            match *operation {
                Operation::Plain(Instruction::Quit) if outputs.is_some() => {
                    self.emit(Op::External(External::Quit, Vec::new()));
                    return Some(Exit::Return);
                }
                Operation::Plain(ref instruction) => return self.add(instruction, false),
                Operation::Intrinsic(intrinsic) => self.intrinsic(intrinsic),
                Operation::Get(variable) => self.access(module, variable, false),
                Operation::Set(variable) => self.access(module, variable, true),
                Operation::Call(callee) => self.call(module, callee),
                Operation::Return => {
                    let results = self.pop_all(outputs.unwrap_or(0));
                    if !results.is_empty() {
                        self.emit(Op::External(External::Return, results));
                    }
                }
            }
            None
        })
    }

    /// The top `count` values, bottom first.
    fn pop_all(&mut self, count: usize) -> Vec<Operand> {
        let mut values: Vec<Operand> = (0..count).map(|_| self.emit(Op::Pop)).collect();
        values.reverse();
        values
    }

    fn access(&mut self, module: &Module, id: VariableId, writes: bool) {
        let variable = &module.variables[id];
        let index = variable.length.map(|_| self.emit(Op::Pop));
        let value = writes.then(|| self.emit(Op::Pop));
        let place = index.unwrap_or(Operand::ZERO).plus(variable.position);
        let operands = index.into_iter().chain(value).collect();
        match (value, variable.is_global) {
            (None, false) => self.push_result(Op::Load(place)),
            (None, true) => {
                self.push_result(Op::External(External::Load(id, Width::Full), operands))
            }
            (Some(value), false) => _ = self.emit(Op::Store(place, value)),
            (Some(_), true) => {
                _ = self.emit(Op::External(External::Store(id, Width::Full), operands))
            }
        }
    }

    fn call(&mut self, module: &Module, callee: ProcedureId) {
        // Only a function that nothing reaches calls one that the module has left out.
        let Some(module::Function { shape, .. }) = module.function(callee) else { return };
        let result = (shape.outputs == 1).then_some(UNBOUNDED);
        let call = Op::External(
            External::Call(Call { callee, result, is_pure: false }),
            self.pop_all(shape.inputs),
        );
        let mut results = vec![self.emit(call)];
        if shape.outputs != 1 {
            let result = |index| self.emit(Op::External(External::Result(index), Vec::new()));
            results = (0..shape.outputs).map(result).collect();
        }
        results.into_iter().for_each(|result| self.push(result));
    }

    fn builtin(&mut self, builtin: Builtin, arguments: &[Operand]) -> Operand {
        self.emit(Op::Call(builtin, arguments.to_vec()))
    }

    fn intrinsic(&mut self, intrinsic: Intrinsic) {
        use Builtin::*;
        let taken = self.pop_all(intrinsic.arity().0);
        let [a, b, c] = [0, 1, 2].map(|index| taken.get(index).copied().unwrap_or(Operand::ZERO));
        let results = match intrinsic {
            Intrinsic::Swap => vec![b, a],
            Intrinsic::Over => vec![a, b, a],
            Intrinsic::Rot => vec![b, c, a],
            Intrinsic::Negate => vec![self.emit(Op::Sum(vec![(-1, a)]))],
            Intrinsic::Min => {
                let is_greater = self.emit(Op::Greater(a, b));
                vec![self.builtin(Select, &[is_greater, b, a])]
            }
            Intrinsic::Max => vec![self.builtin(Max, &taken)],
            Intrinsic::Mul => vec![self.builtin(Multiply, &taken)],
            Intrinsic::DivMod => {
                [Quotient, Remainder].map(|part| self.builtin(part, &taken)).into()
            }
            Intrinsic::And => vec![self.builtin(And, &taken)],
            Intrinsic::Or => vec![self.builtin(Or, &taken)],
            Intrinsic::Xor => vec![self.builtin(Xor, &taken)],
            // A count that is not from 0 to 63 shifts all bits out.
            Intrinsic::Shl => {
                let is_count = self.builtin(Below, &[b, Operand::constant(64)]);
                let shifted = self.builtin(ShiftLeft, &taken);
                vec![self.builtin(Select, &[is_count, shifted, Operand::ZERO])]
            }
            Intrinsic::Shr => {
                let count = self.builtin(UnsignedMin, &[b, Operand::constant(63)]);
                vec![self.builtin(ShiftRight, &[a, count])]
            }
            Intrinsic::ReadNumber => vec![self.emit(Op::External(External::ReadNumber, taken))],
            Intrinsic::PrintNumber => {
                self.emit(Op::External(External::PrintNumber, taken));
                Vec::new()
            }
            Intrinsic::IsIndex => vec![self.builtin(Below, &[a, b.plus(1)])],
            Intrinsic::Fetch => {
                let place = self.emit(Op::Sum(vec![(1, self.head), (1, a)]));
                vec![self.emit(Op::Load(place))]
            }
            Intrinsic::Deposit => {
                let place = self.emit(Op::Sum(vec![(1, self.head), (1, b)]));
                self.emit(Op::Store(place, a));
                Vec::new()
            }
        };
        results.into_iter().for_each(|result| self.push(result));
    }
}
