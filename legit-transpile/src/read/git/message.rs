//! Decodes a commit's message and finds the code in it.

use crate::diagnostic::Diagnostic;
use crate::printable::quoted;
use crate::read::lines;
use crate::read::words::is_space;
use encoding_rs::{Encoding, UTF_8};
use std::borrow::Cow;

/// How the subjects that Git and forges write begin.
const MERGE_SUBJECTS: [&str; 5] = [
    "Merge pull request ",
    "Merge branch ",
    "Merge branches ",
    "Merge remote-tracking branch ",
    "Merge tag ",
];

pub(super) struct Message {
    pub code: String,
    pub comment: String,
    /// Why the code is not to be read as words.
    pub problem: Option<Diagnostic>,
    /// The line right under the subject, unless that is code too.
    pub second_line: Option<String>,
}

impl Message {
    pub fn new(bytes: &[u8], declared: Option<&str>, draft: bool) -> Self {
        let (text, garbled) = decode(bytes, declared);
        let mut lines = lines(&text).skip_while(|line| line.chars().all(is_space));
        let subject = lines.next().unwrap_or_default().trim_matches(is_space);
        let rest = lines.collect::<Vec<_>>().join("\n");

        let excuse = excuse(subject);
        let (code, comment) = match draft && excuse.is_none() {
            true => (format!("{subject}\n{rest}").trim_end().to_owned(), String::new()),
            false => (subject.to_owned(), rest.trim().to_owned()),
        };
        let undecodable = (garbled && code.contains(char::REPLACEMENT_CHARACTER)).then(|| {
            Diagnostic::error(format!(
                "the message is not valid {}",
                quoted(declared.unwrap_or("UTF-8"))
            ))
            .help("write bytes as `\\xHH`, or set `i18n.commitEncoding` and commit again")
        });
        let second_line = rest.lines().next().filter(|_| !draft).map(str::to_owned);
        Self { code, comment, problem: excuse.or(undecodable), second_line }
    }
}

/// The text, and whether parts of it could not be decoded.
fn decode<'a>(bytes: &'a [u8], declared: Option<&str>) -> (Cow<'a, str>, bool) {
    let label = declared.unwrap_or_default().to_ascii_lowercase();
    // The web's table of encodings reads these names as Windows-1252. Git does not.
    if ["iso-8859-1", "latin1", "latin-1"].contains(&label.as_str()) {
        return (encoding_rs::mem::decode_latin1(bytes), false);
    }
    let (text, _, garbled) = Encoding::for_label(label.as_bytes()).unwrap_or(UTF_8).decode(bytes);
    (text, garbled)
}

fn excuse(subject: &str) -> Option<Diagnostic> {
    let help = if subject.is_empty() {
        return Some(Diagnostic::warning("an empty message is read as no instructions"));
    } else if subject == "Initial commit" {
        "to silence this, reword the commit"
    } else if MERGE_SUBJECTS.iter().any(|start| subject.starts_with(start)) {
        "a merge still pops a value to pick its parent; on an empty stack that is the first"
    } else {
        return None;
    };
    Some(
        Diagnostic::warning("a subject that Git or a forge wrote is read as no instructions")
            .help(help),
    )
}
