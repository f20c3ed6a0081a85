//! Decodes a commit's message as `git log` does.
//!
//! Git hands the name in a commit's `encoding` header to iconv. `encoding_rs` has the tables of the
//! web, which gives some names another meaning and decodes supersets. So the names here are
//! iconv's, and each [`Charset`] says where iconv departs from the web's table.

use encoding_rs::{self as web, Encoding};
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;
use std::borrow::Cow;

const UNKNOWN: char = char::REPLACEMENT_CHARACTER;

pub(super) struct DecodedMessage<'a> {
    /// The text has the replacement character for whatever could not be decoded.
    pub text: Cow<'a, str>,
    /// The error to report if the code holds such a replacement character.
    pub failure: Option<Diagnostic>,
}

pub(super) fn decode<'a>(bytes: &'a [u8], declared: &str) -> DecodedMessage<'a> {
    let name = normalized(declared);
    let (text, message) = match Charset::named(&name) {
        _ if name == "UTF8" => match String::from_utf8_lossy(bytes) {
            text @ Cow::Borrowed(_) => return DecodedMessage { text, failure: None },
            text => (text, "the message is not valid"),
        },
        Some(charset) => (charset.decode(bytes).into(), "the message is not valid"),
        None => {
            let is_certain = |byte: u8| extends_ascii(&name) && byte.is_ascii() && byte != 0x1b;
            let known =
                bytes.iter().map(|&byte| if is_certain(byte) { byte.into() } else { UNKNOWN });
            (known.collect(), "cannot decode the encoding")
        }
    };
    let failure = text.contains(UNKNOWN).then(|| {
        Diagnostic::error(format!("{message} {}", quoted(declared)))
            .help("write bytes as `\\xHH`, or set `i18n.commitEncoding` and commit again")
    });
    DecodedMessage { text, failure }
}

pub(super) fn is_utf8(declared: &str) -> bool {
    normalized(declared) == "UTF8"
}

/// Whether iconv turns the bytes of `\` and `~` into other characters, which would break escapes.
pub(super) fn shows_ascii_otherwise(declared: &str) -> bool {
    SHIFT_JIS_NAMES.contains(&&*normalized(declared))
}

/// The name of an encoding in capitals, without punctuation or a suffix such as `//TRANSLIT`.
fn normalized(name: &str) -> String {
    let name = name.split("//").next().unwrap_or_default();
    name.replace(['-', '_'], "").to_ascii_uppercase()
}

/// Whether ASCII bytes mean ASCII characters in the encoding `name`, which has no table here.
fn extends_ascii(name: &str) -> bool {
    let families = ["UTF7", "UTF16", "UTF32", "UCS", "UNICODE", "EBCDIC", "ISO646", "HZ"];
    let code_page = ["CP", "IBM"].iter().find_map(|start| name.strip_prefix(start)?.parse().ok());
    let is_ebcdic =
        matches!(code_page, Some(..=424_u32 | 500 | 870 | 871 | 875 | 1026 | 1047 | 1140..=1149));
    !is_ebcdic && !families.iter().any(|family| name.starts_with(family))
}

const SHIFT_JIS_NAMES: [&str; 4] = ["SHIFTJIS", "SJIS", "MSKANJI", "CSSHIFTJIS"];

/// The web follows Microsoft for these six characters of JIS X 0208, and iconv follows the
/// standard.
const JIS: &[(char, char)] = &[
    ('\u{ff5e}', '\u{301c}'),
    ('\u{2225}', '\u{2016}'),
    ('\u{ff0d}', '\u{2212}'),
    ('\u{ffe0}', '\u{a2}'),
    ('\u{ffe1}', '\u{a3}'),
    ('\u{ffe2}', '\u{ac}'),
];

#[derive(Clone, Copy)]
struct Charset {
    table: &'static Encoding,
    /// Pairs of the web's character and iconv's character for the same bytes.
    substitutions: &'static [(char, char)],
    /// Whether iconv has the character that these bytes encode on the web.
    has: fn(&[u8]) -> bool,
    /// The bytes 80 to 9F are the C1 controls, where the web's table is that of Windows.
    has_c1_controls: bool,
}

impl Charset {
    fn new(table: &'static Encoding) -> Self {
        Self { table, substitutions: &[], has: |_| true, has_c1_controls: false }
    }

    fn substituting(self, substitutions: &'static [(char, char)]) -> Self {
        Self { substitutions, ..self }
    }

    fn only(self, has: fn(&[u8]) -> bool) -> Self {
        Self { has, ..self }
    }

