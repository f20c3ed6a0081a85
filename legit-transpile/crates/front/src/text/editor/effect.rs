//! Works out what a procedure or a macro does to the stack.

use super::names::{Symbol, SymbolKind};
use crate::files::Files;
use crate::findings::Gravity;
use crate::options::ReadOptions;
use crate::text::check::stack::describe_effect;
use crate::text::expand::test_choice::TestMode;
use crate::text::read::check;
use crate::text::reporter::Reporter;
use crate::text::syntax::load::load;
use std::path::Path;

/// The procedure that stands in for a macro.
const PROBE: &str = "_effect-of-a-macro";

/// A sentence about it. `None` if it depends on a macro's arguments, or if the structure of the text
/// is broken.
pub fn stack_effect(
    symbol: &Symbol,
    bytes: &[u8],
    path: &Path,
    files: &dyn Files,
) -> Option<String> {
    let (name, probe) = match symbol.kind {
        SymbolKind::Procedure => (&*symbol.name, String::new()),
        SymbolKind::Macro => (PROBE, format!("\nproc {PROBE}\n{}\nend", symbol.name)),
        _ => return None,
    };
    let tree = load(&[bytes, probe.as_bytes()].concat(), path, files, &[]).ok()?;
    let mut reporter = Reporter::new(&tree, Vec::new());
    let (text, _) = check(&mut reporter, &ReadOptions::default(), TestMode::Skip).ok()?;
    if reporter.findings.values().any(|finding| finding.gravity == Gravity::Error) {
        return None;
    }
    let (id, _) = text.names.procedures.entries().find(|(_, it)| reporter.text(it.name) == name)?;
    Some(describe_effect(&reporter, &text.names, &text.listing, id))
}
