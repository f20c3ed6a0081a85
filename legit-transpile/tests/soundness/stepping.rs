//! The stepper agrees with the interpreter, and undoes each step exactly.

use super::{Ending, MAX_STEPS, Sample, seeds};
use legit_rt::Io;
use legit_tools::debug::Stepper;

#[test]
fn the_stepper_agrees_with_the_interpreter_forwards_and_backwards() {
    let state = |stepper: &mut Stepper<'_>| {
        let (stack, cell) =
            (stepper.stack.last_chunk::<4>().copied(), stepper.tape.get(stepper.head).unwrap());
        (
            stepper.position.commit,
            stepper.position.word,
            stepper.head,
            cell,
            stepper.stack.len(),
            stepper.stack.last().copied(),
            stack,
        )
    };
    for sample in seeds(100).map(Sample::random) {
        for (input, expected) in &sample.runs {
            let (mut stepper, mut history, mut output) =
                (Stepper::new(&sample.program), Vec::new(), Vec::new());
            let result = legit_rt::run(&input[..], &mut output, |streams| {
                let mut io = Io::new(streams);
                stepper.run(Some(MAX_STEPS), |stepper| {
                    history.push((stepper.checkpoint()?, state(stepper)));
                    stepper.step(&mut io).map(|()| true)
                })
            });
            assert_eq!(
                (&output, &Ending::of(result)),
                (&expected.output, &expected.ending),
                "{}",
                sample.name
            );
            for (undo, before) in history.iter().rev() {
                stepper.undo(undo).unwrap();
                assert_eq!(state(&mut stepper), *before, "{}", sample.name);
            }
        }
    }
}
