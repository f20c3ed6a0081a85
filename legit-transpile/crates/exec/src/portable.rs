//! Runs a program fast where no machine code can be generated, as in a browser.
//!
//! A text is optimized, and its module is interpreted. Any other program runs as bytecode.

use legit_core::program::Program;
use legit_ir::Code;
use legit_ir::bytecode::{Condensed, machine, with_cells};
use legit_ir::thresholds::bytecode::JUMPS_PER_SAMPLE;
use legit_opt::{Optimized, Passes, Target, interpret, optimize};
use legit_rt::bytecode::{Place, Stop};
use legit_rt::native::TapeCell;
use legit_rt::{Error, Streams};

/// `tick` is called many times a second, however long the program computes.
pub fn run(code: Code<'_>, streams: &mut Streams<'_>, tick: &mut dyn FnMut()) -> Result<(), Error> {
    match code {
        Code::Commits(program) => {
            let code = Condensed::new(&program.after_tables());
            with_cells!(code.cell_mask, run_bytecode(&code, program, streams, tick))
        }
        Code::Text(_) => {
            let target = Target::Jit { allocates_arrays: false };
            let Optimized { program, module, .. } =
                optimize(code, &Passes::default(), target, &mut |_| {});
            let pause = &mut || {
                tick();
                Some(JUMPS_PER_SAMPLE)
            };
            interpret::run(&module, &program, streams, pause).map(drop)
        }
    }
}

fn run_bytecode<C: TapeCell>(
    code: &Condensed,
    program: &Program,
    streams: &mut Streams<'_>,
    tick: &mut dyn FnMut(),
) -> Result<(), Error> {
    let (bytecode, mut machine) = (code.runnable(), machine::<C, i64>(streams, program.tables())?);
    let (io, stack, tape) = (&mut machine.io, &mut machine.stack, &mut machine.tape);
    let mut place = Place { entry: 1, head: 0 };
    while bytecode.run(&mut place, &mut { JUMPS_PER_SAMPLE }, io, stack, tape)? != Stop::Ended {
        tick();
    }
    Ok(())
}
