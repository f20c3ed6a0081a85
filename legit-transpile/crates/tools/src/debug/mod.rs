//! The debugger: takes a command, and writes its answer among the program's output.

mod breakpoint;
mod command;
mod expression;
mod place;
mod profile;
#[cfg(feature = "session")]
pub mod session;
mod stepper;
mod timeline;
mod trace;
mod variables;
mod view;

use legit_core::interpret::{Position, Terminal};
pub use profile::Profile;
pub use stepper::{Stepper, Undo};
pub use trace::trace;

use breakpoint::Breakpoint;
use command::{COMMANDS, Command};
use legit_core::printable::printable;
use legit_core::program::Program;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use timeline::Timeline;

/// How much output a long run gathers before it shows it.
const OUTPUT_BATCH: usize = 4096;
const TAPE_REACH: i64 = 8;
const NO_CALLS: &str = "no call is in progress";

enum StopReason {
    Break(Breakpoint),
    Watch { name: String, position: i64, value: i64 },
}

/// Why a command did not work.
pub enum CommandError {
    /// The command was invalid, or the program cannot continue.
    Command(String),
    /// The answer could not be written.
    Output(io::Error),
}

impl From<io::Error> for CommandError {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl From<String> for CommandError {
    fn from(message: String) -> Self {
        Self::Command(message)
    }
}

impl From<legit_rt::Error> for CommandError {
    fn from(error: legit_rt::Error) -> Self {
        Self::Command(error.to_string())
    }
}

/// One program, being debugged.
pub struct Debugger<'a, W> {
    timeline: Timeline<'a>,
    stops: BTreeMap<usize, StopReason>,
    stops_made: usize,
    /// How many calls `up` has gone out of.
    levels_up: usize,
    screen: W,
    /// The program has printed part of a line.
    is_mid_line: bool,
    interrupted: &'a AtomicBool,
}

impl<'a, W: Write> Debugger<'a, W> {
    /// Starts paused before the first instruction. Setting `interrupted` stops a run.
    pub fn new(
        program: &'a Program,
        input: Vec<u8>,
        screen: W,
        interrupted: &'a AtomicBool,
    ) -> Self {
        let timeline = Timeline::new(program, input);
        Self {
            timeline,
            stops: BTreeMap::new(),
            stops_made: 0,
            levels_up: 0,
            screen,
            is_mid_line: false,
            interrupted,
        }
    }

    /// Carries out one command. Returns `Break` for `quit`.
    ///
    /// # Errors
    ///
    /// If the command is invalid, the program fails, or the answer cannot be written.
    pub fn execute(&mut self, line: &str) -> Result<ControlFlow<()>, CommandError> {
        let stepper = &mut self.timeline.stepper;
        let at_line =
            |timeline: &Timeline<'_>, is_in_call: bool| timeline.is_at_line() && !is_in_call;
        match Command::parse(line.trim())? {
            Command::Step(count) => self.run(count, |timeline, _| timeline.is_at_word)?,
            Command::Instruction(count) => self.run(count, |_, _| true)?,
            Command::Next(count) => self.run(count, at_line)?,
            Command::Finish => match self.timeline.calls.len() {
                0 => return Err(NO_CALLS.to_owned().into()),
                depth => {
                    self.run(1, |timeline, _| timeline.is_at_word && timeline.calls.len() < depth)?
                }
            },
            Command::Continue => self.run(1, |_, _| false)?,
            Command::Back(count) => self.back(count, false)?,
            Command::Previous(count) => self.back(count, true)?,
            Command::Break(None) => self.list_stops(0)?,
            Command::Break(Some(place)) => {
                let breakpoint = Breakpoint::new(stepper.program, place)?;
                self.add_stop(StopReason::Break(breakpoint))?;
            }
            Command::Watch(cell) => self.watch(cell)?,
            Command::Print(words) => {
                let text = self.in_frame(|Timeline { stepper, .. }| match words {
                    Some(words) => variables::show_expression(stepper, words),
                    None => variables::show_all(stepper),
                })?;
                self.say(&text)?;
            }
            Command::List(centre) => {
                let lines = self.in_frame(|timeline| view::listing(timeline, centre))?;
                self.say_all(&lines)?;
            }
            Command::Up(count) => {
                let levels = self.levels_up.saturating_add(count).min(self.timeline.calls.len());
                self.look_at(levels, "there is no caller")?;
            }
            Command::Down(count) => {
                self.look_at(self.levels_up.saturating_sub(count), "there is no callee")?
            }
            Command::Backtrace if self.timeline.calls.is_empty() => self.say(NO_CALLS)?,
            Command::Backtrace => self.say_all(&view::calls(&self.timeline))?,
            Command::Delete(None) => self.stops.clear(),
            Command::Delete(Some(number)) => {
                self.stops
                    .remove(&number)
                    .ok_or_else(|| CommandError::Command(format!("there is no stop {number}")))?;
            }
            Command::Stack(count) => {
                let text =
                    format!("stack of {}: {}", stepper.stack.len(), stepper.show_stack(count));
                self.say(&text)?;
            }
            Command::Tape(centre) => {
                let centre = centre.unwrap_or(stepper.head);
                let (first, last) =
                    (centre.wrapping_sub(TAPE_REACH), centre.wrapping_add(TAPE_REACH));
                let text = format!(
                    "tape from {first} to {last}: {}",
                    stepper.show_cells(centre, TAPE_REACH)?
                );
                self.say(&text)?;
            }
            Command::Where => {
                self.show_position(false)?;
                self.say_all(&view::calls(&self.timeline))?;
            }
            Command::Help => {
                for [name, short, argument, meaning] in COMMANDS {
                    self.say(&format!("{:14} {short:3} {meaning}", format!("{name} {argument}")))?;
                }
            }
            Command::Quit => return Ok(ControlFlow::Break(())),
        }
        Ok(ControlFlow::Continue(()))
    }

