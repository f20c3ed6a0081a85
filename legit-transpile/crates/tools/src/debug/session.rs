//! Steps through a program for the playground, and describes where it stands as JSON.

use super::timeline::Timeline;
use super::{TAPE_REACH, variables, view};
use legit_core::program::{Origin, Program};
use serde_json::{Value, json};

const SHOWN_SLOTS: usize = 32;
/// A step over a call that prints without end must not fill the memory.
const MAX_OUTPUT: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stride {
    Word,
    /// It steps over calls.
    Line,
}

pub struct Session<'a>(Timeline<'a>);

impl<'a> Session<'a> {
    pub fn new(program: &'a Program, input: Vec<u8>) -> Self {
        Self(Timeline::new(program, input))
    }

    /// Tells why it has stopped short, if it has.
    pub fn step(&mut self, stride: Stride, is_forward: bool) -> Result<(), String> {
        let (mut depth, line) = (self.0.calls.len(), self.line());
        loop {
            let timeline = &mut self.0;
            match is_forward {
                true if timeline.stepper.has_ended() => return Ok(()),
                true if timeline.transcript.puts >= MAX_OUTPUT => {
                    return Err("the output is too long".to_owned());
                }
                true => timeline.forward().map_err(|error| error.to_string())?,
                false => {
                    let has_moved = timeline.backward().map_err(|error| error.to_string())?;
                    timeline.transcript.output.truncate(timeline.transcript.puts);
                    has_moved.then_some(()).ok_or("no earlier step is kept")?;
                }
            }
            depth = depth.min(timeline.calls.len());
            let (is_at_word, is_in_call) = (timeline.is_at_word, timeline.calls.len() > depth);
            // Brainfuck has no map of where its lines start.
            let is_at_line = match timeline.phrase() {
                Some(_) => timeline.is_at_line(),
                None => self.line() != line,
            };
            if is_at_word && (stride == Stride::Word || (is_at_line && !is_in_call)) {
                return Ok(());
            }
        }
    }

    fn line(&self) -> Option<usize> {
        let stepper = &self.0.stepper;
        let written = self.0.phrase().zip(stepper.program.sources.map.as_ref());
        match written
            .map_or(&stepper.commit().origin, |(phrase, map)| &map.lines[phrase.line].origin)
        {
            Origin::Line(line, _) => Some(*line),
            Origin::Hash(_) => None,
        }
    }

    /// Numbers of the program are strings, since JavaScript's have fewer bits.
    pub fn state(&mut self) -> Result<Value, String> {
        let (line, calls, phrase) = (self.line(), view::calls(&self.0), self.0.phrase());
        let stepper = &mut self.0.stepper;
        let word = phrase.zip(stepper.program.sources.map.as_ref());
        let word = word.map(|(phrase, map)| split(&map.lines[phrase.line].text, &phrase.span));
        let commit = stepper.commit();
        let end = commit.code.len();
        let instruction =
            commit.words.get(stepper.position.word).map_or(end..end, |word| word.span.clone());
        let slots = &stepper.stack[stepper.stack.len().saturating_sub(SHOWN_SLOTS)..];
        let stack: Vec<String> = slots.iter().map(i64::to_string).collect();
        let cell = |offset: i64| {
            let position = stepper.head.wrapping_add(offset);
            let value = stepper.tape.get(position).map_err(|error| error.to_string())?;
            Ok(
                json!({ "position": position.to_string(), "value": value.to_string(), "isHead": offset == 0 }),
            )
        };
        let tape: Vec<Value> =
            (-TAPE_REACH..=TAPE_REACH).map(cell).collect::<Result<_, String>>()?;
        Ok(json!({
            "hasEnded": stepper.has_ended(),
            "line": line,
            "word": word,
            "commit": split(&commit.code, &instruction),
            "stack": stack,
            "depth": stepper.stack.len(),
            "tape": tape,
            "variables": variables::show_all(stepper)?,
            "calls": calls,
            "output": String::from_utf8_lossy(&self.0.transcript.output),
        }))
    }
}

/// What stands before the span, in it, and after it.
fn split<'t>(text: &'t str, span: &std::ops::Range<usize>) -> [&'t str; 3] {
    [&text[..span.start], &text[span.clone()], &text[span.end..]]
}
