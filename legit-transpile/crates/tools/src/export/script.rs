//! Writes the Git commands that make a program, with the hashes that `assemble` gives it.

use super::history::{SIGNATURE, plan};
use legit_core::program::Program;
use std::fmt::Write;

/// A POSIX shell script that makes the repository in `folder`, or else where it is run.
pub fn script(program: &Program, folder: Option<&str>) -> String {
    let mut script =
        String::from("#!/bin/sh\n# Makes a legit program. It needs an empty folder.\nset -eu\n");
    if let Some(folder) = folder {
        _ = writeln!(
            script,
            "folder={}\nmkdir -p -- \"$folder\"\nCDPATH= cd -- \"$folder\"",
            quoted(folder)
        );
    }
    // The script avoids `git commit-tree`, which drops a repeated parent and obeys user settings.
    _ = write!(
        script,
        r#"[ -z "$(ls -A)" ] || {{ echo "the folder is not empty" >&2; exit 1; }}
unset $(git rev-parse --local-env-vars)
GIT_DEFAULT_HASH=sha1 git init --quiet
git symbolic-ref HEAD refs/heads/master
tree=$(git mktree < /dev/null)

# commit MESSAGE PARENT...
commit() {{
    {{
        message=$1
        shift
        echo "tree $tree"
        for parent; do echo "parent $parent"; done
        printf '%s {SIGNATURE}\n' author committer
        printf '\n%s\n' "$message"
    }} | git hash-object -t commit -w --stdin
}}

"#
    );
    let history = plan(program);
    for (index, commit) in history.commits.iter().enumerate() {
        let parents: String = commit.parents.iter().map(|parent| format!(" $c{parent}")).collect();
        let message = commit.message.strip_suffix('\n').unwrap_or(&commit.message);
        _ = writeln!(script, "c{index}=$(commit {}{parents})", quoted(message));
    }
    for (tag, index) in &history.tags {
        _ = writeln!(script, "git update-ref {} $c{index}", quoted(&format!("refs/tags/{tag}")));
    }
    script + &format!("git update-ref refs/heads/master $c{}\n", history.commits.len() - 1)
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}
