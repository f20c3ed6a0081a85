//! The syntax tree. It has a node for each token, comments and line ends included, so nothing that
//! was written is lost, even after a mistake.
//!
//! ```text
//! get if f(1) end      =>      get
//!                              if
//!                                f
//!                                  (
//!                                    1
//!                                    )
//!                                end
//! ```
//!
//! The nodes lie in one list, in the order of the text. A construct is the node of its first token,
//! which knows its last. So a subtree is a range, and no walk needs recursion.

use legit_core::diagnostic::Diagnostic;
use legit_core::index::{IndexVec, index_type};
use std::ops::{Index, Range};
use std::path::PathBuf;
use std::sync::Arc;

/// A plain number, so that a range of them can be iterated.
pub type NodeId = u32;

index_type!(DeclarationId, "d");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Word,
    /// Its span leaves out the colon.
    Label,
    /// A name after `goto` or `branch`.
    Target,
    /// Its span leaves out the `#`. It comes before the code of its line, which it describes.
    Comment,
    LineEnd,
    Open,
    Comma,
    Close,
    Goto,
    Branch,
    If,
    Else,
    While,
    /// These three are keywords only in `for NAME in FROM .. LIMIT`.
    For,
    In,
    Dots,
    Do,
    End,
    /// These three remain only inside a macro, where they declare nothing.
    Const,
    Macro,
    Include,
    /// The keyword of a declaration.
    Declaration(DeclarationId),
}

impl NodeKind {
    /// Whether the code of a line or of an argument can start with it.
    pub fn runs(self) -> bool {
        matches!(self, Self::Word | Self::If | Self::While | Self::For | Self::Branch)
    }

    /// Whether it starts a statement that an `end` closes.
    pub fn opens_block(self) -> bool {
        matches!(self, Self::If | Self::While | Self::For)
    }
}

#[derive(Debug)]
pub struct SyntaxNode {
    pub kind: NodeKind,
    /// An index of the lines of all files.
    pub line: u32,
    /// Its bytes in that line.
    pub span: Range<u32>,
    /// The last node of its subtree. That is itself for a leaf, and for what is never closed.
    pub last: NodeId,
    /// It is the first node of its line that runs.
    pub starts_line: bool,
}

#[derive(Debug)]
pub enum Declaration {
    Constant {
        name: NodeId,
        value: Range<NodeId>,
    },
    Macro(Routine),
    Procedure(Routine),
    Variables(Vec<NodeId>),
    Arrays(Vec<ArrayDeclaration>),
    /// The nodes of the file follow it, unless that was included before or cannot be read.
    Include,
    Malformed,
}

#[derive(Debug)]
pub struct ArrayDeclaration {
    pub name: NodeId,
    /// The nodes of the size of each dimension.
    pub sizes: Vec<Range<NodeId>>,
    pub values: Option<Range<NodeId>>,
}

/// A macro or a procedure. A test is a procedure that nothing can call, and its name is a string.
#[derive(Debug)]
pub struct Routine {
    /// The keyword, if it has no name.
    pub name: NodeId,
    pub params: Vec<Parameter>,
    /// The number after `->`.
    pub results: Option<usize>,
    pub is_exported: bool,
    pub is_test: bool,
    /// The names that `var` declares in its body.
    pub variables: Vec<NodeId>,
    /// Its name or its parameters are malformed, so it defines nothing.
    pub has_bad_heading: bool,
    pub body: Range<NodeId>,
    /// The name, if it has no `end`.
    pub end: NodeId,
}

