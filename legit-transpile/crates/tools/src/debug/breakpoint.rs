//! A place to stop at, perhaps only if a test holds there.

use super::expression::Expression;
use super::place;
use super::timeline::Timeline;
use legit_core::interpret::Position;
use legit_core::printable::printable;
use legit_core::program::Program;

pub(super) struct Breakpoint {
    /// As it was typed.
    pub text: String,
    /// A line has several if it is in a macro. Each has the test with the names that it sees.
    positions: Vec<(Position, Option<Expression>)>,
    /// The index of the position that the run has passed, while the variables are in disorder.
    passed: Option<usize>,
}

impl Breakpoint {
    /// `text` is `PLACE` or `PLACE if TEST`.
    pub fn new(program: &Program, text: &str) -> Result<Self, String> {
        let (place, test) = text
            .split_once(" if ")
            .map_or((text, None), |(place, test)| (place.trim(), Some(test)));
        let with_test = |position: Position| {
            let test = test.map(|test| Expression::new(test, program, position.commit));
            Ok::<_, String>((position, test.transpose()?))
        };
        let positions = place::find(program, place)?.into_iter().map(with_test);
        Ok(Self {
            text: printable(text),
            positions: positions.collect::<Result<_, _>>()?,
            passed: None,
        })
    }

    /// It is to be called after each step. An `Err` is that of the test.
    pub fn is_hit(&mut self, timeline: &mut Timeline<'_>) -> Result<bool, String> {
        let here = self.positions.iter().position(|it| it.0 == timeline.stepper.position);
        self.passed = here.filter(|_| !timeline.has_looped_to_line()).or(self.passed);
        let is_ready =
            |index: &mut usize| timeline.is_at_word || self.positions[*index].1.is_none();
        match self.passed.take_if(is_ready).map(|index| &self.positions[index].1) {
            Some(Some(test)) => Ok(test.evaluate(&mut timeline.stepper)?.pop() != Some(0)),
            without_test => Ok(without_test.is_some()),
        }
    }
}
