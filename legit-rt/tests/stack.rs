//! Each kind of stack against a vector, as it grows and drains.

use fastrand::Rng;
use legit_rt::{Stack, freestanding};

/// The stacks share no trait that would make this a function.
macro_rules! assert_agrees_with_a_vector {
    ($stack:expr) => {{
        let (mut stack, mut model, mut rng) = ($stack, Vec::new(), Rng::with_seed(0));
        for _ in 0..STEPS {
            let text: Vec<u8> = (0..rng.usize(..40)).map(|_| rng.u8(..)).collect();
            match rng.u8(..3) {
                0 => stack.push_text(&text).unwrap(),
                1 => text.iter().for_each(|&byte| stack.push(byte.into()).unwrap()),
                _ => {
                    text.iter().for_each(|_| assert_eq!(stack.pop(), model.pop().unwrap_or(0)));
                    continue;
                }
            }
            model.extend(text.into_iter().map(i64::from));
        }
        model.iter().rev().chain(&[0, 0]).for_each(|&value| assert_eq!(stack.pop(), value));
    }};
}

const STEPS: usize = if cfg!(miri) { 60 } else { 20_000 };

#[test]
fn a_stack_pops_what_was_pushed_and_then_zeros() {
    assert_agrees_with_a_vector!(Stack::new());
    assert_agrees_with_a_vector!(Stack::of_bytes());
    let mut memory = vec![0; 40 * STEPS];
    assert_agrees_with_a_vector!(freestanding::Stack::new(&mut memory));
    assert_agrees_with_a_vector!(freestanding::Stack::of_bytes(&mut memory));
}
