//! Turns a text file's bytes into text, however it was saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use legit_core::diagnostic::Diagnostic;

pub struct DecodedFile {
    pub text: String,
    /// The file is in some legacy code page, so only its ASCII characters are certain.
    pub guessed: bool,
}

/// The encoding that the first bytes show, and the length of the byte order mark.
fn apparent_encoding(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=127, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

pub fn decode(bytes: &[u8], file: &str) -> Result<DecodedFile, Diagnostic> {
    let (encoding, mark) = apparent_encoding(bytes);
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

/// The text of a file, or `None` if it has none.
pub fn text_of(bytes: &[u8]) -> Option<String> {
    decode(bytes, "").ok().map(|decoded| decoded.text)
}

/// Saves `text` in the way that the file `original` is saved. `None` if that would lose anything.
#[cfg(feature = "editor")]
pub fn encode_like(text: &str, original: &[u8]) -> Option<Vec<u8>> {
    let ((encoding, mark), old) = (apparent_encoding(original), decode(original, "").ok()?);
    let encode = |text: &str| match encoding {
        _ if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ if old.guessed => WINDOWS_1252.encode(text).0.into_owned(),
        _ => text.as_bytes().to_vec(),
    };
    let trailer = original[mark..].strip_prefix(&*encode(&old.text))?;
    let encoded = [&original[..mark], &encode(text), trailer].concat();
    (text_of(&encoded)? == text).then_some(encoded)
}
