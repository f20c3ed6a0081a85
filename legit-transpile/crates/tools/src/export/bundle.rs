//! Writes a program as a Git bundle, in the format of Git's `gitformat-bundle` manual page.

use super::history::plan;
use super::objects::pack;
use legit_core::program::Program;

/// The bundle has the commits and tags that `assemble` writes, and a `HEAD` for clones to check
/// out.
pub fn bundle(program: &Program) -> Vec<u8> {
    let (objects, refs) = plan(program).objects();
    let head = refs.last().map(|&(_, master)| ("HEAD".to_owned(), master));
    let lines: String =
        head.iter().chain(&refs).map(|(name, hash)| format!("{hash} {name}\n")).collect();
    [format!("# v2 git bundle\n{lines}\n").into_bytes(), pack(&objects).0].concat()
}
