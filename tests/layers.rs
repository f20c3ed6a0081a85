//! Each module of `legit-transpile` uses only the layers before its own.

use crate::support::ROOT;
use std::fs;
use std::path::{Path, PathBuf};

/// The command line is a crate of its own, so it can use only what `lib.rs` exports.
const LAYERS: [&str; 16] = [
    "base",
    "program",
    "read",
    "interpret",
    "bytecode",
    "ir",
    "analysis",
    "passes",
    "structure",
    "emit",
    "jit",
    "portable",
    "export",
    "pipeline",
    "debug",
    "playground",
];
const OUTSIDE: [&str; 3] = ["lib", "cli", "soundness"];

/// What the first layers must know nothing of.
const FOREIGN: [(&str, &[&str]); 2] =
    [("program", &["git2", "std::fs"]), ("emit", &["crate::program"])];

fn rust_files(path: PathBuf) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| rust_files(entry.unwrap().path())).collect(),
        Err(_) => {
            Vec::from_iter(path.extension().is_some_and(|it| it == "rs").then_some(path.clone()))
        }
    }
}

/// What is wrong with `source`, which is the file at `path` below `src`.
fn violations(path: &Path, source: &str) -> Vec<String> {
    let layer = path.with_extension("").iter().next().unwrap().to_str().unwrap().to_owned();
    let Some(rank) = LAYERS.iter().position(|&known| known == layer) else {
        return Vec::from_iter(
            (!OUTSIDE.contains(&&*layer)).then(|| format!("`{layer}` is no layer")),
        );
    };
    // Comments and strings name things without using them.
    let lines = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let code: String = lines.flat_map(|line| line.split('"').step_by(2).chain(["\n"])).collect();

    // This many `super`s lead to the root, as `crate` does.
    let depth = path.iter().count() - usize::from(path.ends_with("mod.rs"));
    let code = code.replace(&"super::".repeat(depth), "crate::");
    // An exported macro is expanded outside the crate, where only the root's items are in reach.
    let code = code.replace("$crate::", "");
    let used = code
        .split("crate::")
        .skip(1)
        .map(|rest| rest.split(|c: char| !c.is_alphanumeric()).next().unwrap());
    // An item of the root, or a group in braces, could hide any layer.
    let later =
        used.filter(|used| !LAYERS[..=rank].contains(used)).map(|used| format!("crate::{used}"));
    let foreign = FOREIGN.iter().filter(|entry| entry.0 == layer).flat_map(|entry| entry.1);
    later.chain(foreign.filter(|name| code.contains(**name)).map(|name| name.to_string())).collect()
}

#[test]
fn no_module_uses_a_later_layer() {
    let source = Path::new(ROOT).join("legit-transpile/src");
    let files = rust_files(source.clone());
    assert!(files.len() > 100);
    for file in files {
        let found =
            violations(file.strip_prefix(&source).unwrap(), &fs::read_to_string(&file).unwrap());
        assert!(found.is_empty(), "{} uses {found:?}", file.display());
    }
}

#[test]
fn each_way_to_name_a_later_layer_is_caught() {
    for (path, source) in [
        ("ir/op.rs", "use crate::passes::Pass;"),
        ("ir/op.rs", "fn f() { super::super::emit::c::header(); }"),
        ("ir/mod.rs", "use super::analysis::loops;"),
        ("ir/op.rs", "use crate::{base, emit};"),
        ("base/options.rs", "use crate::Program;"),
        ("program/mod.rs", "struct Hash(git2::Oid);"),
        ("helpers.rs", ""),
    ] {
        assert_eq!(violations(path.as_ref(), source).len(), 1, "{source}");
    }
}
