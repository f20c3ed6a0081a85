//! Drives Cranelift, and calls the code that it has made.

use super::translate::{Failure, Translation, array_layout, translate};
use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature, types::I64};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use legit_core::program::Program;
use legit_ir::{self as ir, Widths};
use legit_rt::Error;
use legit_rt::bytecode::Place;
use legit_rt::native::{Code, Machine, Registers, Request, TapeCell};
use std::mem::offset_of;
use std::sync::Arc;

/// Machine code for one function of the IR. Its memory lasts as long as the process.
pub(super) struct Native {
    address: usize,
    pub widths: Widths,
    array_words: usize,
    /// The code has their addresses.
    _requests: Vec<Arc<Request>>,
    /// The code returns 0, or the number of one of these, from 1.
    failures: Vec<Failure>,
}

impl Native {
    #[allow(unsafe_code)]
    pub fn call<C: TapeCell, S: TapeCell>(
        &self,
        machine: &mut Machine<'_, '_, C, S>,
        place: &mut Place,
    ) -> Result<(), Error> {
        super::CALLS.set(super::CALLS.get() + 1);
        let bits = [self.widths.tape, self.widths.stack].map(|width| width.bits() as usize);
        assert_eq!([8 * size_of::<C>(), 8 * size_of::<S>()], bits);
        machine.reserve_arrays(self.array_words)?;
        // SAFETY: `Backend::compile` made a function of that signature there, and never frees it.
        // It is for cells and slots of these sizes, and reaches memory only behind the checks
        // in `memory`, or within the arrays that it has just been given.
        let status =
            unsafe { machine.call(std::mem::transmute::<usize, Code>(self.address), place) };
        status?.checked_sub(1).map_or(Ok(()), |index| Err(self.failures[index].error()))
    }
}

pub(super) struct Backend {
    module: JITModule,
    context: Context,
    scratch: FunctionBuilderContext,
    trampoline: usize,
    is_checked: bool,
}

impl Backend {
    /// `None` if Cranelift does not know this processor, or memory cannot be made executable.
    pub fn new(is_for_whole_program: bool, is_checked: bool) -> Option<Self> {
        let mut flags = settings::builder();
        // The IR comes optimized, and for regions optimizing it again would take longer than it
        // saves. Stack code gains divisions by multiplying, and invariants moved out of loops.
        flags.set("opt_level", if is_for_whole_program { "speed" } else { "none" }).ok()?;
        flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
        flags.set("unwind_info", "false").ok()?;
        // Many live values make a frame that is larger than the stack's guard page.
        flags.set("enable_probestack", "true").ok()?;
        flags.set("probestack_strategy", "inline").ok()?;
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        // Each of the registers is loaded and stored as 64 bits.
        (isa.pointer_type() == I64 && usize::BITS == 64).then_some(())?;
        let module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        let (context, scratch) = (module.make_context(), FunctionBuilderContext::new());
        let mut backend = Self { module, context, scratch, trampoline: 0, is_checked };
        backend.trampoline = backend.make_trampoline()?;
        Some(backend)
    }

    pub fn compile(
        &mut self,
        program: &Program,
        function: &ir::Function,
        widths: Widths,
    ) -> Option<Native> {
        let mut signature = signature(self.module.isa().default_call_conv(), 1);
        signature.returns.push(AbiParam::new(I64));
        let Self { trampoline, is_checked, .. } = *self;
        let (address, Translation { requests, failures }) = self.define(signature, |builder| {
            translate(builder, program, function, widths, trampoline, is_checked)
        })?;
        Some(Native {
            address,
            widths,
            array_words: array_layout(function).1,
            _requests: requests,
            failures,
        })
    }

    /// Every request goes through this function, which saves all of the processor's registers. So
    /// a slow path takes none away from the code around it.
    fn make_trampoline(&mut self) -> Option<usize> {
        let serving = signature(self.module.isa().default_call_conv(), 3);
        let build = |builder: &mut FunctionBuilder<'_>| {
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
        Some(self.define(request_signature(), build)?.0)
    }

    /// The address of the function that `build` makes, and what that returns.
    fn define<T>(
        &mut self,
        signature: Signature,
        build: impl FnOnce(&mut FunctionBuilder<'_>) -> T,
    ) -> Option<(usize, T)> {
        self.module.clear_context(&mut self.context);
        let id = self.module.declare_anonymous_function(&signature).ok()?;
        self.context.func.signature = signature;
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.scratch);
        let result = build(&mut builder);
        builder.seal_all_blocks();
        builder.finalize(self.module.target_config());
        let defined = self.module.define_function(id, &mut self.context);
        debug_assert!(
            !matches!(defined, Err(cranelift_module::ModuleError::Compilation(_))),
            "{defined:?}"
        );
        defined.ok()?;
        self.module.finalize_definitions().ok()?;
        Some((self.module.get_finalized_function(id).expose_provenance(), result))
    }
}

/// That of the trampoline: the registers, a request and its argument.
pub(super) fn request_signature() -> Signature {
    signature(CallConv::PreserveAll, 3)
}

fn signature(call_conv: CallConv, params: usize) -> Signature {
    Signature { params: vec![AbiParam::new(I64); params], returns: Vec::new(), call_conv }
}

#[test]
fn large_frames_probe_the_stack() {
    let backend = Backend::new(true, false).unwrap();
    let flags = backend.module.isa().flags();
    // Nothing would link the function that the other strategy calls.
    assert!(flags.enable_probestack() && flags.probestack_strategy().to_string() == "inline");
}
