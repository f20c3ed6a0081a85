//! The debugger: takes a command, and writes its answer among the program's output.

mod command;
mod place;
mod timeline;

use crate::base::printable::{printable, shortened};
use crate::interpret::{Position, Stepper};
use crate::program::{Next, Origin, Program};
use command::{COMMANDS, Command};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use timeline::Timeline;

/// How much output a long run gathers before it shows it.
const OUTPUT_BATCH: usize = 4096;
const CONTEXT: usize = 60;
const TAPE_REACH: i64 = 8;

enum Stop {
    Break { place: String, positions: Vec<Position> },
    Watch { position: i64, value: i64 },
}

/// Why a command did not work.
pub enum Refusal {
    /// It was wrong, or the program cannot go on.
    Command(String),
    /// The answer could not be written.
    Output(io::Error),
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl From<legit_rt::Error> for Refusal {
    fn from(error: legit_rt::Error) -> Self {
        Self::Command(error.to_string())
    }
}

/// One program, being debugged.
pub struct Debugger<'a, W> {
    timeline: Timeline<'a>,
    stops: BTreeMap<usize, Stop>,
    stops_made: usize,
    screen: W,
    /// The program has printed part of a line.
    is_mid_line: bool,
    interrupted: &'a AtomicBool,
}

impl<'a, W: Write> Debugger<'a, W> {
    /// Stands before the first instruction. Setting `interrupted` stops a run.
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
            screen,
            is_mid_line: false,
            interrupted,
        }
    }

    /// Carries out one command. It breaks for `quit`.
    ///
    /// # Errors
    ///
    /// Why it could not.
    pub fn execute(&mut self, line: &str) -> Result<ControlFlow<()>, Refusal> {
        let stepper = &mut self.timeline.stepper;
        match Command::parse(line.trim()).map_err(Refusal::Command)? {
            Command::Step(count) => self.run(count, |_| true)?,
            Command::Next(count) => self.run(count, starts_a_line)?,
            Command::Continue => self.run(1, |_| false)?,
            Command::Back(count) => self.back(count)?,
            Command::Break(None) => self.list_stops(0)?,
            Command::Break(Some(place)) => {
                let positions = place::find(stepper.program, place).map_err(Refusal::Command)?;
                self.add_stop(Stop::Break { place: printable(place), positions })?;
            }
            Command::Watch(position) => {
                let position = position.unwrap_or(stepper.head);
                let value = stepper.tape.get(position)?;
                self.add_stop(Stop::Watch { position, value })?;
            }
            Command::Delete(None) => self.stops.clear(),
            Command::Delete(Some(number)) => {
                self.stops
                    .remove(&number)
                    .ok_or_else(|| Refusal::Command(format!("there is no stop {number}")))?;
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
            Command::Where => self.show_position()?,
            Command::Help => {
                for [name, short, argument, meaning] in COMMANDS {
                    self.say(&format!("{:14} {short:3} {meaning}", format!("{name} {argument}")))?;
                }
            }
            Command::Quit => return Ok(ControlFlow::Break(())),
        }
        Ok(ControlFlow::Continue(()))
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

    fn add_stop(&mut self, stop: Stop) -> io::Result<()> {
        self.stops_made += 1;
        self.stops.insert(self.stops_made, stop);
        self.list_stops(self.stops_made)
    }

    fn list_stops(&mut self, first: usize) -> io::Result<()> {
        let line = |(number, stop): (&usize, &Stop)| match stop {
            Stop::Break { place, .. } => format!("{number}: break at {place}"),
            Stop::Watch { position, value } => {
                format!("{number}: watch cell {position}, now {value}")
            }
        };
        let lines: Vec<String> = self.stops.range(first..).map(line).collect();
        self.say(&if lines.is_empty() {
            "no breakpoints or watches".to_owned()
        } else {
            lines.join("\n")
        })
    }

    /// Runs until `arrives` has held `count` times.
    fn run(
        &mut self,
        mut count: usize,
        arrives: impl Fn(&Stepper<'_>) -> bool,
    ) -> Result<(), Refusal> {
        self.interrupted.store(false, Relaxed);
        while count > 0 && !self.timeline.stepper.has_ended() {
            if let Err(error) = self.timeline.forward() {
                self.show_position()?;
                return Err(error.into());
            }
            count -= usize::from(arrives(&self.timeline.stepper));
            let mut reasons = self.reasons_to_stop()?;
            reasons.extend(self.interrupted.load(Relaxed).then(|| "interrupted".to_owned()));
            if !reasons.is_empty() {
                self.say(&reasons.join("\n"))?;
                break;
            }
            let output = &self.timeline.transcript.output;
            if output.len() >= OUTPUT_BATCH || output.last() == Some(&b'\n') {
                self.show_output()?;
            }
        }
        self.show_position()
    }

    fn back(&mut self, count: usize) -> Result<(), Refusal> {
        for _ in 0..count {
            if !self.timeline.backward()? {
                self.say("no earlier step is kept")?;
                break;
            }
        }
        // This brings the watches up to date.
        self.reasons_to_stop()?;
        self.show_position()
    }

    fn reasons_to_stop(&mut self) -> Result<Vec<String>, Refusal> {
        let stepper = &mut self.timeline.stepper;
        let mut reasons = Vec::new();
        for (number, stop) in &mut self.stops {
            match stop {
                Stop::Break { place, positions } => {
                    if positions.contains(&stepper.position) {
                        reasons.push(format!("breakpoint {number} at {place}"));
                    }
                }
                Stop::Watch { position, value } => {
                    let old = std::mem::replace(value, stepper.tape.get(*position)?);
                    if old != *value {
                        reasons.push(format!(
                            "watch {number}: cell {position} went from {old} to {value}"
                        ));
                    }
                }
            }
        }
        Ok(reasons)
    }

    /// Shows the commit with what runs next underlined, and the state.
    fn show_position(&mut self) -> Result<(), Refusal> {
        let stepper = &mut self.timeline.stepper;
        let commit = stepper.commit();
        let end = commit.code.len();
        let span = commit.words.get(stepper.position.word).map(|word| word.span.clone());
        let span = span.or(commit.jump.clone().filter(|span| !span.is_empty())).unwrap_or(end..end);
        let shown = |text: &str| printable(&shortened(text, CONTEXT).replace('\n', " "));
        let skipped = commit.code[..span.start]
            .char_indices()
            .nth_back(CONTEXT - 1)
            .map_or(0, |(byte, _)| byte);
        let labels: String =
            commit.labels.iter().map(|label| format!("{}: ", shown(label))).collect();
        let line = commit.lines.iter().rfind(|line| line.0 <= stepper.position.word);
        let origin = line.map_or(&commit.origin, |line| &line.1);
        let cut = if skipped > 0 { "..." } else { "" };
        let before = format!(
            "{} {labels}{cut}{}",
            origin.heading(),
            shown(&commit.code[skipped..span.start])
        );
        let (word, after) = (shown(&commit.code[span.clone()]), shown(&commit.code[span.end..]));
        let mark = match &commit.next {
            _ if stepper.has_ended() => "^ the program has ended".to_owned(),
            _ if !word.is_empty() => "^".repeat(word.chars().count()),
            Next::Branch(targets) => format!(" ^ branch, {} ways", targets.len()),
            _ => "^".to_owned(),
        };
        let (indent, state) = (before.chars().count(), stepper.show_state()?);
        Ok(self.say(&format!("{before}{word}{after}\n{}{mark}\n{state}", " ".repeat(indent)))?)
    }
}

/// In a repository, each commit is a line.
fn starts_a_line(stepper: &Stepper<'_>) -> bool {
    let (commit, word) = (stepper.commit(), stepper.position.word);
    match commit.origin {
        Origin::Hash(_) => word == 0,
        Origin::Line(..) => commit.lines.iter().any(|line| line.0 == word),
    }
}
