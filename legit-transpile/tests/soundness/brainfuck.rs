//! Random Brainfuck, in every dialect, against an interpreter that shares no code with the rest.

use super::passes::{assert_agrees, compile, in_small_units, main_of};
use super::{Ending, Language, Outcome, Sample, generate, interpret, parse, seeds};
use crate::{Toolchain, with};
use fastrand::Rng;
use legit_core::Overflow;
use legit_core::diagnostic::Diagnostics;
use legit_core::program::Program;
use legit_front::{CellBits, Eof, ReadOptions};
use legit_opt::Passes;
use std::collections::HashMap;
use std::sync::Arc;

const MAX_COMMANDS: usize = 60_000;

/// Loops that programs are full of. `x` and `y` go some way, and `X` and `Y` come back.
const IDIOMS: [&str; 14] = [
    "[-]",
    "[-xaX]",
    "[xaXyaYa]",
    "[-xaXyaY]y[-Yay]Y",
    "[xaX[-]]",
    "[-x[-yaxaXY]y[-Y+y]YX]",
    "[x]",
    ",[x,]X[.X]",
    "[-]-x,x,x,+[-X+]-",
    "[-]++x,x,--[++X--]++",
    "x+X[x-]x[-aX.xx]XX",
    "[->->+<[>-]>[-<+++++>>>+<]<<<]",
    ",>,>[-]>[-]<<<[->>+<[->-]>[-<<[-]>>>>a<]<<<]",
    ",[a.,]",
];

pub(super) fn run(code: &[u8], mut input: &[u8], bits: CellBits, eof: Eof) -> Outcome {
    let (mut partners, mut open) = (vec![0; code.len()], Vec::new());
    for (at, &command) in code.iter().enumerate() {
        if command == b'[' {
            open.push(at);
        } else if command == b']' {
            partners[at] = open.pop().unwrap();
            let start = partners[at];
            partners[start] = at;
        }
    }
    let (mut tape, mut head, mut at, mut output) = (HashMap::new(), 0, 0, Vec::new());
    for _ in 0..MAX_COMMANDS {
        let cell: &mut u64 = tape.entry(head).or_default();
        match code.get(at) {
            None => return Outcome { output, ending: Ending::Finished, unread: input.len() },
            Some(b'>') => head += 1,
            Some(b'<') => head -= 1,
            Some(b'+') => *cell = cell.wrapping_add(1),
            Some(b'-') => *cell = cell.wrapping_sub(1),
            Some(b'.') => output.push(*cell as u8),
            Some(b',') => match (input.split_off_first(), eof) {
                (Some(&byte), _) => *cell = byte.into(),
                (None, Eof::Zero) => *cell = 0,
                (None, Eof::MinusOne) => *cell = u64::MAX,
                (None, _) => {}
            },
            Some(b'[') if *cell == 0 => at = partners[at],
            Some(b']') if *cell != 0 => at = partners[at],
            Some(_) => {}
        }
        *cell &= bits.modulus().map_or(u64::MAX, |modulus| modulus as u64 - 1);
        at += 1;
    }
    Outcome { output, ending: Ending::StillRunning, unread: input.len() }
}

fn idiom(rng: &mut Rng) -> String {
    let mut way = || {
        let (there, back) = if rng.bool() { (">", "<") } else { ("<", ">") };
        let distance = if rng.u8(..30) == 0 { 300 } else { rng.usize(1..4) };
        (there.repeat(distance), back.repeat(distance))
    };
    let (x, y) = (way(), way());
    let pattern = IDIOMS[rng.usize(..IDIOMS.len())];
    let spell = |symbol: char| match symbol {
        'x' => x.0.clone(),
        'X' => x.1.clone(),
        'y' => y.0.clone(),
        'Y' => y.1.clone(),
        'a' => ["+", "+", "-", "--", "+++", "++++"][rng.usize(..6)].to_owned(),
        '+' | '-' if rng.u8(..40) == 0 => String::new(),
        command => command.to_string(),
    };
    pattern.chars().map(spell).collect()
}

