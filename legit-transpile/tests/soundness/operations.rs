//! Each operation of the IR gives the evaluator's result on every back end, for all pairs of
//! numbers at the edges: as constants, and as values of each width.

use super::batch::Batch;
use super::claims::Counts;
use super::{Ending, Language, Sample, compiled, steps};
use legit_back::Lang;
use legit_ir::Builtin;
use legit_opt::Passes;

const EDGES: [i64; 17] = [
    0,
    1,
    2,
    -1,
    -2,
    63,
    64,
    128,
    255,
    0x8000,
    1 << 31,
    0xffff_ffff,
    1 << 32,
    -1 << 32,
    i64::MAX,
    i64::MIN,
    i64::MIN + 1,
];
/// Each number that is read, and then its low 8, 16 and 32 bits.
const FIRST: [&str; 4] = ["v10", "v11", "v12", "v13"];
const SECOND: [&str; 4] = ["v30", "v31", "v32", "v33"];

/// Reads a number into the values from `v{first + 10}` on.
fn read(first: usize) -> String {
    let (bytes, whole) = (first + 1..first + 9, first + 10);
    let gets: String = bytes.clone().map(|byte| format!("v{byte} = get\n")).collect();
    let terms = bytes.zip(0..).map(|(byte, nth)| format!("{}*(v{byte})", 1_i64 << (8 * nth)));
    let narrow = [0xff_i64, 0xffff, 0xffff_ffff].iter().zip(whole + 1..);
    let narrow: String =
        narrow.map(|(mask, value)| format!("v{value} = sum v{whole} & {mask}\n")).collect();
    format!("{gets}v{whole} = sum {}\n{narrow}", terms.collect::<Vec<_>>().join(", "))
}

/// Runs `body` on each of `pairs`. It must go back to `b1`, and may add blocks from `b4` on.
fn sample(name: String, body: &str, pairs: impl Iterator<Item = [i64; 2]>) -> Sample {
    let (first, second) = (read(0), read(20));
    let text = format!(
        "b0():\njump b1()\nb1():\nv0 = get\nbranch v0: [0] b2(), else b3()\nb2():\nreturn
        b3():\n{first}{second}{body}"
    );
    let spelled = |[a, b]: [i64; 2]| [&[1][..], &a.to_le_bytes(), &b.to_le_bytes()].concat();
    // The JIT takes one run with the optimizer, and the other without.
    let inputs = vec![pairs.flat_map(spelled).collect(); 2];
    let sample = Sample::read(name, text, Language::Ir.into(), inputs, 1_000_000).unwrap();
    assert_eq!(sample.runs[0].1.ending, Ending::Finished);
    sample
}

fn pairs_of_edges() -> impl Iterator<Item = [i64; 2]> {
    EDGES.into_iter().flat_map(|a| EDGES.map(|b| [a, b]))
}

fn operation(name: &str, arity: usize) -> Sample {
    let mut operands: Vec<String> =
        FIRST.iter().flat_map(|a| SECOND.map(|b| format!("{a}, {b}"))).collect();
    for (edge, value) in EDGES.iter().flat_map(|edge| [(edge, FIRST[0]), (edge, FIRST[3])]) {
        operands.extend([format!("{value}, {edge}"), format!("{edge}, {value}")]);
    }
    let third = if arity == 3 { ", v31" } else { "" };
    // A remainder shows a fault in any byte.
    let show = |(operands, value): (&String, usize)| {
        let hash = value + 1;
        format!(
            "v{value} = {name} {operands}{third}\nv{hash} = modulo v{value}, 251\nput v{hash}\n"
        )
    };
    let body: String = operands.iter().zip((40..).step_by(2)).map(show).collect();
    sample(name.to_owned(), &(body + "jump b1()"), pairs_of_edges())
}

/// A branch with these cases, which may become comparisons, a table or a search.
fn switch(selector: &str, values: impl Iterator<Item = i64>) -> Sample {
    let cases: String =
        values.zip(1..).map(|(value, nth)| format!("[{value}] b4({nth}), ")).collect();
    let body = format!("branch {selector}: {cases}else b4(0)\nb4(v40):\nput v40\njump b1()");
    let near = EDGES.into_iter().flat_map(|edge| (-3..4).map(move |by| [edge.wrapping_add(by), 0]));
    sample(format!("a branch on {selector}: {cases}"), &body, near)
}

/// Starts all around the few cells in use, so that it comes into the tape's view from outside.
fn scan(stride: i64) -> Sample {
    let body = format!(
        "store [0], 1\nv40 = scan [v10], {stride} for 0\nput v40\nv41 = scan [0], {stride} for 0
        v42 = modulo v41, 251\nput v42\njump b1()"
    );
    sample(format!("a scan by {stride}"), &body, (-500..500).map(|start| [37 * start, 0]))
}

fn samples() -> Vec<Sample> {
    let builtins = Builtin::ALL.map(|builtin| (builtin.name(), builtin.arity()));
    let operations = builtins.into_iter().chain([("greater", 2), ("sum", 2)]);
    let mut samples: Vec<Sample> = operations.map(|(name, arity)| operation(name, arity)).collect();
    for selector in [FIRST[0], FIRST[1], FIRST[3]] {
        samples.extend([0..3, 0..9, -4..5, 250..259].map(|values| switch(selector, values)));
        samples.push(switch(selector, EDGES.into_iter()));
    }
    samples.extend([1, -1, 4, -4, 5, -5, 200, -200].map(scan));
    samples
}

#[test]
fn the_analyses_and_the_passes_are_right_at_the_edges() {
    for mut sample in samples() {
        sample.runs.pop();
        steps::check_plain(&sample, &Passes::default(), &mut Counts::new());
    }
}

#[cfg(feature = "jit")]
#[test]
fn the_jit_is_right_at_the_edges() {
    samples().iter().for_each(|sample| drop(super::jit::check(sample, &mut (0..))));
}

#[test]
fn rust_and_c_are_right_at_the_edges() {
    let both_levels = || {
        let levels = |sample: Sample| [(Batch::OPTIMIZED, sample.clone()), (Batch::PLAIN, sample)];
        samples().into_iter().flat_map(levels)
    };
    compiled::check_c(&Batch::of(Lang::C, false, both_levels()));
    let batch = Batch::of(Lang::Rust, false, both_levels());
    batch.compile_rust("rustc", &[]);
    batch.assert_agrees(None);
}
