//! Steps through a program for the playground, and describes where it stands.

use super::timeline::Timeline;
use super::{TAPE_REACH, variables, view};
use legit_core::program::{Origin, Program};
use serde::{Deserialize, Serialize};

const SHOWN_SLOTS: usize = 32;
/// A step over a call that prints without end must not fill the memory.
const MAX_OUTPUT: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stride {
    Word,
    /// A step by line also steps over calls.
    Line,
}

/// The program's numbers are strings here, since JavaScript's numbers have fewer than 64 bits.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SessionState {
    has_ended: bool,
    line: Option<usize>,
    /// The source line around the next word.
    word: Option<Excerpt>,
    /// A text has none, since it is stepped through in other commits than those that it assembles to.
    commit: Option<Excerpt>,
    /// The top slots, bottom first.
    stack: Vec<String>,
    depth: usize,
    tape: Vec<ShownCell>,
    variables: String,
    calls: Vec<String>,
    output: String,
}

/// A text in three parts: before what runs next, what runs next, and after it.
type Excerpt = [String; 3];

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ShownCell {
    position: String,
    value: String,
    /// That of the variable or array that starts there.
    name: Option<String>,
    is_head: bool,
}

pub struct Session<'a>(Timeline<'a>);

impl<'a> Session<'a> {
    pub fn new(program: &'a Program, input: Vec<u8>) -> Self {
        Self(Timeline::new(program, input))
    }

    /// Takes one step. The error says why the step could not be completed.
    pub fn step(&mut self, stride: Stride, is_forward: bool) -> Result<(), String> {
        let (timeline, by_lines) = (&mut self.0, stride == Stride::Line);
        if !is_forward {
            let has_arrived = timeline.go_back(1, by_lines).map_err(|error| error.to_string())?;
            timeline.transcript.output.truncate(timeline.transcript.puts);
            return has_arrived
                .then_some(())
                .ok_or_else(|| "this is the start of the run".to_owned());
        }
        let mut depth = timeline.calls.len();
        while !timeline.stepper.has_ended() {
            if timeline.transcript.puts >= MAX_OUTPUT {
                return Err("the output is too long".to_owned());
            }
            timeline.forward().map_err(|error| error.to_string())?;
            depth = depth.min(timeline.calls.len());
            let is_at_line = timeline.is_at_line() && timeline.calls.len() == depth;
            if is_at_line || (timeline.is_at_word && !by_lines) {
                break;
            }
        }
        Ok(())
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

    /// In Brainfuck, the line of the commands that run next, and that line around them.
    fn commands(&self) -> Option<(usize, Excerpt)> {
        let (sources, position) = (&self.0.stepper.program.sources, self.0.stepper.position);
        let after = sources.commands.partition_point(|it| it.0 <= (position.commit, position.word));
        let [line, column] = sources.commands.get(after.checked_sub(1)?)?.1.map(|it| it as usize);
        let text = sources.brainfuck.as_ref()?.lines().nth(line - 1)?;
        let (start, symbol) = text.char_indices().nth(column - 1)?;
        let repeated =
            text[start..].bytes().take_while(|&it| it == symbol as u8 && b"+-<>".contains(&it));
        Some((line, split(text, &(start..start + repeated.count().max(symbol.len_utf8())))))
    }

    pub fn state(&mut self) -> Result<SessionState, String> {
        let (line, calls, phrase) = (self.line(), view::calls(&self.0), self.0.phrase());
        let (line_of_commands, commands) = self.commands().unzip();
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
            Ok(ShownCell {
                position: position.to_string(),
                value: value.to_string(),
                name: stepper.program.sources.cell_names.get(&position).cloned(),
                is_head: offset == 0,
            })
        };
        let tape = (-TAPE_REACH..=TAPE_REACH).map(cell).collect::<Result<_, String>>()?;
        Ok(SessionState {
            has_ended: stepper.has_ended(),
            line: line_of_commands.or(line),
            word: word.or(commands),
            commit: stepper
                .program
                .sources
                .map
                .is_none()
                .then(|| split(&commit.code, &instruction)),
            stack,
            depth: stepper.stack.len(),
            tape,
            variables: variables::show_all(stepper)?,
            calls,
            output: String::from_utf8_lossy(&self.0.transcript.output).into_owned(),
        })
    }
}

fn split(text: &str, span: &std::ops::Range<usize>) -> Excerpt {
    [&text[..span.start], &text[span.clone()], &text[span.end..]].map(str::to_owned)
}
