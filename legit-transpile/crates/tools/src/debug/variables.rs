//! Shows the variables and arrays of a text by their names.

use super::expression::Expression;
use crate::debug::Stepper;
use legit_core::printable::{printable, quoted};
use legit_core::program::stack_code::TextVariable;
use legit_core::suggest::nearest;
use legit_front::text::{is_name, words_of};

/// At most `MAX_SHOWN` values or runs of an array are shown, from its first `MAX_READ` cells.
const MAX_SHOWN: usize = 200;
const MAX_READ: i64 = 1 << 22;
/// At least this many equal values in a row are shown as one, with their count.
const MIN_RUN: usize = 10;

fn visible<'a>(stepper: &Stepper<'a>) -> Vec<&'a TextVariable> {
    let map = stepper.program.sources.map.iter();
    map.flat_map(|map| map.visible(stepper.position.commit)).collect()
}

fn find<'a>(stepper: &Stepper<'a>, name: &str) -> Result<&'a TextVariable, String> {
    let all = visible(stepper);
    all.iter().copied().find(|variable| variable.name == name).ok_or_else(|| {
        let help = match nearest(name, all.iter().map(|variable| &*variable.name)) {
            Some(near) => format!("; did you mean `{near}`?"),
            None if stepper.program.sources.map.is_none() => "; only a text has names".to_owned(),
            None => String::new(),
        };
        format!("there is no variable or array {} here{help}", quoted(name))
    })
}

fn cell(stepper: &mut Stepper<'_>, position: i64) -> Result<i64, String> {
    stepper.tape.get(position).map_err(|error| error.to_string())
}

/// The position of `x`, of `a(3)` or of `a(x)`.
pub(super) fn position(stepper: &mut Stepper<'_>, text: &str) -> Result<i64, String> {
    let indexed = text.strip_suffix(')').and_then(|rest| rest.split_once('('));
    let (name, index) =
        indexed.map_or((text, None), |(name, index)| (name.trim(), Some(index.trim())));
    let variable = find(stepper, name)?;
    let (length, index) = match (variable.length, index) {
        (None, None) => return Ok(variable.position),
        (Some(length), Some(index)) => (length, index),
        (None, _) => return Err(format!("`{name}` is no array")),
        (_, None) => {
            return Err(format!("`{name}` is an array: name an element, such as `{name}(0)`"));
        }
    };
    let index = index.parse().or_else(|_| match find(stepper, index)? {
        TextVariable { length: None, position, .. } => cell(stepper, *position),
        _ => Err(format!("`{index}` is an array, and no index")),
    })?;
    let is_inside = (0..length).contains(&index);
    is_inside
        .then(|| variable.position + index)
        .ok_or_else(|| format!("`{name}` has no index {index}"))
}

/// The line for a variable, an array, a constant or any other words.
pub(super) fn show_expression(stepper: &mut Stepper<'_>, text: &str) -> Result<String, String> {
    show(stepper, text).or_else(|as_name| {
        // Of a name alone, `show` knows better what may have been meant.
        let expression = Expression::new(text, stepper.program, stepper.position.commit)
            .map_err(|error| if is_name(text) { as_name } else { error })?;
        let values: Vec<String> =
            expression.evaluate(stepper)?.iter().map(i64::to_string).collect();
        Ok(format!("{} = {}", printable(text), values.join(" ")))
    })
}

/// The line for one variable, array or element.
fn show(stepper: &mut Stepper<'_>, text: &str) -> Result<String, String> {
    if let Ok(array @ &TextVariable { length: Some(length), .. }) = find(stepper, text) {
        return Ok(format!("{text} = [{}]", elements(stepper, array.position, length)?));
    }
    let position = position(stepper, text)?;
    Ok(format!("{text} = {}", cell(stepper, position)?))
}

/// A line for each name that can be seen, the locals first.
pub(super) fn show_all(stepper: &mut Stepper<'_>) -> Result<String, String> {
    let lines: Vec<String> = distinct(stepper)
        .map(|variable| show(stepper, &variable.name))
        .collect::<Result<_, _>>()?;
    Ok(if lines.is_empty() { "no variables".to_owned() } else { lines.join("\n") })
}

/// Up to `count` of the variables and elements that `line` names, or of all variables if there is no
/// line. `None` if there are no names at all.
pub(super) fn summary(
    stepper: &mut Stepper<'_>,
    line: Option<&str>,
    count: usize,
) -> Option<String> {
    visible(stepper).first()?;
    let mut names: Vec<&str> = match line {
        Some(line) => words_of(line).map(|word| with_index(line, word)).collect(),
        None => distinct(stepper).map(|variable| &*variable.name).collect(),
    };
    let mut seen = rustc_hash::FxHashSet::default();
    names.retain(|&name| seen.insert(name));
    let shown = names.into_iter().filter_map(|name| {
        let value = position(stepper, name).and_then(|position| cell(stepper, position)).ok()?;
        Some(format!("{name} = {value}"))
    });
    Some(shown.take(count).collect::<Vec<_>>().join(", "))
}

/// The word at `span`, up to the next `)` if a bracket follows it.
fn with_index(line: &str, span: std::ops::Range<usize>) -> &str {
    let brackets = line[span.end..].strip_prefix('(').and_then(|rest| rest.find(')'));
    &line[span.start..span.end + brackets.map_or(0, |inside| inside + 2)]
}

/// The visible variables that no local shadows.
fn distinct<'a>(stepper: &Stepper<'a>) -> impl Iterator<Item = &'a TextVariable> + use<'a> {
    let mut names = rustc_hash::FxHashSet::default();
    visible(stepper).into_iter().filter(move |variable| names.insert(&variable.name))
}

fn elements(stepper: &mut Stepper<'_>, first: i64, length: i64) -> Result<String, String> {
    let values: Vec<i64> = (0..length.min(MAX_READ))
        .map(|index| cell(stepper, first + index))
        .collect::<Result<_, _>>()?;
    let mut items = values.chunk_by(PartialEq::eq).flat_map(|run| match run.len() {
        count @ MIN_RUN.. => vec![format!("{} <{count} times>", run[0])],
        _ => run.iter().map(i64::to_string).collect(),
    });
    let mut shown: Vec<String> = items.by_ref().take(MAX_SHOWN).collect();
    shown.extend((items.next().is_some() || length > MAX_READ).then(|| "...".to_owned()));
    Ok(shown.join(", "))
}
