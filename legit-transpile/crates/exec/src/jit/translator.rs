//! The state of translating one function to Cranelift's IR, and how its code reaches the runtime.

use super::layout::MemoryLayout;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, FuncRef, InstBuilder, MemFlagsData, SigRef, Signature, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Variable};
use legit_core::index::{Index, IndexVec};
use legit_core::program::abort::IndexError;
use legit_core::program::stack_code::Table;
use legit_core::program::{CommitId, Program};
use legit_ir::{self as ir, BlockId, FunctionId, Operand, Width, Widths};
use legit_rt::Error;
use legit_rt::native::Request;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The byte offset of one of the [registers](legit_rt::native::Registers).
macro_rules! register {
    ($name:ident) => {
        std::mem::offset_of!(legit_rt::native::Registers, $name) as i32
    };
}
pub(super) use register;

pub(super) enum StopCause {
    Overflow(String),
    Program(String),
    /// The index is in the register `answer`.
    BadIndex(Arc<IndexError>),
    Quit,
}

impl StopCause {
    pub fn error(&self, answer: i64) -> Error {
        match self {
            Self::Overflow(place) => Error::Overflow(place.clone().into()),
            Self::Program(message) => Error::Program(message.clone().into()),
            Self::BadIndex(error) => Error::Program(error.message(Some(answer)).into()),
            Self::Quit => Error::Quit,
        }
    }
}

/// The requests, failures and tables that the machine code refers to.
#[derive(Default)]
pub(super) struct Translation {
    pub requests: Vec<Arc<Request>>,
    pub failures: Vec<StopCause>,
    pub tables: Vec<Arc<Table>>,
}

/// The context that all functions of a module share.
pub(super) struct Setting<'a> {
    /// The program gives the source locations for error messages.
    pub program: &'a Program,
    pub layout: MemoryLayout,
    pub widths: Widths,
    /// The address of the function through which every request goes.
    pub trampoline: usize,
    /// The runtime is to verify each access to the tape or to an array.
    pub is_verified: bool,
    /// The tape lies between guard pages, and a position is an address divided by the cell size.
    pub is_unchecked: bool,
    /// Each call and each iteration of a loop takes one unit of the machine's fuel.
    pub takes_fuel: bool,
    pub tells_origins: bool,
}

#[derive(Clone, Copy)]
pub(super) struct FinishedScan {
    pub start: Operand,
    pub stride: i64,
    pub end: Value,
}

pub(super) struct Translator<'a, 'f> {
    pub builder: &'a mut FunctionBuilder<'f>,
    pub setting: &'a Setting<'a>,
    pub cell_width: Width,
    pub slot_width: Width,
    /// The address of the memory for the arrays and the globals.
    pub array_base: Variable,
    pub callees: FxHashMap<FunctionId, FuncRef>,
    /// The function's own arguments, and the results of its latest call.
    pub arguments: Vec<Value>,
    pub results: Vec<Value>,
    /// A value of a narrow type stands for its zero extension.
    pub values: IndexVec<ir::Value, Option<Value>>,
    /// The address of each window's first cell, as a value and a displacement.
    pub windows: FxHashMap<ir::Value, (Value, i32)>,
    /// The scans, keyed by their results. Most users need a scan's end, and not its step count.
    pub scans: FxHashMap<ir::Value, FinishedScan>,
    /// The quotients of the current block, keyed by signedness and operands.
    pub quotients: FxHashMap<(bool, [Operand; 2]), Value>,
    /// Whether every path to here has checked that the machine stack has room for a call.
    pub has_checked_stack: bool,
    pub blocks: IndexVec<BlockId, Block>,
    pub registers: Value,
    /// These registers are also held as values, so that no read has to wait for the last write.
    pub held: Vec<(i32, Variable)>,
    pub request_signature: SigRef,
    /// The exit block returns its parameter as the status, which is 0 unless the run must stop.
    pub exit: Block,
    pub translation: &'a mut Translation,
}

/// The narrowest type that has all the bits of `mask`.
pub(super) fn type_for(mask: i64) -> Type {
    match Width::of_mask(mask) {
        Width::U8 => I8,
        Width::U16 => I16,
        Width::U32 => I32,
        Width::Full => I64,
    }
}

