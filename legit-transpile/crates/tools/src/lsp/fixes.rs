//! Turns the help of a diagnostic into an edit, where it says exactly what to write.

use super::positions::{line_count, range, range_of_lines};
use legit_core::diagnostic::{Diagnostic, Site};
use legit_front::ReadOptions;
use legit_front::files::Disk;
use legit_front::text::ReadText;
use serde_json::{Value, json};

/// The code that follows any of these stands for the word at fault.
const REPLACEMENTS: [&str; 4] = [
    "did you mean `",
    "it is a label: write `",
    "an index goes in round brackets: `",
    "remove it, or call it `",
];

/// The title of the fix, and its edit of `text`.
pub fn fix(diagnostic: &Diagnostic, site: &Site, text: &str) -> Option<(String, Value)> {
    let (help, line) = (diagnostic.help.as_deref()?, site.position(0).0 - 1);
    let quoted_after = |start: &str| Some(help.strip_prefix(start)?.split_once('`')?.0);
    let insert_line = |before: usize, code: &str| {
        let indentation = &site.code[..site.code.len() - site.code.trim_start().len()];
        let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let lead = if before >= line_count(text) && !text.ends_with('\n') { line_end } else { "" };
        let edit = json!({ "range": range_of_lines(before, before), "newText": format!("{lead}{indentation}{code}{line_end}") });
        Some((format!("Add `{code}`"), edit))
    };
    if diagnostic.message.ends_with("has no `end`") {
        let number = help.rsplit_once("before line ").and_then(|(_, it)| it.parse::<usize>().ok());
        return insert_line(number.map_or_else(|| line_count(text), |number| number - 1), "end");
    }
    if let Some(declaration) = quoted_after("declare a variable with `") {
        return insert_line(line, declaration);
    }
    // Other advice shows a pattern, such as `proc name(a, b) BODY end`.
    let is_about_word =
        ["unknown word", "is read as"].iter().any(|it| diagnostic.message.contains(it));
    let is_code = |code: &&str| {
        let read = ReadText::read(code.as_bytes(), "".as_ref(), &Disk, &ReadOptions::default());
        is_about_word && read.is_ok_and(|text| text.has_words()) && !help.contains(" or ")
    };
    let code = REPLACEMENTS
        .into_iter()
        .find_map(quoted_after)
        .or_else(|| quoted_after("write `").filter(is_code))?;
    let is_tag_jump = site.code[site.span.clone()].starts_with('[') && !code.starts_with('[');
    let code = if is_tag_jump { format!("[{code}]") } else { code.to_owned() };
    Some((
        format!("Write `{code}`"),
        json!({ "range": range(line, &site.code, site.span.clone()), "newText": code }),
    ))
}
