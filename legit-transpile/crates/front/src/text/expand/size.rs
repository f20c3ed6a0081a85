//! Counts the words that macros will expand to, without expanding them.
//!
//! ```text
//! macro twice(x) x x end      has no words of its own, and 2 copies of its argument
//! twice(twice(1 put))         so this has at least 8
//! ```
//!
//! A macro that doubles itself is thus refused at once. The count is only a lower bound, since it
//! does not follow a macro that is passed as an argument.

use crate::text::resolve::names::{Meaning, Resolution};
use crate::text::syntax::tree::{Declaration, DeclarationId, NodeId, NodeKind, SyntaxTree};
use legit_core::diagnostic::Diagnostic;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::rc::Rc;

/// The most words that macros, constants and the library may add to a text.
pub const MAX_WORDS: usize = 6_000_000;
/// How deep macros may be nested. This also bounds the recursion here.
pub const MAX_DEPTH: usize = 100;

pub fn too_many_words() -> Diagnostic {
    Diagnostic::error(format!("macros and constants expand to more than {MAX_WORDS} words"))
        .help("each use of a macro is a new copy of it: repeat with `while` instead")
}

#[derive(Default)]
pub struct MacroSize {
    pub words: usize,
    /// How often each argument is expanded.
    copies: Vec<usize>,
}

pub struct MacroSizes<'a> {
    tree: &'a SyntaxTree,
    names: &'a Resolution,
    known: FxHashMap<DeclarationId, Rc<MacroSize>>,
}

impl<'a> MacroSizes<'a> {
    pub fn new(tree: &'a SyntaxTree, names: &'a Resolution) -> Self {
        Self { tree, names, known: FxHashMap::default() }
    }

    pub fn of(&mut self, id: DeclarationId, depth: usize) -> Rc<MacroSize> {
        if !self.known.contains_key(&id) && depth <= MAX_DEPTH {
            // Meanwhile it counts as empty. If it uses itself, the expansion will say so.
            self.known.insert(id, Rc::default());
            let routine = self.tree.routine(id);
            let mut size = MacroSize { words: 0, copies: vec![0; routine.params.len()] };
            self.add(&mut size, routine.body.clone(), depth + 1, usize::MAX);
            self.known.insert(id, size.into());
        }
        self.known.get(&id).cloned().unwrap_or_default()
    }

    /// The word with which the program is certain to grow past `limit`.
    pub fn find_excess(&mut self, limit: usize) -> Option<NodeId> {
        let (tree, mut size) = (self.tree, MacroSize::default());
        let bodies = tree.declarations.iter().filter_map(|declaration| match declaration {
            Declaration::Procedure(routine) => Some(routine.body.clone()),
            _ => None,
        });
        [tree.program()]
            .into_iter()
            .chain(bodies)
            .find_map(|nodes| self.add(&mut size, nodes, 0, limit))
    }

    /// Adds `nodes` to `size`, and stops at the one that takes it past `limit`.
    fn add(
        &mut self,
        size: &mut MacroSize,
        nodes: Range<NodeId>,
        depth: usize,
        limit: usize,
    ) -> Option<NodeId> {
        // How often the nodes are expanded, and the same for each argument that is still to come.
        let mut counts = vec![1_usize];
        // For each open bracket, the length of `counts` outside it.
        let mut brackets = Vec::new();
        let mut node = nodes.start;
        while node < nodes.end {
            let (kind, count) = (self.tree[node].kind, *counts.last()?);
            let mut words = 0;
            match (kind, self.names.meaning(node)) {
                (NodeKind::Declaration(_), _) => node = self.tree[node].last,
                (NodeKind::Comma, _)
                    if brackets.last().is_some_and(|&(_, outside)| counts.len() > outside + 1) =>
                {
                    _ = counts.pop()
                }
                (NodeKind::Word, meaning) => {
                    let used = match meaning {
                        Meaning::Macro(id) => Some(self.of(id, depth)),
                        Meaning::Parameter(index) => {
                            size.copies[index] = size.copies[index].saturating_add(count);
                            Some(Rc::default())
                        }
                        _ => None,
                    };
                    let own = usize::from(!matches!(meaning, Meaning::Parameter(_)));
                    words = used.as_ref().map_or(0, |used| used.words).saturating_add(own);
                    if self.tree[node].last > node {
                        brackets.push((self.tree[node].last, counts.len()));
                        counts.push(if used.is_some() { 0 } else { count });
                        let copies = used.iter().flat_map(|used| used.copies.iter().rev());
                        counts.extend(copies.map(|copies| copies.saturating_mul(count)));
                    }
                }
                _ => {
                    let closed = brackets.pop_if(|(close, _)| *close == node);
                    closed.into_iter().for_each(|(_, outside)| counts.truncate(outside));
                }
            }
            size.words = size.words.saturating_add(words.saturating_mul(count));
            if size.words > limit {
                return Some(node);
            }
            node += 1;
        }
        None
    }
}