    fn named(name: &str) -> Option<Self> {
        let code_page =
            ["CP", "WINDOWS", "MS", "IBM"].iter().find_map(|start| name.strip_prefix(start));
        let by_label = |label: String| Encoding::for_label(label.as_bytes()).map(Self::new);
        Some(match (name, code_page.unwrap_or_default()) {
            ("ASCII" | "USASCII" | "ANSIX3.41968", _) => {
                Self::new(web::WINDOWS_1252).only(|_| false)
            }
            (_, "932" | "31J") | ("SJISWIN" | "SJISOPEN", _) => Self::new(web::SHIFT_JIS),
            _ if SHIFT_JIS_NAMES.contains(&name) => Self::new(web::SHIFT_JIS)
                .substituting(JIS)
                .only(|bytes| matches!(bytes, [0x81..=0x84 | 0x88..=0xea, ..])),
            ("EUCJP" | "UJIS", _) => Self::new(web::EUC_JP)
                .substituting(JIS)
                .only(|bytes| matches!(bytes, [0x8e | 0x8f | 0xa1..=0xa8 | 0xb0..=0xf4, ..])),
            ("ISO2022JP", _) => Self::new(web::ISO_2022_JP).substituting(JIS),
            (_, "936") | ("GBK", _) => Self::new(web::GBK).only(is_in_gbk),
            ("GB2312" | "EUCCN", _) => Self::new(web::GBK)
                .substituting(&[('\u{b7}', '\u{30fb}'), ('\u{2014}', '\u{2015}')])
                .only(is_in_gb2312),
            ("GB18030", _) => {
                Self::new(web::GB18030).only(|bytes| !matches!(bytes, [0x80] | [0xa3, 0xa0]))
            }
            (_, "949") | ("UHC", _) => Self::new(web::EUC_KR),
            ("EUCKR", _) => {
                Self::new(web::EUC_KR).only(|bytes| matches!(bytes, [0xa1..=0xfe, 0xa1..=0xfe]))
            }
            (_, "950") | ("BIG5" | "BIGFIVE", _) => Self::new(web::BIG5).only(is_in_big5),
            ("BIG5HKSCS", _) => Self::new(web::BIG5).only(is_in_hkscs),
            ("KOI8R", _) => Self::new(web::KOI8_R),
            ("KOI8U", _) => Self::new(web::KOI8_U).substituting(&[('ў', '╝'), ('Ў', '╬')]),
            (_, "866") => Self::new(web::IBM866),
            (_, "874") => Self::new(web::WINDOWS_874),
            ("TIS620", _) => {
                Self::new(web::WINDOWS_874).only(|bytes| matches!(bytes, [0xa1..=0xff]))
            }
            ("MACINTOSH" | "MAC", _) => Self::new(web::MACINTOSH).substituting(&[('∆', 'Δ')]),
            ("MACCYRILLIC", _) => Self::new(web::X_MAC_CYRILLIC).substituting(&[('€', '¤')]),
            (_, "1255") => Self::new(web::WINDOWS_1255).only(|bytes| bytes != [0xca]),
            (_, number) if number.starts_with("125") => by_label(format!("windows-{number}"))?,
            _ => Self {
                has_c1_controls: true,
                ..by_label(format!("iso-8859-{}", iso_8859_part(name)?))?
            },
        })
    }

    /// Decodes byte by byte, since some characters have several encodings, and iconv lacks some.
    fn decode(self, bytes: &[u8]) -> String {
        let mut decoder = self.table.new_decoder_without_bom_handling();
        let (mut text, mut next, mut start) = (String::new(), String::with_capacity(32), 0);
        for end in 1..=bytes.len() {
            _ = decoder.decode_to_string(&bytes[end - 1..end], &mut next, end == bytes.len());
            if !next.is_empty() {
                text.extend(
                    next.drain(..).map(|character| self.as_iconv(character, &bytes[start..end])),
                );
                start = end;
            }
        }
        text
    }

    /// What iconv makes of `bytes`, which are `character` on the web.
    fn as_iconv(self, character: char, bytes: &[u8]) -> char {
        // The web fills the holes of a table with controls and characters for private use.
        let is_filler = character.is_control() || ('\u{e000}'..='\u{f8ff}').contains(&character);
        match *bytes {
            _ if character.is_ascii() => character,
            [byte @ 0x80..0xa0] if self.has_c1_controls => byte.into(),
            _ if is_filler || !(self.has)(bytes) => UNKNOWN,
            _ => self
                .substitutions
                .iter()
                .find(|pair| pair.0 == character)
                .map_or(character, |pair| pair.1),
        }
    }
}

fn iso_8859_part(name: &str) -> Option<u8> {
    const LATIN_PARTS: [u8; 10] = [1, 2, 3, 4, 9, 10, 13, 14, 15, 16];
    if let Some(number) = name.strip_prefix("LATIN").or_else(|| name.strip_prefix('L')) {
        return LATIN_PARTS.get(number.parse::<usize>().ok()?.checked_sub(1)?).copied();
    }
    match name {
        "CP819" | "IBM819" => Some(1),
        "CYRILLIC" => Some(5),
        "ARABIC" => Some(6),
        "GREEK" => Some(7),
        "HEBREW" => Some(8),
        _ => name.strip_prefix("ISO8859")?.split(':').next()?.parse().ok(),
    }
}

