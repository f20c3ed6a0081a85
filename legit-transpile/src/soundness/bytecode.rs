//! Bytecode does what the interpreter does, and is as short as its examples say.

use super::{Outcome, Sample, brainfuck, parse, seeds};
use crate::bytecode::{Condensed, Opcode, with_cells};
use crate::{CellBits, Eof, Overflow};
use legit_rt::bytecode::Place;
use legit_rt::native::TapeCell;
use legit_rt::{Io, Stack, Tape};

fn run<C: TapeCell>(code: &Condensed, input: &[u8]) -> Outcome {
    let bytecode = code.runnable();
    Outcome::of(input, |streams| {
        let (place, tape) = (&mut Place { entry: 1, head: 0 }, &mut Tape::<C>::default());
        bytecode
            .run(place, &mut 1_000_000, &mut Io::new(streams), &mut Stack::new(), tape)
            .map(drop)
    })
}

#[test]
fn it_agrees_with_the_interpreter() {
    let mut narrow = 0;
    for sample in seeds(800).map(Sample::random).chain(seeds(800).map(brainfuck::sample)) {
        let code = Condensed::new(&sample.program);
        narrow += usize::from(code.cell_mask != -1);
        for (input, expected) in sample.ended_runs() {
            let actual = with_cells!(code.cell_mask, run(&code, input));
            assert_eq!(actual, *expected, "{} on {input:?}\n{}", sample.name, sample.text);
        }
    }
    assert!(narrow > seeds(800).count() / 2, "weak samples: {narrow} have narrow cells");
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
