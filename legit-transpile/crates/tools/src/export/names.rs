//! Hands out names that can be both labels and tags.

use legit_front::text::is_name;
use rustc_hash::FxHashMap;

const MAX_CHARACTERS: usize = 40;

/// Maps each taken name to the last number appended to it. Names are in lower case, since some file
/// systems ignore case.
#[derive(Default)]
pub(super) struct Names(FxHashMap<String, usize>);

impl Names {
    pub fn reserve(&mut self, name: &str) {
        self.0.entry(name.to_lowercase()).or_insert(1);
    }

    /// Reserves the names of Windows's devices, which no file can have there.
    pub fn reserve_devices(&mut self) {
        ["con", "prn", "aux", "nul"].into_iter().for_each(|name| self.reserve(name));
        for digit in "0123456789¹²³".chars() {
            self.reserve(&format!("com{digit}"));
            self.reserve(&format!("lpt{digit}"));
        }
    }

    /// Reserves and returns `wish`, or a similar name if that is invalid or taken.
    pub fn take(&mut self, wish: &str) -> String {
        let stem = valid(wish);
        let mut name = stem.clone();
        while self.0.contains_key(&name.to_lowercase()) {
            let number = self.0.entry(stem.to_lowercase()).or_default();
            *number += 1;
            name = format!("{stem}-{number}");
        }
        self.reserve(&name);
        name
    }
}

/// Turns `text` into a valid name that is short enough to have a number appended.
fn valid(text: &str) -> String {
    if is_name(text) && text.len() <= 4 * MAX_CHARACTERS {
        return text.to_owned();
    }
    let allowed = |character: char| {
        if character.is_alphanumeric() || character == '_' { character } else { '-' }
    };
    let name: String = text.chars().take(MAX_CHARACTERS).map(allowed).collect();
    Some(name.trim_matches('-')).filter(|name| !name.is_empty()).unwrap_or("label").to_owned()
}
