//! Functions that a pass recognizes, each with a slip or two in it. A pass that overlooks one of
//! its conditions goes wrong only on such a near miss, which no other generator is likely to make.
//!
//! ```text
//! v1 = greater v0, 9        =>        v1 = greater 9, v0        or 10, or v0+1, or another value
//! ```
//!
//! The functions come from the file tests, and from other samples on their way through the passes.

use super::passes::check_each_pass;
use super::{
    Language, Sample, arithmetic, arrays, bit_loops, brainfuck, filetests, generate, seeds,
};
use fastrand::Rng;
use legit_core::index::Index;
use legit_ir::{Arithmetic, BlockId, Builtin, Cfg, Exit, Function, Op, Operand, Width};
use legit_opt::Event;
use legit_opt::Passes;
use legit_opt::analysis::ranges::Ranges;
use std::collections::BTreeMap;
use std::sync::LazyLock;

pub(super) const MAX_STEPS: u64 = 30_000;

/// Whether it has no promise in it that a slip could break, such as that an index is in bounds.
fn is_plain(function: &Function) -> bool {
    let promises = |op: &Op| {
        op.is_kernel() || matches!(op, Op::Window { .. } | Op::Cover { .. } | Op::InputEnded)
    };
    !function.blocks.is_empty()
        && function.callees().next().is_none()
        && function.signature().is_none()
        && function.starts_blank()
        && function.arrays.is_empty()
        && function.widths == Default::default()
        && !function.insts().any(|inst| promises(&inst.op))
}

/// A function as it is just before some pass changes it, with inputs for it.
fn original(rng: &mut Rng, seed: u64) -> Option<(Function, Vec<Vec<u8>>)> {
    static FILE_TESTS: LazyLock<Vec<String>> = LazyLock::new(filetests::functions);
    let sample = match seed % 16 {
        0 | 1 => brainfuck::sample(seed),
        2 => arithmetic::sample(rng.u64(..)),
        3 if rng.bool() => arrays::sample(seed),
        3 => bit_loops::sample(seed),
        _ => {
            let function = legit_ir::parse(rng.choice(&*FILE_TESTS)?).unwrap();
            let small = |rng: &mut Rng| (0..4).map(|_| rng.u8(..14)).collect();
            let inputs = (0..12).map(|nth| if nth < 8 { small(rng) } else { generate::input(rng) });
            return Some((function, inputs.collect()));
        }
    };
    let (mut last, mut before) = (Function::default(), BTreeMap::new());
    sample.optimize(&Passes::default(), &mut |event| match event {
        Event::Function(step, _, function) => {
            let previous = std::mem::replace(&mut last, function.clone());
            before.entry(step.pass).or_insert(previous);
        }
        Event::Module(_, module) => last = module.functions[module.start()].clone(),
        Event::Progress(..) => {}
    });
    before.retain(|pass, function| {
        is_plain(function)
            && !["promote-stack", "fold", "remove-dead", "merge-blocks"].contains(pass)
    });
    Some((rng.choice(before.into_values())?, sample.runs.into_iter().map(|run| run.0).collect()))
}

fn slip_in_operand(rng: &mut Rng, operand: &mut Operand, others: &[Operand]) {
    *operand = match rng.u8(..8) {
        0..3 => operand.plus(if rng.bool() { 1 } else { -1 }),
        3 => operand.plus(generate::edge_value(rng)),
        4 => Operand::constant(rng.i64(-1..3)),
        _ => rng.choice(others).copied().unwrap_or(Operand::ZERO),
    };
}

fn slip_in_op(rng: &mut Rng, op: &mut Op) {
    match op {
        Op::Wrapped(_, mask) if rng.bool() => *mask = *mask / 2 + (*mask == 1) as i64,
        Op::Sum(terms) | Op::Wrapped(terms, _) if !terms.is_empty() => {
            let index = rng.usize(..terms.len());
            let factor = &mut terms[index].0;
            *factor = if rng.bool() { factor.wrapping_neg() } else { factor.wrapping_add(1) };
        }
        Op::Greater(a, b) | Op::Store(a, b) => std::mem::swap(a, b),
        Op::Check(arithmetic, ..) => {
            *arithmetic = [Arithmetic::Add, Arithmetic::Sub][rng.usize(..2)]
        }
        Op::Builtin(_, arguments) if rng.bool() => arguments.swap(0, 1),
        Op::Builtin(builtin, _) => {
            let other = Builtin::ALL[rng.usize(..Builtin::ALL.len())];
            *builtin = if other.arity() == builtin.arity() { other } else { *builtin };
        }
        _ => {}
    }
}

fn slip(rng: &mut Rng, function: &mut Function) {
    let (cfg, id) = (Cfg::new(function), BlockId::new(rng.usize(..function.blocks.len())));
    let mut others: Vec<Operand> = function.blocks[id].params.iter().map(|&it| it.into()).collect();
    if id != Function::ENTRY {
        others.extend(function.blocks[cfg.idom[id]].definitions().map(Operand::from));
    }
    let block = &mut function.blocks[id];
    let index = rng.usize(..=block.insts.len());
    others.extend(block.insts[..index].iter().filter_map(|inst| inst.result).map(Operand::from));
    let mut operands: Vec<&mut Operand> = match (block.insts.get_mut(index), &mut block.exit) {
        (Some(inst), _) if rng.u8(..3) == 0 => return slip_in_op(rng, &mut inst.op),
        (Some(inst), _) => inst.op.operands_mut().collect(),
        (None, Exit::Branch { cases, default, .. }) if rng.u8(..4) == 0 => {
            return std::mem::swap(&mut cases[0].edge, default);
        }
        (None, exit) => exit.operands_mut().collect(),
    };
    if !operands.is_empty() {
        let operand = operands.swap_remove(rng.usize(..operands.len()));
        slip_in_operand(rng, operand, &others);
    }
}

pub(super) fn sample(seed: u64) -> Option<Sample> {
    let rng = &mut Rng::with_seed(!seed);
    let (mut function, inputs) = original(rng, seed).filter(|(function, _)| is_plain(function))?;
    (0..1 + rng.usize(..3) + function.blocks.len() / 40).for_each(|_| slip(rng, &mut function));
    function.sort();
    function.renumber_values();
    let mask = function.cell_width.mask();
    if !Ranges::new(&function).is_some_and(|ranges| ranges.tape.fits(mask)) {
        function.cell_width = Width::Full;
    }
    let (name, text) = (format!("slip {seed}"), function.to_string());
    Some(Sample::read(name, text, Language::Ir.into(), inputs, MAX_STEPS).unwrap())
}

#[test]
fn no_pass_takes_a_near_miss_for_its_pattern() {
    let mut ending = 0;
    for mut sample in seeds(6000).filter_map(sample) {
        // A slip often makes a loop endless, which is slow to compare.
        sample.runs = sample.ended_runs().cloned().collect();
        ending += usize::from(!sample.runs.is_empty());
        check_each_pass(&sample);
    }
    assert!(ending > seeds(6000).count() / 2, "weak samples: {ending} end");
}
