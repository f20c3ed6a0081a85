//! Writes the Git commands that make a program, with the hashes that `assemble` gives it.

use super::history::{Assembly, SIGNATURE, plan};
use legit_core::printable::{is_invisible, shell_word};
use std::fmt::Write;

const ADD_FILE: &str = r#"
# add_file PATH CONTENTS
add_file() {
    mkdir -p "$(dirname "./$1")"
    printf %b "$2" > "./$1"
    git update-index --add --cacheinfo "100644,$(git hash-object -w --no-filters -- "$1"),$1"
}

"#;

/// A POSIX shell script that makes the repository in `folder`, or else where it is run.
pub fn script(assembly: &Assembly<'_>, folder: Option<&str>) -> String {
    let mut script =
        String::from("#!/bin/sh\n# Makes a legit program. It needs an empty folder.\nset -eu\n");
    if let Some(folder) = folder {
        _ = writeln!(
            script,
            "folder={}\nmkdir -p -- \"$folder\"\nCDPATH= cd -- \"$folder\"",
            shell_word(folder)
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
    let history = plan(assembly, "");
    for (index, commit) in history.commits.iter().enumerate() {
        if index + 1 == history.commits.len() && !assembly.files.is_empty() {
            script += ADD_FILE;
            for (path, bytes) in &assembly.files {
                _ = writeln!(
                    script,
                    "add_file {} {}",
                    shell_word(path),
                    shell_word(&escaped(bytes))
                );
            }
            script += "tree=$(git write-tree)\n";
        }
        let parents: String = commit.parents.iter().map(|parent| format!(" $c{parent}")).collect();
        let message = commit.message.strip_suffix('\n').unwrap_or(&commit.message);
        _ = writeln!(script, "c{index}=$(commit {}{parents})", shell_word(message));
    }
    for (tag, index) in &history.tags {
        _ = writeln!(
            script,
            "git update-ref {} $c{index}",
            shell_word(&format!("refs/tags/{tag}"))
        );
    }
    script + &format!("git update-ref refs/heads/master $c{}\n", history.commits.len() - 1)
}

/// `bytes` as `printf %b` takes them, with nothing that a terminal would act on.
fn escaped(bytes: &[u8]) -> String {
    let octal =
        |bytes: &[u8]| bytes.iter().map(|byte| format!("\\0{byte:03o}")).collect::<String>();
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' => text += r"\\",
                _ if is_invisible(character) && character != '\n' => {
                    text += &octal(character.to_string().as_bytes())
                }
                _ => text.push(character),
            }
        }
        text += &octal(chunk.invalid());
    }
    text
}