/// A character's two bytes as one number, and otherwise 0.
fn code(bytes: &[u8]) -> u16 {
    bytes.try_into().map_or(0, u16::from_be_bytes)
}

/// Whether a character is in GBK, and not one that GB 18030 added.
fn is_in_gbk(bytes: &[u8]) -> bool {
    bytes.len() <= 2
        && !matches!(code(bytes), 0xa2e3 | 0xa3a0 | 0xa6d9..=0xa6df | 0xa6ec | 0xa6ed | 0xa6f3 | 0xa8bc | 0xa8bf | 0xa989..=0xa995 | 0xfe50..)
}

/// Whether a character is in GB 2312. Some of those that GBK added lie within its rows.
fn is_in_gb2312(bytes: &[u8]) -> bool {
    matches!(bytes, [0xa1..=0xf7, 0xa1..=0xfe])
        && !matches!(code(bytes), 0xa2a1..=0xa2aa | 0xa2e3 | 0xa6d9..=0xa6ff | 0xa8bb..=0xa8c0)
}

/// Whether a character is in Big5 proper, and not a vendor's extension, on which the tables differ.
fn is_in_big5(bytes: &[u8]) -> bool {
    matches!(code(bytes), 0xa140..0xa3c0 | 0xa3e1 | 0xa440..0xc6a1 | 0xc940..0xf9fe)
}

/// Whether a character is in Big5-HKSCS, and not a symbol that the web takes from Microsoft's code
/// page. The web also keeps some duplicate encodings of Chinese characters that iconv has dropped.
/// Those are accepted, since they mean the same.
fn is_in_hkscs(bytes: &[u8]) -> bool {
    !matches!(code(bytes), 0xa145 | 0xa14e | 0xa15a | 0xa1c2 | 0xa1c3 | 0xa1c5 | 0xa1e3 | 0xa1f2 | 0xa1f3 | 0xa1fe | 0xa240..=0xa247 | 0xa3c0..=0xa3e1)
}

#[cfg(all(test, target_os = "linux", target_env = "gnu"))]
#[test]
fn whatever_is_decoded_agrees_with_iconv() {
    let names = "ascii cp932 Shift_JIS EUC-JP cp936 GB2312 GB18030 cp949 EUC-KR Big5 cp950 BIG5-HKSCS \
        KOI8-R KOI8-U cp866 cp874 TIS-620 macintosh mac-cyrillic cp1250 windows-1251 cp1252 cp1253 \
        cp1254 cp1255 cp1256 cp1257 cp1258 latin1 ISO-8859-2 ISO_8859-3 latin4 cyrillic ISO-8859-6 greek \
        ISO-8859-8 latin5 latin6 ISO-8859-11 ISO-8859-13 ISO8859-14 latin-9 ISO-8859-16";
    let folder = tempfile::tempdir().unwrap();
    let mut differences = Vec::new();
    for name in names.split_whitespace() {
        let singles = (0x80..=0xff).map(|byte| vec![byte]);
        let pairs =
            (0x80..=0xff).flat_map(|lead| (0x40..=0xff).map(move |trail| vec![lead, trail]));
        let decoded: Vec<(Vec<u8>, String)> = singles
            .chain(pairs)
            .map(|bytes| (bytes.clone(), decode(&bytes, name).text.into_owned()))
            .filter(|(_, text)| text.chars().count() == 1 && !text.contains(UNKNOWN))
            .collect();
        assert_eq!(decoded.len() < 40, name == "ascii", "{name}");
        // The spaces let iconv resynchronize after bytes that it rejects.
        let input: Vec<u8> =
            decoded.iter().flat_map(|(bytes, _)| [bytes, &b"  \n"[..]].concat()).collect();
        std::fs::write(folder.path().join("input"), input).unwrap();
        let mut iconv = std::process::Command::new("iconv");
        iconv.args(["-c", "-t", "UTF-8", "-f", name]).arg(folder.path().join("input"));
        let output = String::from_utf8(iconv.output().unwrap().stdout).unwrap();
        assert_eq!(output.lines().count(), decoded.len(), "{name}");
        for ((bytes, ours), theirs) in decoded.iter().zip(output.lines()) {
            let is_second_spelling = name == "BIG5-HKSCS" && theirs.is_ascii();
            if ours != theirs.trim_end_matches(' ') && !is_second_spelling {
                differences.push(format!("{name} {bytes:02x?}: {ours:?}, not {theirs:?}"));
            }
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