fn program(rng: &mut Rng, depth: usize) -> String {
    let piece = |rng: &mut Rng| match rng.u8(..10) {
        0..4 => (0..rng.usize(1..6))
            .map(|_| char::from(*rng.choice(b"+++-<>>,,.\n").unwrap()))
            .collect(),
        4 if depth > 0 => format!("[->>{}<<]", program(rng, depth - 1)),
        5 if depth > 0 => format!(",[{},]", program(rng, depth - 1)),
        _ => idiom(rng),
    };
    (0..rng.usize(1..5)).map(|_| piece(rng)).collect()
}

pub(super) fn try_read(
    code: &str,
    cell_bits: CellBits,
    eof: Eof,
) -> Result<Arc<Program>, Diagnostics> {
    let options = with(|it: &mut ReadOptions| {
        it.cell_bits = cell_bits;
        it.eof = eof;
    });
    legit_front::brainfuck::read(code.as_bytes(), "test.b".as_ref(), &options).map(Arc::new)
}

pub(super) fn read(code: &str, cell_bits: CellBits, eof: Eof) -> Arc<Program> {
    try_read(code, cell_bits, eof).unwrap()
}

pub(super) fn sample(seed: u64) -> Sample {
    use CellBits::*;
    let rng = &mut Rng::with_seed(seed);
    let bits = rng.choice([Eight, Eight, Sixteen, ThirtyTwo, SixtyFour]).unwrap();
    let eof = rng.choice([Eof::Zero, Eof::Zero, Eof::Zero, Eof::Unchanged, Eof::MinusOne]).unwrap();
    // Testing a cell shows more of it than the byte that `.` prints.
    let text = format!(",>,<{}<<<{}", program(rng, 2), ".[.>]>".repeat(4));
    let inputs = (0..4).map(|_| generate::input(rng)).collect();
    let name = format!("Brainfuck {seed} with {bits:?} bits and {eof:?}");
    Sample::read(name, text, Language::Brainfuck(bits, eof).into(), inputs, super::MAX_STEPS)
        .unwrap()
}

#[test]
fn the_interpreter_and_the_optimizer_agree_with_a_plain_interpreter() {
    let (mut ending, mut runs) = (0, 0);
    for seed in seeds(700) {
        let sample = sample(seed);
        for (input, expected) in &sample.runs {
            runs += 1;
            if expected.ending == Ending::Finished {
                ending += 1;
                let actual = interpret(&sample.program, input, 20 * MAX_COMMANDS as u64);
                assert_eq!(actual, *expected, "{}\n{}", sample.name, sample.text);
            }
        }
        assert_agrees(&sample, &compile(&sample.program, &Passes::default()), "-O2");
        if seed % 3 == 0 {
            let passes = in_small_units(Passes::default(), seed / 3);
            assert_agrees(&sample, &compile(&sample.program, &passes), "in units");
        }
    }
    assert!(ending > runs / 2, "weak samples: {ending} of {runs} end");
}

/// Where the two can differ, `caveat` says so.
#[test]
fn plain_legit_does_the_same() {
    for sample in seeds(200).map(sample) {
        let plain = parse(&sample.program.disassemble(), Overflow::Wrap);
        let is_exact = legit_tools::export::caveat(&sample.program).is_none();
        for (input, expected) in &sample.runs {
            if expected.ending == Ending::Finished && (is_exact || !input.contains(&0)) {
                assert_eq!(interpret(&plain, input, None), *expected, "{}", sample.name);
            }
        }
    }
}

#[test]
fn common_loops_become_formulas_or_scans_in_plain_legit_too() {
    let loops = [
        "[-]",
        "[->+++>>-<<<]",
        "[--->+<]",
        "[->[->+>+<<]>[-<+>]<<]",
        "[>>]",
        "+[-<<+]-",
        "[>]++++++[->++<]",
    ];
    for (code, bits) in loops
        .iter()
        .flat_map(|code| [CellBits::Eight, CellBits::ThirtyTwo].map(|bits| (code, bits)))
    {
        let program = read(&format!(",>,>[-]>[-]<<<{code}.>.>.>."), bits, Eof::Zero);
        for program in [parse(&program.disassemble(), Overflow::Wrap), program] {
            let compiled = compile(&program, &Passes::default());
            let function = main_of(&compiled);
            let repeats = |(id, block): (_, &legit_ir::Block)| {
                block.exit.targets().any(|target| target <= id)
            };
            assert!(!function.blocks.entries().any(repeats), "{code} with {bits:?}\n{function}");
        }
    }
}