/// Every function takes the registers first, and all but the trampoline give a status first.
pub(super) fn signature(call_conv: CallConv, params: usize, returns: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(params), returns: words(returns), call_conv }
}

/// The trampoline's signature: the registers and a request.
pub(super) fn request_signature() -> Signature {
    signature(CallConv::PreserveAll, 2, 0)
}

impl Translator<'_, '_> {
    pub fn get(&mut self, register: i32) -> Value {
        match self.held.iter().find(|held| held.0 == register) {
            Some(&(_, variable)) => self.builder.use_var(variable),
            None => self.builder.ins().load(I64, MemFlagsData::trusted(), self.registers, register),
        }
    }

    /// Reloads the `held` registers, which the runtime may have changed.
    pub fn refresh(&mut self) {
        for &(register, variable) in &self.held {
            let value =
                self.builder.ins().load(I64, MemFlagsData::trusted(), self.registers, register);
            self.builder.def_var(variable, value);
        }
    }

    /// Loads `array_base`. Reloading it after a call is cheaper than a callee-saved register.
    pub fn find_arrays(&mut self) {
        if self.setting.layout.words > 0 {
            let address = self.get(register!(arrays));
            self.builder.def_var(self.array_base, address);
        }
    }

    pub fn set(&mut self, register: i32, value: Value) {
        self.builder.ins().store(MemFlagsData::trusted(), value, self.registers, register);
        if let Some(&(_, variable)) = self.held.iter().find(|held| held.0 == register) {
            self.builder.def_var(variable, value);
        }
    }

    pub fn tell_origin(&mut self, origin: CommitId) {
        let address = crate::profile::ORIGIN.as_ptr().expose_provenance();
        let address = self.builder.ins().iconst(I64, address as i64);
        let index = self.builder.ins().iconst(I32, origin.index() as i64);
        self.builder.ins().store(MemFlagsData::trusted(), index, address, 0);
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Has the runtime serve `request`, and goes to `then`, unless that fails. The runtime keeps
    /// the error. `with_answer` passes the answer to `then`.
    pub fn request(&mut self, request: Request, argument: Operand, then: Block, with_answer: bool) {
        let argument = self.wide(argument);
        self.request_with(request, argument);
        let answer = with_answer.then(|| BlockArg::from(self.get(register!(answer))));
        self.go_unless_failed(then, answer.as_slice());
    }

    pub fn request_with(&mut self, request: Request, argument: Value) {
        let (request, signature) = (Arc::new(request), self.request_signature);
        let [address, trampoline] =
            [Arc::as_ptr(&request).expose_provenance(), self.setting.trampoline]
                .map(|address| self.builder.ins().iconst(I64, address as i64));
        self.translation.requests.push(request);
        // A value that must be in a certain register here would be spilled for all of its life.
        self.set(register!(argument), argument);
        self.builder.ins().call_indirect(signature, trampoline, &[self.registers, address]);
        self.refresh();
    }

    pub fn go_unless_failed(&mut self, then: Block, args: &[BlockArg]) {
        let has_failed = self.get(register!(has_failed));
        // Cranelift would put the moves of a branch to `then` amid the hot code.
        let onward = self.cold_block();
        self.builder.ins().brif(has_failed, self.exit, &[has_failed.into()], onward, &[]);
        self.builder.switch_to_block(onward);
        self.builder.ins().jump(then, args);
    }

    /// Leaves an operation wholly to the runtime, with no fast path.
    pub fn delegate(&mut self, request: Request, argument: Operand) {
        let then = self.builder.create_block();
        self.request(request, argument, then, false);
        self.builder.switch_to_block(then);
    }

    /// Ends the current block with the status that stands for `failure`.
    pub fn fail(&mut self, failure: StopCause) {
        self.translation.failures.push(failure);
        let status = self.builder.ins().iconst(I64, self.translation.failures.len() as i64);
        self.builder.ins().jump(self.exit, &[status.into()]);
    }

    /// Stops the run with `failure` unless `condition` is zero.
    pub fn fail_if(&mut self, condition: Value, failure: StopCause) {
        let (failing, then) = (self.cold_block(), self.builder.create_block());
        self.builder.ins().brif(condition, failing, &[], then, &[]);
        self.builder.switch_to_block(failing);
        self.fail(failure);
        self.builder.switch_to_block(then);
    }
}
