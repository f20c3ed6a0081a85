//! What the programs are fed.

use fastrand::Rng;
use std::path::PathBuf;
use std::{fs, io};

const TEXT_BYTES: usize = 100_000_000;

pub enum Input {
    /// Seeded words, numbers and punctuation.
    Text,
    Typed(String),
    /// A file, and text after it.
    File(PathBuf, &'static str),
}

impl Input {
    pub fn bytes(&self) -> io::Result<Vec<u8>> {
        match self {
            Self::Text => Ok(text()),
            Self::Typed(text) => Ok(text.as_bytes().into()),
            Self::File(path, rest) => {
                fs::read(path).map(|start| [&start, rest.as_bytes()].concat()).map_err(|error| {
                    io::Error::other(format!("cannot read `{}`: {error}", path.display()))
                })
            }
        }
    }
}

fn text() -> Vec<u8> {
    const LETTERS: &[u8] = b"eeeeeeeeeeeetttttttttaaaaaaaaoooooooiiiiiiinnnnnnnsssssshhhhhhrrrrrr\
                             ddddllllcccuuummwwffggyyppbvkjxqz";
    let mut rng = Rng::with_seed(1);
    let mut text = Vec::with_capacity(TEXT_BYTES + 64);
    while text.len() < TEXT_BYTES {
        let start = text.len();
        let length = 1 + rng.usize(..4) + rng.usize(..6);
        text.extend((0..length).map(|_| LETTERS[rng.usize(..LETTERS.len())]));
        match rng.u8(..40) {
            0..4 => text[start].make_ascii_uppercase(),
            4 => text[start..].fill_with(|| rng.u8(b'0'..=b'9')),
            _ => {}
        }
        text.extend(match rng.u8(..60) {
            0..5 => &b"\n"[..],
            5..8 => b", ",
            8..10 => b".  ",
            10 => b"\t",
            _ => b" ",
        });
    }
    text.truncate(TEXT_BYTES);
    text
}
