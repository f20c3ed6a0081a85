//! Drives Cranelift, and calls the code that it has made.

use super::layout::MemoryLayout;
use super::subject::Tiering;
use super::translate::translate;
use super::translator::{Setting, Translation, request_signature, signature};
use cranelift_codegen::Context;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Signature, types::I64};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module as _, default_libcall_names};
use legit_core::index::IndexVec;
use legit_core::program::Program;
use legit_ir::{Function, FunctionId, FunctionKind, Module, Widths};
use legit_rt::bytecode::Place;
use legit_rt::native::{Code, Machine, Registers, TapeCell};
use legit_rt::{Error, Streams};
use std::mem::offset_of;

/// Machine code for a module. Its memory lasts as long as the process.
pub(super) struct Native {
    /// The last entry and the address of each unit, or of the main function.
    starts: Vec<(i64, usize)>,
    pub widths: Widths,
    needs_deep_stack: bool,
    array_words: usize,
    /// This keeps alive the requests that the code points to. The code returns 0, or 1 plus the
    /// index of a failure.
    translation: Translation,
}

impl Native {
    /// Calls `run` on a machine stack that is deep enough for this code.
    pub fn on_its_stack(
        &self,
        streams: &mut Streams<'_>,
        run: impl FnOnce(&mut Streams<'_>) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        if self.needs_deep_stack { legit_rt::with_deep_stack(streams, run) } else { run(streams) }
    }

    /// Runs one function after another, until the program ends or leaves for a negative entry.
    pub fn call_all<C: TapeCell, S: TapeCell>(
        &self,
        machine: &mut Machine<'_, '_, C, S>,
        place: &mut Place,
    ) -> Result<(), Error> {
        machine.set_stack_floor(legit_rt::stack_floor());
        while place.entry > 0 {
            self.call(machine, place)?;
        }
        Ok(())
    }

    /// Runs the function that contains the entry of `place`, and advances `place`.
    #[allow(unsafe_code)]
    pub fn call<C: TapeCell, S: TapeCell>(
        &self,
        machine: &mut Machine<'_, '_, C, S>,
        place: &mut Place,
    ) -> Result<(), Error> {
        let bits = [self.widths.tape, self.widths.stack].map(|width| width.bits() as usize);
        assert_eq!([8 * size_of::<C>(), 8 * size_of::<S>()], bits);
        machine.reserve_arrays(self.array_words)?;
        let (_, address) = self.starts[self.starts.partition_point(|start| start.0 < place.entry)];
        // SAFETY: `Backend::compile` made a function of that signature there, and never frees it.
        // The function was compiled for cells and slots of these sizes, and reaches memory only
        // behind the checks in `memory`, in short steps between guard pages, or within the arrays
        // that it was given.
        let status = unsafe { machine.call(std::mem::transmute::<usize, Code>(address), place) };
        status?.checked_sub(1).map_or(Ok(()), |index| {
            Err(self.translation.failures[index].error(machine.last_answer()))
        })
    }
}

/// What the machine code checks, beyond what the module asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Checks {
    /// The tape's bounds are left to its guard pages.
    Nothing,
    Bounds,
    BoundsAndFuel,
}

pub(super) struct Backend {
    module: JITModule,
    context: Context,
    scratch: FunctionBuilderContext,
    trampoline: usize,
    tiering: Tiering,
}

impl Backend {
    /// `None` if Cranelift does not know this processor, or memory cannot be made executable.
    pub fn new(is_for_whole_program: bool, tiering: Tiering) -> Option<Self> {
        let mut flags = settings::builder();
        // The IR is already optimized, and for regions Cranelift's optimizer would cost more than
        // it saves. A whole program gains division by multiplication, and loop-invariant code
        // motion.
        flags.set("opt_level", if is_for_whole_program { "speed" } else { "none" }).ok()?;
        flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
        flags.set("unwind_info", "false").ok()?;
        flags.set("enable_multi_ret_implicit_sret", "true").ok()?;
        // Many live values make a frame that is larger than the stack's guard page.
        flags.set("enable_probestack", "true").ok()?;
        flags.set("probestack_strategy", "inline").ok()?;
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        // The generated code loads and stores each field of `Registers` as 64 bits.
        if isa.pointer_type() != I64 || usize::BITS != 64 {
            return None;
        }
        let module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        let (context, scratch) = (module.make_context(), FunctionBuilderContext::new());
        let mut backend = Self { module, context, scratch, trampoline: 0, tiering };
        backend.trampoline = backend.make_trampoline()?;
        Some(backend)
    }

