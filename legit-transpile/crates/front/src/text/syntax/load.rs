//! Makes one tree of the standard library, a text, and all the files that it includes.

use super::decode::decode;
use super::lex::split;
use super::parse::parse;
use super::tree::{
    Declaration, DeclarationId, NodeId, NodeKind, SourceFile, SourceLine, SyntaxNode, SyntaxTree,
};
use crate::files::{Files, lines, unreadable};
use legit_core::diagnostic::Diagnostic;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// It fails only if `bytes` are no text at all.
pub fn load(bytes: &[u8], path: &Path, files: &dyn Files) -> Result<SyntaxTree, Diagnostic> {
    let tree = load_hiding(bytes, path, files, &[])?;
    // A macro or a constant of the program hides these keywords, even in the files before its own.
    let is_hidden = |keyword: &&str| {
        tree.declarations.iter().any(|declaration| match declaration {
            Declaration::Constant { name, .. } => tree.text(*name) == *keyword,
            Declaration::Macro(routine) => tree.text(routine.name) == *keyword,
            _ => false,
        })
    };
    let hidden: Vec<&str> = ["var", "array", "proc"].into_iter().filter(is_hidden).collect();
    if hidden.is_empty() { Ok(tree) } else { load_hiding(bytes, path, files, &hidden) }
}

fn load_hiding(
    bytes: &[u8],
    path: &Path,
    files: &dyn Files,
    hidden: &[&str],
) -> Result<SyntaxTree, Diagnostic> {
    let main = files.identity(path).unwrap_or_default();
    let mut loader =
        Loader { tree: SyntaxTree::default(), files, main, hidden, pending: Vec::new() };
    loader.add(include_bytes!("../library.legit"), Path::new("the standard library"), None)?;
    loader.add(bytes, path, None)?;
    while let Some((id, path, includer)) = loader.pending.pop() {
        let start = loader.tree.nodes.len() as NodeId;
        if let Err(mistake) = loader.include(path, &includer) {
            loader.tree.mistakes.push((path, mistake));
        }
        let nodes = start..loader.tree.nodes.len() as NodeId;
        loader.tree.declarations[id] = Declaration::Include { path, nodes };
    }
    Ok(loader.tree)
}

struct Loader<'a> {
    tree: SyntaxTree,
    files: &'a dyn Files,
    /// The real path of the program's own file.
    main: PathBuf,
    hidden: &'a [&'a str],
    /// The includes still to follow, last first, each with its path and that of its own file.
    pending: Vec<(DeclarationId, NodeId, PathBuf)>,
}

impl Loader<'_> {
    fn add(&mut self, bytes: &[u8], path: &Path, name: Option<&str>) -> Result<(), Diagnostic> {
        let (tree, shown): (_, Arc<str>) = (&mut self.tree, path.to_string_lossy().into());
        let decoded = decode(bytes, &shown)?;
        let start = tree.nodes.len() as NodeId;
        for (text, number) in lines(&decoded.text).zip(1..) {
            let (line, mut code_end) = (tree.lines.len() as u32, text.len());
            for (kind, span) in split(text) {
                let id = tree.nodes.len() as NodeId;
                if kind == NodeKind::Comment {
                    code_end = span.start - 1;
                } else if decoded.guessed
                    && kind == NodeKind::Word
                    && !text[span.clone()].is_ascii()
                {
                    let message = "the file is not UTF-8, so these characters are in doubt";
                    let help = "save it as UTF-8, or write bytes as `\\xHH`";
                    tree.mistakes.push((id, Diagnostic::error(message).help(help)));
                }
                let span = span.start as u32..span.end as u32;
                tree.nodes.push(SyntaxNode { kind, line, span, last: id, starts_line: false });
            }
            tree.lines.push(SourceLine {
                file: tree.files.len(),
                number,
                text: text.into(),
                code_end,
            });
        }
        let nodes = start..tree.nodes.len() as NodeId;
        tree.files.push(SourceFile {
            path: shown,
            name: name.map(Arc::from),
            nodes: nodes.clone(),
        });
        parse(tree, nodes.clone(), self.hidden);
        for node in nodes.rev() {
            if let NodeKind::Declaration(id) = tree[node].kind
                && let Declaration::Include { path: name, .. } = tree.declarations[id]
            {
                self.pending.push((id, name, path.into()));
            }
        }
        Ok(())
    }

    /// Adds the file that the string `name` stands for, unless the tree has it already.
    fn include(&mut self, name: NodeId, includer: &Path) -> Result<(), Diagnostic> {
        let quoted = self.tree.text(name);
        let name = quoted[1..quoted.len() - 1].to_owned();
        let path = self.files.locate(includer, &name);
        let identity = self.files.identity(&path).map_err(|error| {
            unreadable(&path, &error).help("the path is relative to the file that includes it")
        })?;
        if identity == self.main || self.tree.includes.contains(&identity) {
            return Ok(());
        }
        if !self.files.can_include(&path) {
            return Err(Diagnostic::error(format!("`{}` is not a file", path.display())));
        }
        let bytes = self.files.read(&path)?;
        self.tree.includes.push(identity);
        self.add(&bytes, &path, Some(&name))
    }
}
