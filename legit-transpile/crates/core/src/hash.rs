//! The name of a Git object.

use std::fmt;

const SHA1_BYTES: usize = 20;
const SHA256_BYTES: usize = 32;

/// How a repository names its objects.
#[derive(Clone, Copy, Default)]
pub enum Algorithm {
    #[default]
    Sha1,
    Sha256,
}

impl Algorithm {
    pub fn hash(self, bytes: &[u8]) -> Hash {
        let hash = match self {
            Self::Sha1 => Hash::from_bytes(&sha1_smol::Sha1::from(bytes).digest().bytes()),
            Self::Sha256 => Hash::from_bytes(&hmac_sha256::Hash::hash(bytes)),
        };
        hash.expect("a digest has the length of a hash")
    }
}

/// A SHA-1 or SHA-256 hash. It displays in hexadecimal, and a precision shortens it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hash {
    bytes: [u8; SHA256_BYTES],
    length: u8,
}

impl Hash {
    /// `None` unless there are 20 or 32 of them.
    pub fn from_bytes(given: &[u8]) -> Option<Self> {
        let mut bytes = [0; SHA256_BYTES];
        bytes.get_mut(..given.len())?.copy_from_slice(given);
        [SHA1_BYTES, SHA256_BYTES]
            .contains(&given.len())
            .then_some(Self { bytes, length: given.len() as u8 })
    }

    /// Reads a whole hash in hexadecimal.
    pub fn parse(digits: &[u8]) -> Option<Self> {
        let (pairs, []) = digits.as_chunks::<2>() else { return None };
        let digit = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8);
        let bytes = pairs.iter().map(|&[high, low]| Some(digit(high)? << 4 | digit(low)?));
        Self::from_bytes(&bytes.collect::<Option<Vec<u8>>>()?)
    }

    /// Whether hashing `bytes` with this hash's algorithm gives this hash.
    pub fn is_hash_of(self, bytes: &[u8]) -> bool {
        self == if self.is_sha256() { Algorithm::Sha256 } else { Algorithm::Sha1 }.hash(bytes)
    }

    /// Its 20 or 32 bytes.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.length)]
    }

    pub fn is_sha256(self) -> bool {
        usize::from(self.length) == SHA256_BYTES
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nibbles = self.as_bytes().iter().flat_map(|byte| [byte >> 4, byte & 15]);
        let digits = nibbles.map(|nibble| char::from(b"0123456789abcdef"[usize::from(nibble)]));
        f.pad(&digits.collect::<String>())
    }
}

impl fmt::Debug for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}