    /// Compiles `module`. `program` gives the source locations for errors.
    pub fn compile(
        &mut self,
        program: &Program,
        module: &Module,
        widths: Widths,
        checks: Checks,
    ) -> Option<Native> {
        let Self { trampoline, tiering, .. } = *self;
        let layout = MemoryLayout::new(module);
        let setting = Setting {
            program,
            layout,
            widths,
            trampoline,
            is_verified: tiering.is_verified(),
            is_unchecked: checks == Checks::Nothing,
            takes_fuel: checks == Checks::BoundsAndFuel,
            tells_origins: tiering.tells_origins(),
        };
        let declare = |function: &Function| {
            let signature = self.signature(function);
            self.module.declare_anonymous_function(&signature).ok()
        };
        let ids: IndexVec<FunctionId, FuncId> =
            module.functions.iter().map(declare).collect::<Option<_>>()?;
        let mut translation = Translation::default();
        for (id, function) in module.functions.entries() {
            self.define(ids[id], self.signature(function), |builder, jit| {
                let callees = function
                    .callees()
                    .map(|id| (id, jit.declare_func_in_func(ids[id], builder.func)));
                let callees = callees.collect();
                translate(builder, function, callees, &setting, &mut translation);
            })?;
        }
        self.module.finalize_definitions().ok()?;
        let starts = module.functions.entries().filter_map(|(id, function)| match &function.kind {
            FunctionKind::Main => Some((i64::MAX, self.address(ids[id]))),
            FunctionKind::Unit(entries) => Some((*entries.end(), self.address(ids[id]))),
            FunctionKind::Procedure(_) => None,
        });
        Some(Native {
            starts: starts.collect(),
            widths,
            needs_deep_stack: module.needs_deep_stack(),
            array_words: setting.layout.words,
            translation,
        })
    }

    fn signature(&self, function: &Function) -> Signature {
        match function.signature() {
            // Unlike the system's convention, this one returns several values in registers.
            Some(own) => signature(CallConv::Tail, 1 + own.params.len(), 1 + own.results),
            None => signature(self.module.isa().default_call_conv(), 1, 1),
        }
    }

    fn address(&self, id: FuncId) -> usize {
        self.module.get_finalized_function(id).expose_provenance()
    }

    /// Makes the function that every request goes through. It saves all of the processor's
    /// registers, so a slow path clobbers none in the code around it.
    fn make_trampoline(&mut self) -> Option<usize> {
        let serving = signature(self.module.isa().default_call_conv(), 2, 0);
        let build = |builder: &mut FunctionBuilder<'_>, _: &mut JITModule| {
            let entry = builder.create_block();
            builder.append_block_params_for_function_params(entry);
            builder.switch_to_block(entry);
            let (arguments, serving) =
                (builder.block_params(entry).to_vec(), builder.import_signature(serving));
            let offset = offset_of!(Registers, serve) as i32;
            let serve = builder.ins().load(I64, MemFlagsData::trusted(), arguments[0], offset);
            builder.ins().call_indirect(serving, serve, &arguments);
            builder.ins().return_(&[]);
        };
        let id = self.module.declare_anonymous_function(&request_signature()).ok()?;
        self.define(id, request_signature(), build)?;
        self.module.finalize_definitions().ok()?;
        Some(self.address(id))
    }

    fn define(
        &mut self,
        id: FuncId,
        signature: Signature,
        build: impl FnOnce(&mut FunctionBuilder<'_>, &mut JITModule),
    ) -> Option<()> {
        self.module.clear_context(&mut self.context);
        self.context.func.signature = signature;
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.scratch);
        build(&mut builder, &mut self.module);
        builder.seal_all_blocks();
        builder.finalize(self.module.target_config());
        let defined = self.module.define_function(id, &mut self.context);
        debug_assert!(
            !matches!(defined, Err(cranelift_module::ModuleError::Compilation(_))),
            "{defined:?}"
        );
        defined.ok()
    }
}

#[test]
fn large_frames_probe_the_stack() {
    let backend = Backend::new(true, Tiering::ByProfile).unwrap();
    let flags = backend.module.isa().flags();
    // The `outline` strategy would call a function that nothing links.
    assert!(flags.enable_probestack() && flags.probestack_strategy().to_string() == "inline");
}