    fn in_frame<T>(
        &mut self,
        inspect: impl FnOnce(&mut Timeline<'a>) -> Result<T, String>,
    ) -> Result<T, CommandError> {
        Ok(self.timeline.in_frame(self.levels_up, inspect)??)
    }

    fn look_at(&mut self, levels_up: usize, refusal: &str) -> Result<(), CommandError> {
        if std::mem::replace(&mut self.levels_up, levels_up) == levels_up {
            return Err(refusal.to_owned().into());
        }
        self.show_position(true)
    }

    fn show_output(&mut self) -> io::Result<()> {
        let output = std::mem::take(&mut self.timeline.transcript.output);
        self.is_mid_line = output.last().map_or(self.is_mid_line, |&last| last != b'\n');
        self.screen.write_all(&output)
    }

    fn say(&mut self, text: &str) -> io::Result<()> {
        self.show_output()?;
        let lead = if std::mem::take(&mut self.is_mid_line) { "\n" } else { "" };
        writeln!(self.screen, "{lead}{text}")
    }

    fn say_all(&mut self, lines: &[String]) -> io::Result<()> {
        lines.iter().try_for_each(|line| self.say(line))
    }

    fn add_stop(&mut self, stop: StopReason) -> io::Result<()> {
        self.stops_made += 1;
        self.stops.insert(self.stops_made, stop);
        self.list_stops(self.stops_made)
    }

    fn list_stops(&mut self, first: usize) -> io::Result<()> {
        let line = |(number, stop): (&usize, &StopReason)| match stop {
            StopReason::Break(breakpoint) => format!("{number}: break at {}", breakpoint.text),
            StopReason::Watch { name, value, .. } => {
                format!("{number}: watch {name}, now {value}")
            }
        };
        let lines: Vec<String> = self.stops.range(first..).map(line).collect();
        self.say(&if lines.is_empty() {
            "no breakpoints or watches".to_owned()
        } else {
            lines.join("\n")
        })
    }

    /// Runs until `arrives` has held `count` times. Its second argument says whether the run is
    /// inside a call made since this command began.
    fn run(
        &mut self,
        mut count: usize,
        arrives: impl Fn(&Timeline<'_>, bool) -> bool,
    ) -> Result<(), CommandError> {
        self.interrupted.store(false, Relaxed);
        self.levels_up = 0;
        let (mut reasons, mut depth) = (Vec::new(), self.timeline.calls.len());
        while count > 0 && !self.timeline.stepper.has_ended() {
            if let Err(error) = self.timeline.forward() {
                self.say_all(&reasons)?;
                self.show_position(true)?;
                return Err(error.into());
            }
            depth = depth.min(self.timeline.calls.len());
            count -= usize::from(arrives(&self.timeline, self.timeline.calls.len() > depth));
            for reason in self.reasons_to_stop()? {
                reasons.extend((!reasons.contains(&reason)).then_some(reason));
            }
            if self.interrupted.load(Relaxed) {
                reasons.push("interrupted".to_owned());
                break;
            }
            // In the middle of a word, the head and the variables may be anywhere.
            if !reasons.is_empty() && self.timeline.is_at_word {
                break;
            }
            let output = &self.timeline.transcript.output;
            if output.len() >= OUTPUT_BATCH || output.last() == Some(&b'\n') {
                self.show_output()?;
            }
        }
        self.say_all(&reasons)?;
        self.show_position(false)
    }

    fn back(&mut self, count: usize, by_lines: bool) -> Result<(), CommandError> {
        self.levels_up = 0;
        if !self.timeline.go_back(count, by_lines)? {
            self.say("this is the start of the run")?;
        }
        // This brings the watches up to date.
        self.reasons_to_stop()?;
        self.show_position(false)
    }

    fn watch(&mut self, cell: Option<&str>) -> Result<(), CommandError> {
        let head = self.timeline.stepper.head;
        let (name, position) = match cell.map_or(Ok(head), |text| text.parse().map_err(|_| text)) {
            Ok(position) => (format!("cell {position}"), position),
            Err(name) => {
                (printable(name), self.in_frame(|it| variables::position(&mut it.stepper, name))?)
            }
        };
        let value = self.timeline.stepper.tape.get(position)?;
        Ok(self.add_stop(StopReason::Watch { name, position, value })?)
    }

    fn reasons_to_stop(&mut self) -> Result<Vec<String>, CommandError> {
        let mut reasons = Vec::new();
        for (number, stop) in &mut self.stops {
            match stop {
                StopReason::Break(breakpoint) => {
                    let detail = match breakpoint.is_hit(&mut self.timeline) {
                        Ok(false) => continue,
                        Ok(true) => String::new(),
                        Err(error) => format!(", whose test fails: {error}"),
                    };
                    reasons.push(format!("breakpoint {number} at {}{detail}", breakpoint.text));
                }
                StopReason::Watch { name, position, value } => {
                    let old = std::mem::replace(value, self.timeline.stepper.tape.get(*position)?);
                    if old != *value {
                        reasons.push(format!("watch {number}: {name} went from {old} to {value}"));
                    }
                }
            }
        }
        Ok(reasons)
    }

    fn show_position(&mut self, as_written: bool) -> Result<(), CommandError> {
        let as_written = as_written
            || self.levels_up > 0
            || self.timeline.is_at_word
            || self.timeline.stepper.has_ended();
        let text = self.in_frame(|timeline| view::position(timeline, as_written))?;
        Ok(self.say(&text)?)
    }
}
