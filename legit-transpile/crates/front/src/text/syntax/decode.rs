//! Turns a text file's bytes into text, however it was saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use legit_core::diagnostic::Diagnostic;

pub struct DecodedFile {
    pub text: String,
    /// The file is in some legacy code page, so only its ASCII characters are certain.
    pub guessed: bool,
}

pub fn decode(bytes: &[u8], file: &str) -> Result<DecodedFile, Diagnostic> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=127, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let bytes = &bytes[mark..];
    let (text, guessed) = match encoding.decode_without_bom_handling(bytes) {
        (_, true) if encoding == UTF_8 => (WINDOWS_1252.decode_without_bom_handling(bytes).0, true),
        decoded => decoded,
    };
    if text.contains('\0') {
        return Err(Diagnostic::error(format!("`{file}` is not text: it contains a zero byte"))
            .help("save it as UTF-8, and write a zero in a string as `\\x00`"));
    }
    // Old DOS editors end a file with Ctrl-Z.
    Ok(DecodedFile { text: text.trim_end_matches('\u{1a}').to_owned(), guessed })
}
