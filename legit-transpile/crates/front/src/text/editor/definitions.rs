//! Asks the resolver and the expansion which definition each word of a text has.

use crate::text::expand::program::expand;
use crate::text::expand::references::References;
use crate::text::expand::test_choice::TestMode;
use crate::text::listing::{JumpLabel, LabelRole};
use crate::text::reporter::Reporter;
use crate::text::resolve::declare::resolve;
use crate::text::resolve::names::{Meaning, Resolution};
use crate::text::syntax::tree::{Declaration, DeclarationId, NodeId, SyntaxTree};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Definitions<'a> {
    tree: &'a SyntaxTree,
    pub names: Resolution,
    /// The name of each constant that has one.
    constants: FxHashMap<usize, NodeId>,
    /// What the expansion has bound each word to. `None` stands for the resolver's meaning.
    bound: FxHashMap<NodeId, Vec<Option<NodeId>>>,
    pub counters: FxHashSet<NodeId>,
    pub labels: FxHashSet<NodeId>,
    /// The expansion has come to its end.
    pub is_complete: bool,
}

impl<'a> Definitions<'a> {
    pub fn new(tree: &'a SyntaxTree) -> Self {
        let (mut reporter, mut references) =
            (Reporter::new(tree, Vec::new()), References::default());
        let mut names = resolve(&mut reporter);
        let expansion = expand(&mut reporter, &mut names, TestMode::Check, Some(&mut references));
        let References { mut expanded, in_brackets, counters } = references;
        let (mut labels, is_complete) = (FxHashSet::default(), expansion.is_ok());
        let jumps = expansion.map(|(listing, _)| listing.labels).unwrap_or_default();
        for JumpLabel { token, role } in jumps.iter() {
            match *role {
                LabelRole::Named => _ = labels.insert(token.node),
                LabelRole::Reference(Some(label)) => {
                    // `[name]` has been expanded as a word, but means only its label.
                    if names.meaning(token.node) == Meaning::TagJump {
                        expanded.remove(&(token.node, None));
                    }
                    expanded.insert((token.node, Some(jumps[label].token.node)));
                }
                _ => {}
            }
        }
        let mut bound = FxHashMap::<_, Vec<_>>::default();
        expanded.into_iter().for_each(|(node, it)| bound.entry(node).or_default().push(it));
        in_brackets.into_iter().for_each(|(node, it)| _ = bound.entry(node).or_insert(vec![it]));
        let constant = |declaration: &Declaration| {
            let &Declaration::Constant { name, .. } = declaration else { return None };
            let Meaning::Constant(index) = names.meaning(name) else { return None };
            Some((index, name))
        };
        let constants = tree.declarations.iter().filter_map(constant).collect();
        Self { tree, names, constants, bound, counters, labels, is_complete }
    }

    /// The name in each declaration that `word` stands for, which is in the routine `around`. Only
    /// a word in a macro or in its arguments can have several. `None` stands for no declaration.
    pub fn of(&self, word: NodeId, around: Option<DeclarationId>) -> Vec<Option<NodeId>> {
        let resolved = match self.names.meaning(word) {
            Meaning::Parameter(index) => return vec![self.local(around, index)],
            Meaning::Local(index) => self.local(around, index),
            Meaning::Macro(id) | Meaning::Procedure(id) => Some(self.tree.routine(id).name),
            Meaning::Variable(id) => Some(self.names.variables[id].name),
            Meaning::Constant(index) => self.constants.get(&index).copied(),
            Meaning::Refused => self.names.own.get(self.tree.text(word)).map(|&(name, _)| name),
            _ => None,
        };
        let bound = self.bound.get(&word).map_or(&[None][..], Vec::as_slice);
        let mut all = Vec::from_iter(bound.iter().map(|local| local.or(resolved)));
        all.sort_unstable();
        all.dedup();
        all
    }

    fn local(&self, around: Option<DeclarationId>, index: usize) -> Option<NodeId> {
        around.map(|id| self.tree.routine(id).local_name(index))
    }
}
