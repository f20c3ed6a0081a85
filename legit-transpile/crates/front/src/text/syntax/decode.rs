//! Turns a text file's bytes into text, however it was saved.
//!
//! Any use of `encoding_rs` would link all of its tables into the playground, where they would be a
//! tenth of the download.

use legit_core::diagnostic::Diagnostic;

/// What Windows-1252 has from 0x80 to 0x9f. Every other byte is its own code point.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16Little,
    Utf16Big,
    Windows1252,
}

impl Encoding {
    /// The encoding that a byte order mark stands for, and the length of that.
    fn of_mark(bytes: &[u8]) -> Option<(Self, usize)> {
        match bytes {
            [0xef, 0xbb, 0xbf, ..] => Some((Self::Utf8, 3)),
            [0xff, 0xfe, ..] => Some((Self::Utf16Little, 2)),
            [0xfe, 0xff, ..] => Some((Self::Utf16Big, 2)),
            _ => None,
        }
    }

    fn of_text(bytes: &[u8]) -> (Self, usize) {
        match (Self::of_mark(bytes), bytes) {
            (None, [1..=127, 0, ..]) => (Self::Utf16Little, 0),
            (None, [0, 1..=127, ..]) => (Self::Utf16Big, 0),
            (Some(marked @ (Self::Utf16Little | Self::Utf16Big, _)), _) => marked,
            (mark, _) => {
                let is_utf8 = str::from_utf8(bytes).is_ok();
                (if is_utf8 { Self::Utf8 } else { Self::Windows1252 }, mark.map_or(0, |it| it.1))
            }
        }
    }

    fn decode(self, bytes: &[u8]) -> String {
        let utf16 = |unit: fn([u8; 2]) -> u16| {
            let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xfffd, unit));
            String::from_utf16_lossy(&units.collect::<Vec<_>>())
        };
        match self {
            Self::Utf8 => String::from_utf8_lossy(bytes).into_owned(),
            Self::Utf16Little => utf16(u16::from_le_bytes),
            Self::Utf16Big => utf16(u16::from_be_bytes),
            Self::Windows1252 => bytes.iter().map(|&byte| legacy_character(byte)).collect(),
        }
    }
}

fn legacy_character(byte: u8) -> char {
    let special = byte.checked_sub(0x80).and_then(|index| WINDOWS_1252.chars().nth(index.into()));
    special.unwrap_or(byte.into())
}

pub struct DecodedFile {
    pub text: String,
    /// The file is in some legacy code page, so only its ASCII characters are certain.
    pub guessed: bool,
}

pub fn decode(bytes: &[u8], file: &str) -> Result<DecodedFile, Diagnostic> {
    let (encoding, mark) = Encoding::of_text(bytes);
    let mut text = encoding.decode(&bytes[mark..]);
    if text.contains('\0') {
        return Err(Diagnostic::error(format!("`{file}` is not text: it contains a zero byte"))
            .help("save it as UTF-8, and write a zero in a string as `\\x00`"));
    }
    // Old DOS editors end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    Ok(DecodedFile { text, guessed: matches!(encoding, Encoding::Windows1252) })
}

/// Takes the bytes for UTF-8, unless a byte order mark says otherwise.
pub fn decode_by_mark(bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::of_mark(bytes).unwrap_or((Encoding::Utf8, 0));
    encoding.decode(&bytes[mark..])
}

/// The text of a file, or `None` if it has none.
pub fn text_of(bytes: &[u8]) -> Option<String> {
    decode(bytes, "").ok().map(|decoded| decoded.text)
}

/// Saves `text` in the way that the file `original` is saved. `None` if that would lose anything.
#[cfg(feature = "editor")]
pub fn encode_like(text: &str, original: &[u8]) -> Option<Vec<u8>> {
    let (encoding, mark) = Encoding::of_text(original);
    let legacy_byte = |character| (0..=u8::MAX).find(|&byte| legacy_character(byte) == character);
    let encode = |text: &str| match encoding {
        Encoding::Utf8 => text.as_bytes().to_vec(),
        Encoding::Utf16Little => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        Encoding::Utf16Big => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        Encoding::Windows1252 => text.chars().filter_map(legacy_byte).collect(),
    };
    let trailer = original[mark..].strip_prefix(&*encode(&text_of(original)?))?;
    let encoded = [&original[..mark], &encode(text), trailer].concat();
    (text_of(&encoded)? == text).then_some(encoded)
}

#[test]
fn the_code_page_is_that_of_the_web() {
    let bytes = Vec::from_iter(0..=u8::MAX);
    assert_eq!(Encoding::Windows1252.decode(&bytes), encoding_rs::WINDOWS_1252.decode(&bytes).0);
}
