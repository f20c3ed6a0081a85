//! Writes a program as a Git bundle, in the format of Git's `gitformat-bundle` manual page.

use super::history::{Assembly, plan};
use super::objects::Objects;

/// The bundle has the commits and tags that `assemble` writes, and a `HEAD` for clones to check
/// out.
pub fn bundle(assembly: &Assembly<'_>) -> Vec<u8> {
    let mut objects = Objects::default();
    let refs = plan(assembly, "").add_to(&mut objects, &assembly.files).refs();
    let head = refs.last().map(|&(_, master)| ("HEAD".to_owned(), master));
    let lines: String =
        head.iter().chain(&refs).map(|(name, hash)| format!("{hash} {name}\n")).collect();
    [format!("# v2 git bundle\n{lines}\n").into_bytes(), objects.packed()].concat()
}
