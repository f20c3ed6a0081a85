//! The ways in which one copy of a repository can show another history than its clones.

use super::open::Opened;
use super::stored::parse_hash;
use crate::diagnostic::Diagnostic;
use crate::program::Origin;
use git2::Oid;
use rustc_hash::FxHashSet;

pub(super) struct Alterations {
    /// The commits at which a shallow clone may end.
    pub cuts: FxHashSet<Oid>,
    replaced: FxHashSet<Oid>,
    grafted: FxHashSet<Oid>,
}

impl Alterations {
    pub fn load(opened: &Opened) -> Self {
        let listed = |file: &str| {
            let path = opened.common_folder.as_ref().map(|folder| folder.join(file));
            let text = path.and_then(|path| std::fs::read(path).ok()).unwrap_or_default();
            let first_word = |line: &[u8]| parse_hash(line.split(u8::is_ascii_whitespace).next()?);
            text.split(|&byte| byte == b'\n').filter_map(first_word).collect()
        };
        let refs =
            opened.repository.references_glob("refs/replace/*").into_iter().flatten().flatten();
        let replaced =
            refs.filter_map(|found| parse_hash(found.name_bytes().strip_prefix(b"refs/replace/")?));
        Self {
            cuts: listed("shallow"),
            replaced: replaced.collect(),
            grafted: listed("info/grafts"),
        }
    }

    pub fn warning(&self, hash: Oid) -> Option<Diagnostic> {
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
