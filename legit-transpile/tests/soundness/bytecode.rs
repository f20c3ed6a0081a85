//! Bytecode does what the interpreter does, and is as short as its examples say.

use super::{Outcome, Sample, brainfuck, parse, seeds};
use legit_core::Overflow;
use legit_core::program::preloaded::Tables;
use legit_front::{CellBits, Eof};
use legit_ir::bytecode::{Condensed, Opcode, machine, with_cells};
use legit_rt::bytecode::Place;
use legit_rt::native::{Machine, TapeCell};

fn run<C: TapeCell>(code: &Condensed, tables: &Tables, input: &[u8]) -> Outcome {
    let bytecode = code.runnable();
    Outcome::of(input, |streams| {
        let Machine { io, stack, tape, .. } = &mut machine::<C, i64>(streams, tables)?;
        bytecode.run(&mut Place { entry: 1, head: 0 }, &mut 10_000_000, io, stack, tape).map(drop)
    })
}

/// Tells whether the cells are narrow.
pub(super) fn check(sample: &Sample) -> bool {
    let code = Condensed::new(&sample.program.after_tables());
    for (input, expected) in sample.ended_runs() {
        let actual = with_cells!(code.cell_mask, run(&code, sample.program.tables(), input));
        assert_eq!(actual, *expected, "{} on {input:?}\n{}", sample.name, sample.text);
    }
    code.cell_mask != -1
}

#[test]
fn it_agrees_with_the_interpreter() {
    let samples = seeds(1500).map(Sample::random).chain(seeds(1500).map(brainfuck::sample));
    let narrow = samples.filter(check).count();
    assert!(narrow > seeds(1500).count() / 2, "weak samples: {narrow} have narrow cells");
}

#[test]
fn simple_loops_are_closed() {
    use Opcode::*;
    for (code, expected) in [
        (",[->+++>+<<]", &[AddProduct, Transfer][..]),
        (",[>[-]+<-]", &[JumpIfZero, Set, Set]),
        (",[>>>]", &[JumpIfZero, Scan]),
        (",[-]++[->+++<]", &[Set, Increase, Set]),
        (",[.[-]]", &[JumpIfZero, PutCell, Set]),
        (",[-->+<]", &[JumpIfZero, Increase, Increase, JumpUnlessZero]),
    ] {
        let ops = Condensed::new(&brainfuck::read(code, CellBits::Eight, Eof::Zero)).ops;
        let opcodes: Vec<Opcode> = ops.iter().map(|op| op.code).collect();
        assert_eq!(opcodes, [&[Get, Store], expected, &[End]].concat(), "{code}");
    }
}

#[test]
fn a_wrapping_sum_proves_nothing_where_a_cell_may_be_wider() {
    let wrap = "read 1 add dup 255 cmp\nif 256 sub end\nwrite";
    for (start, mask) in [("get", 255), ("255", 255), ("900", -1), ("get 700 add", -1), ("-1", -1)]
    {
        let program = parse(&format!("{start} write {wrap}"), Overflow::Wrap);
        assert_eq!(Condensed::new(&program).cell_mask, mask, "{start}");
    }
}
