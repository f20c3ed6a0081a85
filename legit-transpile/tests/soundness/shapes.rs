//! Programs that are too deep or too wide to be written as plain nested code.

use super::Sample;
use super::passes::{assert_agrees, compile};
use crate::{Toolchain, with};
use legit_back::{EmitOptions, Lang, Runtime};
use legit_core::Overflow;
use legit_opt::Passes;

/// One sample of each shape, with about `size` steps to it.
pub(super) fn samples(size: usize) -> Vec<Sample> {
    let mut rng = fastrand::Rng::with_seed(size as u64);
    let each = |line: &dyn Fn(usize) -> String| (0..size).map(line).collect::<String>();
    let back = |line: &dyn Fn(usize) -> String| (0..size).rev().map(line).collect::<String>();
    let names = |stem: &str| each(&|i| format!(" {stem}{i}"));
    let edges: Vec<[usize; 2]> =
        (0..size).map(|_| [rng.usize(..size), rng.usize(..size)]).collect();
    let shapes = [
        (
            "nested loops",
            each(&|i| format!("top{i}: get branch end{i} in{i}\nin{i}: 1 add dup put\n"))
                + &back(&|i| format!("goto top{i}\nend{i}: 3 add\n")),
        ),
        (
            "nested ifs",
            each(&|i| format!("get branch end{i} in{i}\nin{i}: read 1 add write\n"))
                + &back(&|i| format!("end{i}: read put\n")),
        ),
        (
            "a ladder",
            each(&|i| {
                format!("get branch a{i} b{i}\na{i}: 1 add goto c{i}\nb{i}: dup put\nc{i}:\n")
            }),
        ),
        (
            "else-ifs",
            each(&|i| format!("get 1 cmp branch a{i} b{i}\na{i}: {i} put goto end\nb{i}:\n"))
                + "end: get put\n",
        ),
        (
            "nested switches",
            each(&|i| {
                format!("get branch a{i} b{i} c{i}\na{i}: 1 put quit\nb{i}: 2 put quit\nc{i}:\n")
            }),
        ),
        (
            "a wide fall-through",
            format!(
                "top: get branch end{}\n{}goto top\nend:\n",
                names("a"),
                each(&|i| format!("a{i}: 1 add dup put\n"))
            ),
        ),
        (
            "an irreducible graph",
            each(&|i| {
                format!("a{i}: 1 add dup put get branch end a{} a{}\n", edges[i][0], edges[i][1])
            }) + "end:\n",
        ),
    ];
    let inputs = vec![
        vec![],
        vec![2; size + 3],
        (0..2 * size).map(|_| rng.u8(1..4)).chain([0, 1, 2, 0, 0, 1]).collect(),
    ];
    let sample = |(name, text)| {
        Sample::new(format!("{name} of {size}"), text, Overflow::Wrap, inputs.clone(), 20_000_000)
    };
    shapes.into_iter().map(sample).collect()
}

/// The deepest nesting of blocks as C99 counts it: `if (...) {` opens two.
fn c99_depth(code: &str) -> usize {
    let (mut open, mut deepest) = (Vec::new(), 0);
    for line in code.lines().map(str::trim) {
        let closed = if line.starts_with('}') { open.pop().unwrap() } else { 0 };
        if line.ends_with('{') {
            let is_statement = ["if ", "for ", "switch ", "} else if "]
                .iter()
                .any(|start| line.starts_with(start));
            open.push(if is_statement { closed + 2 } else { closed.max(1) });
        }
        deepest = deepest.max(open.iter().sum());
    }
    deepest
}

#[test]
fn large_shapes_agree_with_the_interpreter_and_nest_within_c99() {
    for sample in samples(600) {
        for passes in [Passes::none(), Passes::default()] {
            assert_agrees(&sample, &compile(&sample.program, &passes), "compiled");
            let mut options = with(|it: &mut EmitOptions| {
                it.lang = Lang::C;
                it.runtime = Some(Runtime::Link);
                it.passes = passes;
            });
            let depth = c99_depth(&sample.program.transpile(&options));
            assert!(depth <= 127, "{} nests {depth} deep", sample.name);
            // On a test thread's small stack, this also shows that printing does not go too deep.
            options.lang = Lang::Rust;
            assert!(sample.program.transpile(&options).contains("fn program"));
        }
    }
}
