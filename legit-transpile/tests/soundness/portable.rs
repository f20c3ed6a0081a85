//! A run without machine code does what the interpreter does.

use super::{
    Outcome, Sample, brainfuck, calls, everyday, library_samples, modules, preloaded, seeds,
};
use legit_rt::Streams;

pub(super) fn check(sample: &Sample) {
    for (code, (input, expected)) in
        sample.codes().flat_map(|code| sample.ended_runs().map(move |run| (code, run)))
    {
        let run = |streams: &mut Streams<'_>| legit_exec::portable::run(code, streams, &mut || {});
        assert_eq!(
            Outcome::of(input, run),
            *expected,
            "{} on {input:?}\n{}",
            sample.name,
            sample.text
        );
    }
}

#[test]
fn it_agrees_with_the_interpreter() {
    seeds(60)
        .map(modules::sample)
        .chain(seeds(60).map(everyday::sample))
        .chain(seeds(100).map(calls::sample))
        .chain(library_samples(16))
        .chain(seeds(100).map(Sample::random))
        .chain(seeds(100).map(brainfuck::sample))
        .chain(seeds(40).filter_map(preloaded::sample))
        .for_each(|sample| check(&sample));
}
