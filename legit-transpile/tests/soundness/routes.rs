//! Every way from a program to its answer, each as a check that takes any samples.

use super::batch::Batch;
use super::case::Case;
use super::claims::Counts;
use super::{
    Ending, Sample, assembled, bytecode, compiled, interpret, modules, parse, passes, steps,
};
use crate::{Toolchain, with};
use legit_back::Lang;
use legit_opt::Passes;
use std::path::{Path, PathBuf};

type Route = (&'static str, fn(&[Sample]));

/// These run in this process.
pub(super) const DIRECT: &[Route] = &[
    ("claims", |all| all.iter().for_each(|one| steps::check_all_forms(one, &mut Counts::new()))),
    ("passes", |all| all.iter().for_each(check_passes)),
    ("interpreters", |all| programs(all).for_each(check_interpreters)),
    #[cfg(feature = "jit")]
    ("jit", |all| {
        all.iter().for_each(|one| drop(super::jit::check(one, &mut (one.variant()..))));
        programs(all).for_each(|one| _ = super::jit::check_baseline(one));
    }),
];

/// These need other compilers.
pub(super) const COMPILED: &[Route] = &[
    ("c", |all| compiled::check_c(&Batch::of_variants(Lang::C, false, all))),
    ("rust", |all| compiled::check_rust(&Batch::of_variants(Lang::Rust, false, all))),
    ("other-c", |all| compiled::check_other_c(&Batch::of_variants(Lang::C, false, all))),
    ("library", |all| {
        let all: Vec<Sample> = programs(all).cloned().collect();
        if !all.is_empty() {
            super::embedded::check(&all);
        }
    }),
    ("freestanding", |all| {
        let all: Vec<Sample> = programs(all).cloned().collect();
        if !all.is_empty() {
            compiled::check_freestanding_c(&Batch::of_variants(Lang::C, true, &all));
            compiled::check_freestanding_rust(&Batch::of_variants(Lang::Rust, true, &all));
        }
    }),
];

/// Those that are not just IR.
fn programs(samples: &[Sample]) -> impl Iterator<Item = &Sample> {
    samples.iter().filter(|sample| sample.function.is_none())
}

fn check_passes(sample: &Sample) {
    let seed = sample.variant();
    passes::check_each_pass(sample);
    passes::check_any_order(sample, seed);
    modules::check_any_passes(sample, seed);
    super::calls::check_other_targets(sample);
    for max_runs in [0, seed as usize % 200] {
        let stopped = with(|it: &mut Passes| it.max_runs = Some(max_runs));
        let units = sample.optimize(&stopped, &mut |_| {});
        passes::assert_agrees(sample, &units, &format!("after {max_runs} runs"));
    }
}

fn check_interpreters(sample: &Sample) {
    for (input, expected) in sample.ended_runs() {
        assert_eq!(interpret(&sample.program, input, None), *expected, "{}", sample.name);
    }
    bytecode::check(sample);
    super::portable::check(sample);
    steps::check_known_stacks(sample);
    if legit_tools::export::caveat(&sample.program).is_none() {
        let plain = parse(&sample.program.disassemble(), sample.program.overflow);
        // Plain legit has no errors, so it tells of a bad index in another way.
        let mut sample = sample.clone();
        sample.runs.retain(
            |run| !matches!(&run.1.ending, Ending::Failed(cause) if cause.contains("range") || cause.contains("assertion")),
        );
        assembled::assert_does_the_same(&sample, &plain);
    }
}

/// `LEGIT_CASES` names another file or folder, and `LEGIT_ROUTE` a single route.
#[test]
fn saved_cases_agree_on_every_route() {
    let usual = || Path::new(env!("CARGO_MANIFEST_DIR")).join("filetests/cases");
    let path = std::env::var_os("LEGIT_CASES").map_or_else(usual, PathBuf::from);
    let mut files: Vec<PathBuf> = match path.read_dir() {
        Ok(entries) => entries.map(|entry| entry.unwrap().path()).collect(),
        Err(_) => vec![path],
    };
    files.sort();
    let samples: Vec<Sample> = files.iter().map(|it| Case::load(it).sample().unwrap()).collect();
    let wanted = std::env::var("LEGIT_ROUTE").ok();
    let routes = DIRECT.iter().chain(COMPILED);
    let routes = routes.filter(|(name, _)| wanted.as_ref().is_none_or(|wanted| wanted == name));
    assert!(!samples.is_empty() && routes.map(|(_, check)| check(&samples)).count() > 0);
}
