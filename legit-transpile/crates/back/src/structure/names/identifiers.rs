//! The one allocator of identifiers in generated code. What it hands out is final: a printer adds
//! nothing to it, since the longer name could be taken or reserved.
//!
//! ```text
//! asked for, in C:    Row-Size    row_size      int        v     v
//! handed out:         row_size    row_size_2    the_int    v0    v1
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
    /// Each name that has been handed out, with its stem and the count of that before.
    history: Vec<(String, String, usize)>,
}

impl Identifiers {
    pub fn new(reserved: Reserved) -> Self {
        Self {
            reserved,
            taken: FxHashSet::default(),
            counts: FxHashMap::default(),
            history: Vec::new(),
        }
    }

    /// Keeps `name` from being handed out, since this scope needs it from outside.
    pub fn exclude(&mut self, name: &str) {
        self.taken.insert(name.to_owned());
    }

    /// Runs `inside`, and then frees the names that it took, as at the end of a block.
    pub fn scoped(&mut self, inside: impl FnOnce(&mut Self)) {
        let start = self.history.len();
        inside(self);
        for (name, stem, count) in self.history.drain(start..).rev() {
            self.taken.remove(&name);
            self.counts.insert(stem, count);
        }
    }

    /// A name from the source, or else `role` if nothing of that name can be kept. A role of one
    /// letter always gets a number.
    pub fn for_source(&mut self, name: &str, role: &str) -> String {
        match snake_case(name).filter(|stem| stem.starts_with(char::is_alphabetic)) {
            Some(stem) => self.fresh("", &stem),
            None if role.len() == 1 => self.take("", role, |count| format!("{role}{count}")),
            None => self.fresh("", role),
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
        let key = format!("{prefix}{stem}");
        let count = self.counts.entry(key.clone()).or_default();
        let first = *count;
        loop {
            let word = spell(*count);
            *count += 1;
            let mut name = format!("{prefix}{word}");
            if self.reserved.contains(&name) {
                name = format!("{prefix}{}{word}", self.reserved.escape());
            }
            if self.taken.insert(name.clone()) {
                self.history.push((name.clone(), key, first));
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
        for (name, expected) in [
            ("Row-Size", "row_size"),
            ("row_size_2", "row_size_2"),
            ("row_size", "row_size_3"),
            ("the-int", "the_int"),
            ("int", "int_2"),
            ("legit", "legit"),
            ("legit", "the_legit_2"),
            ("next_row", "next_row"),
            ("v0", "v0"),
            ("ß", "v1"),
        ] {
            assert_eq!(identifiers.for_source(name, "v"), expected);
        }
        for (stem, expected) in [("row", "next_row_2"), ("int", "next_int"), ("t", "next_the_t")] {
            assert_eq!(identifiers.fresh("next_", stem), expected);
        }
    }

    #[test]
    fn a_function_gets_a_prefix_only_if_it_would_clash() {
        let mut identifiers = Identifiers::new(Reserved::Functions(Lang::C));
        for (name, expected) in [
            ("row", "row"),
            ("pow", "proc_pow"),
            ("proc-pow", "proc_pow_2"),
            ("int", "proc_int"),
            ("rand_r", "proc_rand_r"),
            ("unit-7", "proc_unit_7"),
            ("unit-of", "unit_of"),
        ] {
            assert_eq!(identifiers.for_source(name, "procedure"), expected);
        }
    }

    #[test]
    fn a_name_is_free_again_after_its_scope() {
        let mut identifiers = Identifiers::new(Reserved::Names(Lang::Rust));
        assert_eq!(identifiers.fresh("", "i"), "i");
        for _ in 0..2 {
            identifiers.scoped(|inner| assert_eq!(inner.fresh("", "i"), "i_2"));
        }
    }
}
