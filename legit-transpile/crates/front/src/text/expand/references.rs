//! Records what the expansion binds each word to, so that an editor sees names as the compiler does.

use crate::text::syntax::tree::NodeId;
use rustc_hash::{FxHashMap, FxHashSet};

/// The name in the declaration of a local variable. `None` if the word has the resolver's meaning.
pub type LocalDefinition = Option<NodeId>;

#[derive(Default)]
pub struct References {
    /// A word in a macro may be bound differently in each use.
    pub expanded: FxHashSet<(NodeId, LocalDefinition)>,
    /// What each node in brackets means where it stands. This counts for an argument that is
    /// dropped, by its macro or after a mistake.
    pub in_brackets: FxHashMap<NodeId, LocalDefinition>,
    /// The words that declare the counter of a `for`. One may be a macro's argument.
    pub counters: FxHashSet<NodeId>,
}