impl Routine {
    /// The parameters are counted first, and then the variables.
    pub fn local_name(&self, index: usize) -> NodeId {
        self.params
            .get(index)
            .map_or_else(|| self.variables[index - self.params.len()], |it| it.name)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub name: NodeId,
    pub is_array: bool,
}

#[derive(Debug)]
pub struct SourceFile {
    pub path: Arc<str>,
    /// What an `include` calls it.
    pub name: Option<Arc<str>>,
    /// The index of the file that includes it.
    pub includer: Option<usize>,
    pub bytes: Arc<[u8]>,
}

#[derive(Debug)]
pub struct SourceLine {
    pub file: usize,
    pub number: usize,
    pub text: Arc<str>,
    /// Where its comment starts, or else its length.
    pub code_end: usize,
}

#[derive(Debug, Default)]
pub struct SyntaxTree {
    /// The standard library, the program's own file, and then those that are included.
    pub files: Vec<SourceFile>,
    pub lines: Vec<SourceLine>,
    pub nodes: Vec<SyntaxNode>,
    /// The nodes before this one are the library's.
    pub program_start: NodeId,
    pub declarations: IndexVec<DeclarationId, Declaration>,
    /// The real paths of the included files.
    pub includes: Vec<PathBuf>,
    /// An included file cannot be read.
    pub lacks_files: bool,
    /// A macro or a procedure has no `end`.
    pub lacks_ends: bool,
    /// A macro's argument may hold half of an `if` or a `while`, so the expansion checks those.
    pub mistakes: Vec<(NodeId, Diagnostic)>,
}

impl Index<NodeId> for SyntaxTree {
    type Output = SyntaxNode;

    fn index(&self, id: NodeId) -> &SyntaxNode {
        &self.nodes[id as usize]
    }
}

impl SyntaxTree {
    pub fn library(&self) -> Range<NodeId> {
        0..self.program_start
    }

    pub fn program(&self) -> Range<NodeId> {
        self.program_start..self.nodes.len() as NodeId
    }

    pub fn is_library(&self, id: NodeId) -> bool {
        self.library().contains(&id)
    }

    pub fn line(&self, id: NodeId) -> &SourceLine {
        &self.lines[self[id].line as usize]
    }

    pub fn file(&self, id: NodeId) -> &SourceFile {
        &self.files[self.line(id).file]
    }

    pub fn span(&self, id: NodeId) -> Range<usize> {
        self[id].span.start as usize..self[id].span.end as usize
    }

    pub fn text(&self, id: NodeId) -> &str {
        &self.line(id).text[self.span(id)]
    }

    /// What a node has between quotes, as it is written.
    pub fn string(&self, id: NodeId) -> Option<&str> {
        self.text(id).strip_prefix('"')?.strip_suffix('"')
    }

    /// The line of a node, up to its comment.
    pub fn code_of_line(&self, id: NodeId) -> &str {
        let line = self.line(id);
        line.text[..line.code_end].trim_end()
    }

    pub fn routine(&self, id: DeclarationId) -> &Routine {
        match &self.declarations[id] {
            Declaration::Macro(routine) | Declaration::Procedure(routine) => routine,
            _ => unreachable!("only macros and procedures are used by their declarations"),
        }
    }

    /// Whether the node is the keyword of a macro, a procedure or a test.
    pub fn is_routine(&self, node: NodeId) -> bool {
        let NodeKind::Declaration(id) = self[node].kind else { return false };
        matches!(self.declarations[id], Declaration::Macro(_) | Declaration::Procedure(_))
    }

    pub fn tests(&self) -> impl Iterator<Item = DeclarationId> {
        let is_test = |id: &DeclarationId| matches!(&self.declarations[*id], Declaration::Procedure(routine) if routine.is_test);
        self.declarations.ids().filter(is_test)
    }

    /// The `nodes`, each with the macro or procedure around it. It enters bodies, and leaves out the
    /// rest of each declaration.
    pub fn walk(
        &self,
        nodes: Range<NodeId>,
    ) -> impl Iterator<Item = (NodeId, Option<DeclarationId>)> {
        let mut open = vec![(nodes, None)];
        std::iter::from_fn(move || {
            while open.pop_if(|(nodes, _)| Range::is_empty(nodes)).is_some() {}
            let (nodes, around) = open.last_mut()?;
            let (id, around) = (nodes.next()?, *around);
            if let NodeKind::Declaration(declaration) = self[id].kind {
                nodes.start = self[id].last + 1;
                if let Declaration::Macro(routine) | Declaration::Procedure(routine) =
                    &self.declarations[declaration]
                {
                    open.push((routine.body.clone(), Some(declaration)));
                }
            }
            Some((id, around))
        })
    }
}
