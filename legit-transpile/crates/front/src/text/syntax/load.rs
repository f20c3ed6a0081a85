//! Makes one tree of the standard library, a text, and all the files that it includes.
//!
//! The tokens of an included file come right after its path, so the parser sees one program.

use super::decode::decode;
use super::lex::split;
use super::parse::parse;
use super::tree::{NodeId, NodeKind, SourceFile, SourceLine, SyntaxNode, SyntaxTree};
use crate::files::{Files, lines, unreadable};
use legit_core::diagnostic::Diagnostic;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// It fails only if `bytes` are no text at all. `added_ends` has the index of each line after which an
/// `end` is taken to be missing.
pub fn load(
    bytes: &[u8],
    path: &Path,
    files: &dyn Files,
    added_ends: &[u32],
) -> Result<SyntaxTree, Diagnostic> {
    let main = files.identity(path).unwrap_or_default();
    let (tree, open, definitions) = Default::default();
    let mut loader = Loader { tree, files, added_ends, main, open, definitions };
    let sources = [(&include_bytes!("../library.legit")[..], "the standard library".as_ref())];
    for (bytes, path) in sources.into_iter().chain([(bytes, path)]) {
        let start = loader.tree.nodes.len() as NodeId;
        loader.open(bytes, path, None)?;
        loader.take_tokens();
        loader.tree.program_start = start;
        parse(&mut loader.tree, start, &std::mem::take(&mut loader.definitions));
    }
    Ok(loader.tree)
}

struct Loader<'a> {
    tree: SyntaxTree,
    files: &'a dyn Files,
    added_ends: &'a [u32],
    /// The real path of the program's own file.
    main: PathBuf,
    /// Each includes the next.
    open: Vec<OpenFile>,
    /// The name of each macro and constant. It hides a keyword even in the text before it.
    definitions: Vec<NodeId>,
}

struct OpenFile {
    /// Its place among the tree's files.
    index: usize,
    path: PathBuf,
    /// Those that the tree does not have yet.
    tokens: std::vec::IntoIter<SyntaxNode>,
    /// The file is not UTF-8.
    is_guessed: bool,
    /// How many `end`s it takes to leave the current macro, in which nothing is declared.
    macro_depth: usize,
}

impl Loader<'_> {
    fn open(&mut self, bytes: &[u8], path: &Path, name: Option<&str>) -> Result<(), Diagnostic> {
        let (tree, shown): (_, Arc<str>) = (&mut self.tree, path.to_string_lossy().into());
        let (decoded, mut tokens) = (decode(bytes, &shown)?, Vec::new());
        for (text, number) in lines(&decoded.text).zip(1..) {
            let (line, mut code_end) = (tree.lines.len() as u32, text.len());
            let added = self.added_ends.iter().filter(|&&added| added == line);
            for (kind, span) in split(text)
                .into_iter()
                .chain(added.map(|_| (NodeKind::End, text.len()..text.len())))
            {
                if kind == NodeKind::Comment {
                    code_end = span.start - 1;
                }
                let span = span.start as u32..span.end as u32;
                tokens.push(SyntaxNode { kind, line, span, last: 0, starts_line: false });
            }
            let (file, text) = (tree.files.len(), text.into());
            tree.lines.push(SourceLine { file, number, text, code_end });
        }
        let (index, includer) = (tree.files.len(), self.open.last().map(|file| file.index));
        tree.files.push(SourceFile {
            path: shown,
            name: name.map(Arc::from),
            includer,
            bytes: bytes.into(),
        });
        let (path, tokens) = (path.into(), tokens.into_iter());
        self.open.push(OpenFile {
            index,
            path,
            tokens,
            is_guessed: decoded.guessed,
            macro_depth: 0,
        });
        Ok(())
    }

    /// Moves the tokens of the open file to the tree, and those of all that it includes.
    fn take_tokens(&mut self) {
        use NodeKind::*;
        // The kind of the token before, unless that is in a macro.
        let mut previous = None;
        while let Some(file) = self.open.last_mut() {
            let Some(token) = file.tokens.next() else {
                self.open.pop();
                continue;
            };
            let (id, kind) = (self.tree.nodes.len() as NodeId, token.kind);
            self.tree.nodes.push(SyntaxNode { last: id, ..token });
            if file.is_guessed && kind == Word && !self.tree.text(id).is_ascii() {
                let message = "the file is not UTF-8, so these characters are in doubt";
                let help = "save it as UTF-8, or write bytes as `\\xHH`";
                self.tree.mistakes.push((id, Diagnostic::error(message).help(help)));
            }
            let before = std::mem::replace(&mut previous, (file.macro_depth == 0).then_some(kind));
            match (kind, file.macro_depth) {
                (Macro, _) | (If | While | For, 1..) => file.macro_depth += 1,
                (End, 1..) => file.macro_depth -= 1,
                _ => {}
            }
            let ends_line = file.tokens.as_slice().first().is_some_and(|it| it.kind == LineEnd);
            match before {
                Some(Const | Macro) => self.definitions.push(id),
                Some(Include) if ends_line => {
                    let mistake = self.include(id).err();
                    self.tree.lacks_files |= mistake.is_some();
                    self.tree.mistakes.extend(mistake.map(|mistake| (id, mistake)));
                }
                _ => {}
            }
        }
    }

    /// Opens the file that the string `name` stands for, unless the tree has it already.
    fn include(&mut self, name: NodeId) -> Result<(), Diagnostic> {
        let (Some(name), Some(includer)) = (self.tree.string(name), self.open.last()) else {
            return Ok(());
        };
        let (name, path) = (name.to_owned(), self.files.locate(&includer.path, name));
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
        self.open(&bytes, &path, Some(&name))
    }
}
