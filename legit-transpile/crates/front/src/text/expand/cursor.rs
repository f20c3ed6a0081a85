//! Walks the tree as if each parameter were replaced by its argument.
//!
//! Nothing is copied: an argument is a range of nodes, together with the scope that it stands in.
//! So nested brackets take linear time.

use crate::text::listing::JumpLabelId;
use crate::text::reporter::{MacroScope, Reporter, Token};
use crate::text::resolve::names::{Access, Junction, Meaning, Resolution};
use crate::text::syntax::tree::{NodeId, NodeKind, SyntaxTree};
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::VariableId;
use std::ops::Range;

#[derive(Clone)]
pub enum MacroArgument {
    Nodes(Range<NodeId>, MacroScope),
    /// What the compiler passes to a macro of the library.
    Given(Meaning),
}

/// A node, with what it is in this use of its macro.
#[derive(Clone, Copy)]
pub struct Occurrence {
    pub token: Token,
    pub kind: NodeKind,
    pub meaning: Meaning,
}

/// What is left to do for a word once its arguments have run.
#[derive(Clone, Copy)]
pub enum Sequel {
    Cell(Access),
    /// The index is one into all the cells.
    Element(Access, VariableId),
    /// These two follow the indices of an array with two dimensions.
    Row(VariableId),
    Column(Access, VariableId),
    /// It follows each argument of `all` or `any`, and jumps to the label if that decides.
    Decide(Junction, JumpLabelId),
    Conclude(Junction, JumpLabelId),
    Assert,
    Call(ProcedureId),
    ArgumentStart,
    ArgumentEnd,
}

enum Pending {
    /// The words among these take the given kind, since an argument may be a label or a target.
    Nodes(Range<NodeId>, MacroScope, NodeKind),
    Sequel(Token, Sequel),
}

pub struct TreeCursor<'a> {
    tree: &'a SyntaxTree,
    names: &'a Resolution,
    /// Last first.
    pending: Vec<Pending>,
    /// Those of all uses of macros.
    pub arguments: Vec<MacroArgument>,
    /// How many more words may be expanded. Once it is `None`, the cursor gives nothing more.
    pub budget: Option<usize>,
}

impl<'a> TreeCursor<'a> {
    pub fn new(tree: &'a SyntaxTree, names: &'a Resolution, budget: usize) -> Self {
        Self { tree, names, pending: Vec::new(), arguments: Vec::new(), budget: Some(budget) }
    }

    pub fn spend(&mut self, words: usize) {
        self.budget = self.budget.and_then(|budget| budget.checked_sub(words));
    }

    /// Makes `nodes` come next.
    pub fn push(&mut self, nodes: Range<NodeId>, scope: MacroScope) {
        self.pending.push(Pending::Nodes(nodes, scope, NodeKind::Word));
    }

    pub fn push_argument(&mut self, argument: &MacroArgument) {
        if let MacroArgument::Nodes(nodes, scope) = argument {
            self.push(nodes.clone(), *scope);
        }
    }

    pub fn push_sequel(&mut self, token: Token, sequel: Sequel) {
        self.pending.push(Pending::Sequel(token, sequel));
    }

    pub fn take_sequel(&mut self) -> Option<(Token, Sequel)> {
        let Pending::Sequel(token, sequel) = *self.pending.last()? else { return None };
        self.budget.and(self.pending.pop()).map(|_| (token, sequel))
    }

    /// The argument that `node` stands for in `scope`, if it is a parameter.
    fn argument(
        &self,
        reporter: &Reporter<'_>,
        node: NodeId,
        scope: MacroScope,
    ) -> Option<MacroArgument> {
        let Meaning::Parameter(index) = self.names.meaning(node) else { return None };
        let first = reporter.uses[scope as usize - 1].first_argument as usize;
        Some(self.arguments[first + index].clone())
    }

    /// The next node that runs. `None` if a sequel comes first, or nothing.
    pub fn peek(&mut self, reporter: &Reporter<'_>) -> Option<Occurrence> {
        loop {
            self.budget?;
            let Pending::Nodes(ref nodes, scope, word_kind) = *self.pending.last()? else {
                return None;
            };
            let Some(node) = nodes.clone().next() else {
                self.pending.pop();
                continue;
            };
            let kind = Some(self.tree[node].kind).filter(|&kind| kind != NodeKind::Word);
            let (token, kind) = (Token { scope, ..node.into() }, kind.unwrap_or(word_kind));
            let meaning = match (kind, self.argument(reporter, node, scope)) {
                (NodeKind::Declaration(_), _) => {
                    self.skip_to(self.tree[node].last);
                    continue;
                }
                (_, Some(MacroArgument::Nodes(nodes, scope))) => {
                    self.skip_to(node);
                    self.spend(nodes.is_empty().into());
                    self.pending.push(Pending::Nodes(nodes, scope, kind));
                    continue;
                }
                (_, Some(MacroArgument::Given(meaning))) => meaning,
                (_, None) => self.names.meaning(node),
            };
            return Some(Occurrence { token, kind, meaning });
        }
    }

    /// Moves past `last`, which is among the nodes that come next.
    fn skip_to(&mut self, last: NodeId) {
        if let Some(Pending::Nodes(nodes, ..)) = self.pending.last_mut() {
            nodes.start = last + 1;
            // A macro that ends in another leaves nothing behind.
            if Range::is_empty(nodes) {
                self.pending.pop();
            }
        }
    }

    pub fn take_if(
        &mut self,
        reporter: &Reporter<'_>,
        is_wanted: impl Fn(NodeKind) -> bool,
    ) -> Option<Occurrence> {
        let next = self.peek(reporter).filter(|next| is_wanted(next.kind))?;
        self.skip_to(next.token.node);
        self.spend(1);
        Some(next)
    }

    /// Takes the brackets that `open` starts, which come next, and returns what they hold.
    pub fn take_arguments(&mut self, reporter: &Reporter<'_>, open: Token) -> Vec<MacroArgument> {
        let (tree, close) = (self.tree, self.tree[open.node].last);
        let (mut arguments, mut start, mut node) = (Vec::new(), open.node + 1, open.node + 1);
        while node <= close {
            if node == close || tree[node].kind == NodeKind::Comma {
                // A parameter that is only passed on must not make a chain to follow at each use.
                let is_alone = start + 1 == node && tree[start].kind == NodeKind::Word;
                let passed_on = self.argument(reporter, start, open.scope).filter(|_| is_alone);
                arguments.push(passed_on.unwrap_or(MacroArgument::Nodes(start..node, open.scope)));
                start = node + 1;
            }
            let is_whole = matches!(tree[node].kind, NodeKind::Open | NodeKind::Declaration(_));
            node = if is_whole { tree[node].last } else { node } + 1;
            self.spend(1);
        }
        self.skip_to(close);
        arguments
    }

    /// The first `count` nodes of `argument` that are wanted. The cursor stays where it is.
    pub fn look_into(
        &mut self,
        reporter: &Reporter<'_>,
        argument: &MacroArgument,
        is_wanted: fn(NodeKind) -> bool,
        count: usize,
    ) -> Vec<Occurrence> {
        let outside = std::mem::take(&mut self.pending);
        self.push_argument(argument);
        let nodes = std::iter::from_fn(|| self.take_if(reporter, |_| true));
        let found = nodes.filter(|node| is_wanted(node.kind)).take(count).collect();
        self.pending = outside;
        found
    }
}
