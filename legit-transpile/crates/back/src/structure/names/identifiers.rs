//! The one allocator of identifiers in generated code. What it hands out is final: a printer adds
//! nothing to it, since the longer name could be taken or reserved.
//!
//! ```text
//! asked for, in C:    Row-Size    row_size      int        proc_ + row    v     v
//! handed out:         row_size    row_size_2    the_int    proc_row       v0    v1
//! ```

use super::reserved::Reserved;
use rustc_hash::{FxHashMap, FxHashSet};

/// This keeps lines short enough to read.
const MAX_LENGTH: usize = 40;

/// The ASCII words of `name` in lower case, joined by single underscores.
pub(super) fn snake_case(name: &str) -> Option<String> {
    let words = name.split(|character: char| !character.is_ascii_alphanumeric());
    let mut name =
        words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").to_ascii_lowercase();
    name.truncate(MAX_LENGTH);
    Some(name.trim_end_matches('_').to_owned()).filter(|name| !name.is_empty())
}

/// The identifiers of one scope: a file's functions, a struct's fields, or a function's variables
/// or labels.
pub struct Identifiers {
    reserved: Reserved,
    taken: FxHashSet<String>,
    /// How many have been tried for each stem, so that no search starts over.
    counts: FxHashMap<String, usize>,
}

impl Identifiers {
    pub fn new(reserved: Reserved) -> Self {
        Self { reserved, taken: FxHashSet::default(), counts: FxHashMap::default() }
    }

    /// Keeps `name` from being handed out, since this scope needs it from outside.
    pub fn exclude(&mut self, name: &str) {
        self.taken.insert(name.to_owned());
    }

    /// `prefix` and then a name from the source, or else `role` if nothing of that name can be
    /// kept. A role of one letter always gets a number.
    pub fn for_source(&mut self, prefix: &str, name: &str, role: &str) -> String {
        match snake_case(name).filter(|stem| stem.starts_with(char::is_alphabetic)) {
            Some(stem) => self.fresh(prefix, &stem),
            None if role.len() == 1 => self.take(prefix, role, |count| format!("{role}{count}")),
            None => self.fresh(prefix, role),
        }
    }

    /// `prefix` and then `stem`, or the nearest name that is free. Both must be fit for an
    /// identifier.
    pub fn fresh(&mut self, prefix: &str, stem: &str) -> String {
        self.take(prefix, stem, |count| match count {
            0 => stem.to_owned(),
            _ => format!("{stem}_{}", count + 1),
        })
    }

    fn take(&mut self, prefix: &str, stem: &str, spell: impl Fn(usize) -> String) -> String {
        let count = self.counts.entry(format!("{prefix}{stem}")).or_default();
        loop {
            let word = spell(*count);
            *count += 1;
            let mut name = format!("{prefix}{word}");
            if self.reserved.contains(&name) {
                name = format!("{prefix}the_{word}");
            }
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Lang;

    #[test]
    fn a_name_is_checked_with_its_prefix_and_its_number() {
        let mut identifiers = Identifiers::new(Reserved::Names(Lang::C));
        for (prefix, name, expected) in [
            ("", "Row-Size", "row_size"),
            ("", "row_size_2", "row_size_2"),
            ("", "row_size", "row_size_3"),
            ("", "the-int", "the_int"),
            ("", "int", "int_2"),
            ("", "legit", "legit"),
            ("", "legit", "the_legit_2"),
            ("", "proc_row", "proc_row"),
            ("proc_", "row", "proc_row_2"),
            ("proc_", "int", "proc_int"),
            ("proc_", "t", "proc_the_t"),
            ("", "v0", "v0"),
            ("", "ß", "v1"),
        ] {
            assert_eq!(identifiers.for_source(prefix, name, "v"), expected);
        }
    }
}
