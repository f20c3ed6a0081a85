//! Shows where a run stands: its line or commit with what runs next underlined, and its calls.

use super::timeline::{OpenCall, Timeline};
use super::variables;
use crate::debug::Stepper;
use legit_core::printable::{printable, shortened};
use legit_core::program::{Next, Origin};
use std::ops::Range;
use std::sync::Arc;

/// The characters shown on each side of what runs next.
const CONTEXT: usize = 60;
const SHOWN_VARIABLES: usize = 6;
const SHOWN_CALLS: usize = 20;
/// On each side of the line that is listed.
const LISTED_LINES: usize = 5;

/// Shows the position. `as_written` picks a text's own line over the instructions made from it.
pub(super) fn position(timeline: &mut Timeline<'_>, as_written: bool) -> Result<String, String> {
    let phrase = timeline.phrase().filter(|_| as_written);
    let stepper = &mut timeline.stepper;
    let Some((phrase, map)) = phrase.zip(stepper.program.sources.map.as_ref()) else {
        let state = stepper.show_state().map_err(|error| error.to_string())?;
        return Ok(format!("{}\n{state}", commit(stepper)));
    };
    let line = &map.lines[phrase.line];
    let indent = line.text.len() - line.text.trim_start().len();
    let span = phrase.span.start - indent..phrase.span.end - indent;
    let place = match stepper.has_ended() {
        true => "the program has ended".to_owned(),
        false => {
            underlined(&format!("{} ", line.origin.heading()), &line.text[indent..], span, None)
        }
    };
    let current = (!stepper.has_ended()).then_some(&*line.text);
    let state = match variables::summary(stepper, current, SHOWN_VARIABLES) {
        Some(values) => format!("stack: {:20} {values}", stepper.show_stack(4)),
        None => stepper.show_state().map_err(|error| error.to_string())?,
    };
    Ok(format!("{place}\n{}", state.trim_end()))
}

/// The lines around `centre` in the current file, or around the current line, which has an arrow.
pub(super) fn listing(
    timeline: &Timeline<'_>,
    centre: Option<usize>,
) -> Result<Vec<String>, String> {
    let place = timeline.stepper.program.sources.map.as_ref().zip(timeline.phrase());
    let place = place.and_then(|(map, phrase)| match &map.lines[phrase.line].origin {
        Origin::Line(number, file) => Some((*number, map.files.get(file)?)),
        Origin::Hash(_) => None,
    });
    let (current, lines) = place.ok_or("only a text has lines to list")?;
    let centre = centre.unwrap_or(current);
    if !(1..=lines.len()).contains(&centre) {
        return Err(format!("this file has no line {centre}"));
    }
    let numbered =
        (1_usize..).zip(lines).filter(|(number, _)| number.abs_diff(centre) <= LISTED_LINES);
    let show = |(number, text): (usize, &Arc<str>)| {
        let arrow = if number == current { "->" } else { "" };
        let text = printable(&text.replace('\t', "    "));
        format!("{arrow:2}{number:4}  {text}").trim_end().to_owned()
    };
    Ok(numbered.map(show).collect())
}

fn commit(stepper: &Stepper<'_>) -> String {
    let commit = stepper.commit();
    let end = commit.code.len();
    let span = commit.words.get(stepper.position.word).map(|word| word.span.clone());
    let span = span.or(commit.jump.clone().filter(|span| !span.is_empty())).unwrap_or(end..end);
    let labels: String = commit.labels.iter().map(|label| format!("{}: ", shown(label))).collect();
    let line = commit.lines.iter().rfind(|line| line.0 <= stepper.position.word);
    let origin = line.map_or(&commit.origin, |line| &line.1);
    let mark = match &commit.next {
        _ if stepper.has_ended() => Some("^ the program has ended".to_owned()),
        _ if !span.is_empty() => None,
        Next::Branch(targets) => Some(format!(" ^ branch, {} ways", targets.len())),
        _ => Some("^".to_owned()),
    };
    underlined(&format!("{} {labels}", origin.heading()), &commit.code, span, mark)
}

fn shown(text: &str) -> String {
    printable(&shortened(text, CONTEXT).replace('\n', " "))
}

/// Prints two lines: `code` around `span`, and below it `mark`, or else carets.
fn underlined(heading: &str, code: &str, span: Range<usize>, mark: Option<String>) -> String {
    let skipped =
        code[..span.start].char_indices().nth_back(CONTEXT - 1).map_or(0, |(byte, _)| byte);
    let cut = if skipped > 0 { "..." } else { "" };
    let before = format!("{heading}{cut}{}", shown(&code[skipped..span.start]));
    let (word, after) = (shown(&code[span.clone()]), shown(&code[span.end..]));
    let mark = mark.unwrap_or_else(|| "^".repeat(word.chars().count()));
    format!("{before}{word}{after}\n{}{mark}", " ".repeat(before.chars().count()))
}

/// A line for each call in progress, innermost first.
pub(super) fn calls(timeline: &Timeline<'_>) -> Vec<String> {
    let program = timeline.stepper.program;
    let Some(map) = &program.sources.map else { return Vec::new() };
    let line = |OpenCall { callee, arguments, site, .. }: &OpenCall| {
        let procedure = &map.procedures[*callee];
        let arguments = procedure.locals.iter().zip(arguments);
        let arguments: Vec<String> =
            arguments.map(|(param, value)| format!("{} = {value}", param.name)).collect();
        let phrase = map.phrase_at(*site, usize::MAX);
        let origin =
            phrase.map_or(&program.commits[*site].origin, |phrase| &map.lines[phrase.line].origin);
        format!("in {}({}), called from {origin}", procedure.name, arguments.join(", "))
    };
    let hidden = timeline.calls.len().saturating_sub(SHOWN_CALLS);
    let more = (hidden > 0).then(|| format!("and {hidden} more calls"));
    timeline.calls[hidden..].iter().rev().map(line).chain(more).collect()
}
