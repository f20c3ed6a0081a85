//! Converts between our paths and bytes, and the protocol's URIs and UTF-16 code units.

use legit_front::text::editor::Span;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A buffer that has no file, such as `untitled:1`, has its URI as its path.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(path) = uri.strip_prefix("file://") else { return uri.into() };
    let path = percent_decode_str(path).decode_utf8_lossy();
    path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path).into()
}

pub fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let path = path.trim_start_matches("//?/").trim_start_matches('/');
    format!("file:///{}", utf8_percent_encode(path, ESCAPED))
}

/// The range of some `bytes` of the line `text`.
pub fn range(line: usize, text: &str, bytes: Range<usize>) -> Value {
    let position = |byte: usize| {
        let before = text.get(..byte).unwrap_or(text);
        json!({ "line": line, "character": before.encode_utf16().count() })
    };
    json!({ "start": position(bytes.start), "end": position(bytes.end) })
}

pub fn range_of(span: &Span) -> Value {
    range(span.line, &span.text, span.bytes.clone())
}

pub fn range_of_lines(start: usize, end: usize) -> Value {
    json!({ "start": { "line": start, "character": 0 }, "end": { "line": end, "character": 0 } })
}

/// The offset at which each line starts. A line ends in LF, CRLF or CR.
pub fn line_starts(text: &str) -> impl Iterator<Item = usize> {
    let ends = text.match_indices(['\n', '\r']).filter(|&(at, _)| !text[at..].starts_with("\r\n"));
    std::iter::once(0).chain(ends.map(|(at, _)| at + 1))
}

pub fn line_count(text: &str) -> usize {
    line_starts(text).count()
}

/// The bytes of a line without its end. Past the last line, they are the end of the text.
pub fn line_bytes(text: &str, line: usize) -> Range<usize> {
    let start = line_starts(text).nth(line).unwrap_or(text.len());
    start..text[start..].find(['\n', '\r']).map_or(text.len(), |length| start + length)
}

pub fn line_of(position: &Value) -> usize {
    position["line"].as_u64().unwrap_or(0) as usize
}

/// The offset of a position in the text. One past the end of its line stands for that end.
pub fn offset(text: &str, position: &Value) -> usize {
    let line = line_bytes(text, line_of(position));
    let mut units = position["character"].as_u64().unwrap_or(0);
    let is_past = |character: char| {
        units.checked_sub(character.len_utf16() as u64).map(|rest| units = rest).is_none()
    };
    text[line.clone()].find(is_past).map_or(line.end, |byte| line.start + byte)
}
