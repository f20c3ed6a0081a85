//! Expands a text once more, into the module that the compiler takes.
//!
//! A first try takes every procedure for a function. Those that cannot be one are then called as in
//! plain legit, and so are a part of the main program.

use super::declarations::Declarations;
use super::definitions::Definitions;
use super::expand::{MAX_TOKENS, Plan, expand};
use super::functions::{self, Shapes};
use super::link::{Linked, Linker, link};
use super::sources::Sources;
use crate::ReadOptions;
use legit_core::index::IndexVec;
use legit_core::program::module::{Function, IndexError, Module, Operation, Variable};
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::{self, Frame, StackBlock, StackCode};
use legit_core::program::{self, Commit, CommitId, Instruction, Next, Program};
use legit_core::thresholds::arrays::MAX_BYTES;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(super) struct Reader<'a> {
    pub sources: &'a mut Sources,
    pub definitions: &'a Definitions,
    pub declarations: &'a Declarations,
    /// That of the plain program.
    pub plan: Plan,
}

impl Reader<'_> {
    pub fn stack_code(&mut self, options: &ReadOptions) -> Option<StackCode> {
        let (definitions, declarations) = (self.definitions, self.declarations);
        self.plan.functions = Some(IndexVec::filled(true, declarations.procedures.len()));
        let (sources, plan) = (&mut *self.sources, &self.plan);
        let pieces = expand(sources, definitions, declarations, plan, 2 * MAX_TOKENS).ok()?;
        let linker = Linker { sources, definitions, declarations, pieces: &pieces };
        let linked = link(linker, options, false).ok()?;

        let mut call_indices = FxHashMap::default();
        for (index, piece) in pieces.list.iter().enumerate() {
            for (byte, _) in piece.operations.iter().filter(|it| matches!(it.1, Operation::Call(_)))
            {
                call_indices.insert((linked.commit_of[index], *byte), call_indices.len());
            }
        }
        let convert = |id: CommitId, byte: usize, operation: Operation| match operation {
            Operation::Plain(instruction) => stack_code::Operation::Plain(instruction),
            Operation::Intrinsic(intrinsic) => stack_code::Operation::Intrinsic(intrinsic),
            Operation::Get(variable) => stack_code::Operation::Get(variable),
            Operation::Set(variable) => stack_code::Operation::Set(variable),
            Operation::Return => stack_code::Operation::Return,
            Operation::Call(callee) => {
                let saved = plan.calls.saved_by(call_indices[&(id, byte)]).unwrap_or_default();
                let name = sources.text(declarations.procedures[callee].name);
                let origin = sources.origin(linked.pieces[id].token_at(byte).1);
                let too_deep = format!("the recursion of `{name}` is too deep in {origin}").into();
                let frame = Frame { cells: saved.len() as i64 + 1, too_deep };
                let is_recursive = plan.calls.is_recursive(plan.calls.group(callee));
                stack_code::Operation::Call(callee, is_recursive.then_some(frame))
            }
        };
        let operations = operations(&linked);
        let blocks = operations.entries().map(|(id, operations)| {
            let (piece, words) = (linked.pieces[id], linked.commits[id].words.iter());
            let head = piece.first.and_then(|first| plan.storage.word_heads.get(&first.ordinal));
            let operations =
                words.zip(operations).map(|(word, it)| convert(id, word.span.start, it.clone()));
            let (procedure, head) = (piece.procedure, head.copied().flatten());
            StackBlock { procedure, head, operations: operations.collect() }
        });
        let blocks = blocks.collect();
        let variables =
            declarations.variables.entries().map(|(id, variable)| stack_code::Variable {
                name: sources.text(variable.name).to_owned(),
                position: plan.storage.position(id),
                length: variable.length,
            });
        let variables: IndexVec<_, stack_code::Variable> = variables.collect();
        let procedures = declarations.procedures.entries().map(|(id, procedure)| {
            let (origin, line) =
                (sources.origin(procedure.name), sources.quotation(procedure.name));
            let heading = Commit::new(origin, Arc::clone(&line), [], Next::End);
            stack_code::Procedure {
                name: sources.text(procedure.name).to_owned(),
                heading: Commit { source: Some(line), ..heading },
                entry: functions::entry(&linked, id),
                locals: procedure.locals.clone(),
                param_count: procedure.param_count,
            }
        });
        let procedures = procedures.collect();
        let mut index_errors = FxHashMap::default();
        for &(piece, array) in &pieces.index_errors {
            let commit = &linked.commits[linked.commit_of[piece]];
            if let Instruction::Abort(message) = &commit.words.first()?.instruction {
                let (array, length) = (variables[array].name.clone(), variables[array].length?);
                let place = commit.origin.to_string();
                index_errors.insert(message.clone(), IndexError { array, length, place });
            }
        }
        let bare = |commit: &Commit| {
            let (code, words, lines, jump) = Default::default();
            Commit { code, words, lines, jump, ..commit.clone() }
        };
        let cell_names = Arc::new(plan.storage.names(sources, declarations));
        let graph = Program {
            commits: linked.commits.iter().map(bare).collect(),
            overflow: options.overflow,
            warnings: Default::default(),
            sources: program::Sources { cell_names, ..Default::default() },
            preloaded: None,
        };
        Some(StackCode {
            preload: None,
            frames_end: plan.storage.frames_end,
            graph,
            blocks,
            variables,
            procedures,
            index_errors,
        })
    }

    /// `None` if the text or its arrays are too large.
    pub fn read(mut self, options: &ReadOptions) -> Option<Module> {
        let (definitions, declarations) = (self.definitions, self.declarations);
        let mut functions = IndexVec::filled(true, declarations.procedures.len());
        loop {
            self.plan.functions = Some(functions.clone());
            let sources = &mut *self.sources;
            let pieces = expand(sources, definitions, declarations, &self.plan, MAX_TOKENS).ok()?;
            let linker = Linker { sources, definitions, declarations, pieces: &pieces };
            let linked = link(linker, options, false).ok()?;
            let operations = operations(&linked);
            let shapes = functions::shapes(declarations, &linked, &operations);
            let found = functions.entries().map(|(id, &tried)| tried && shapes[id].is_some());
            let found: IndexVec<ProcedureId, bool> = found.collect();
            if found == functions {
                return self.module(linked, operations, shapes);
            }
            functions = found;
        }
    }

    fn module(
        &self,
        linked: Linked<'_>,
        operations: IndexVec<CommitId, Vec<Operation>>,
        shapes: Shapes,
    ) -> Option<Module> {
        let functions = self.functions(&linked, shapes);
        let mut variables: IndexVec<_, Variable> = IndexVec::default();
        for (id, variable) in self.declarations.variables.entries() {
            variables.push(Variable {
                name: self.sources.text(variable.name).to_owned(),
                position: self.plan.storage.position(id),
                length: variable.length,
                is_global: false,
            });
        }
        let commits = functions.iter().flat_map(|function| &function.shape.depths);
        for operation in commits.flat_map(|&(id, _)| &operations[id]) {
            if let Operation::Get(id) | Operation::Set(id) = *operation {
                variables[id].is_global = self.declarations.variables[id].owner.is_none();
            }
        }
        let globals = variables.iter().filter(|variable| variable.is_global);
        let cells: i64 = globals.filter_map(|global| global.length).sum();
        if cells > (MAX_BYTES / size_of::<i64>()) as i64 {
            return None;
        }

        let mut index_errors = FxHashMap::default();
        for &(piece, array) in &linked.all.index_errors {
            let commit = &linked.commits[linked.commit_of[piece]];
            if let Instruction::Abort(message) = &commit.words.first()?.instruction {
                let (array, length) = (variables[array].name.clone(), variables[array].length?);
                let place = commit.origin.to_string();
                index_errors.insert(message.clone(), IndexError { array, length, place });
            }
        }
        let cell_names = Arc::new(self.plan.storage.names(self.sources, self.declarations));
        let sources = program::Sources { cell_names, ..Default::default() };
        let (overflow, warnings, preloaded) = Default::default();
        let program = Program { commits: linked.commits, overflow, warnings, sources, preloaded };
        let function_indices = functions.iter().map(|function| function.id).zip(0..).collect();
        Some(Module { program, operations, variables, functions, function_indices, index_errors })
    }

    fn functions(&self, linked: &Linked<'_>, mut shapes: Shapes) -> Vec<Function> {
        let calls = &linked.all.calls;
        let mut callers = IndexVec::filled(Vec::new(), shapes.len());
        calls.iter().for_each(|call| callers[call.callee].push(call.caller));
        let mut is_reached: IndexVec<_, bool> = shapes.iter().map(Option::is_none).collect();
        let mut functions = Vec::new();
        for id in functions::callees_first(shapes.len(), calls).into_iter().rev() {
            let is_called = callers[id].iter().any(|caller| caller.is_none_or(|id| is_reached[id]));
            let Some(shape) = shapes[id].take().filter(|_| is_called) else { continue };
            let procedure = &self.declarations.procedures[id];
            is_reached[id] = true;
            let (origin, line) =
                (self.sources.origin(procedure.name), self.sources.quotation(procedure.name));
            let heading = Commit::new(origin, Arc::clone(&line), [], Next::End);
            functions.push(Function {
                heading: Commit { source: Some(line), ..heading },
                id,
                name: self.sources.text(procedure.name).to_owned(),
                entry: functions::entry(linked, id),
                locals: procedure.locals.clone(),
                param_count: procedure.param_count,
                shape,
            });
        }
        functions.reverse();
        functions
    }
}

fn operations(linked: &Linked<'_>) -> IndexVec<CommitId, Vec<Operation>> {
    let of_commit = |(id, commit): (CommitId, &Commit)| {
        let mut others = linked.pieces[id].operations.iter().peekable();
        let operation = |word: &program::Word| match others.next_if(|it| it.0 == word.span.start) {
            Some((_, operation)) => operation.clone(),
            None => Operation::Plain(word.instruction.clone()),
        };
        commit.words.iter().map(operation).collect()
    };
    linked.commits.entries().map(of_commit).collect()
}
