//! Finds what makes a repository's history differ from its clones': shallowness, replacements and
//! grafts.

use super::refs::{Refs, under};
use legit_core::diagnostic::Diagnostic;
use legit_core::hash::Hash;
use legit_core::program::Origin;
use rustc_hash::FxHashSet;

pub(super) struct Alterations {
    /// The commits at which a shallow clone may end.
    pub cuts: FxHashSet<Hash>,
    replaced: FxHashSet<Hash>,
    grafted: FxHashSet<Hash>,
}

impl Alterations {
    pub fn load(refs: &Refs<'_>) -> Self {
        let listed = |file: &str| {
            let text = std::fs::read(refs.store.folders().common.join(file)).unwrap_or_default();
            let first_word = |line: &[u8]| Hash::parse(line.split(u8::is_ascii_whitespace).next()?);
            text.split(|&byte| byte == b'\n').filter_map(first_word).collect()
        };
        let replaced =
            under(&refs.all, "refs/replace/").filter_map(|(name, _)| Hash::parse(name.as_bytes()));
        Self {
            cuts: listed("shallow"),
            replaced: replaced.collect(),
            grafted: listed("info/grafts"),
        }
    }

    pub fn warning(&self, hash: Hash) -> Option<Diagnostic> {
        let (what, remedy) = match (self.replaced.contains(&hash), self.grafted.contains(&hash)) {
            (true, _) => (
                "replace ref",
                format!("remove it with `git replace -d {}`", Origin::Hash(hash).short()),
            ),
            (_, true) => ("graft", "remove its line from `info/grafts`".to_owned()),
            _ => return None,
        };
        let help =
            format!("`git log` follows it, but a clone lacks it: {remedy}, or rewrite the history");
        Some(Diagnostic::warning(format!("this commit's {what} is ignored")).help(help))
    }
}
