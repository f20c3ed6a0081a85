//! A run without machine code does what the interpreter does.

use super::{Outcome, Sample, brainfuck, library_samples, modules, preloaded, seeds};

#[test]
fn it_agrees_with_the_interpreter() {
    let samples = seeds(60)
        .map(modules::sample)
        .chain(library_samples(16))
        .chain(seeds(100).map(Sample::random));
    for sample in samples
        .chain(seeds(100).map(brainfuck::sample))
        .chain(seeds(40).filter_map(preloaded::sample))
    {
        for (input, expected) in sample.ended_runs() {
            let actual = Outcome::of(input, |streams| {
                crate::portable::run(&sample.program, streams, &mut || {})
            });
            assert_eq!(actual, *expected, "{} on {input:?}\n{}", sample.name, sample.text);
        }
    }
}
