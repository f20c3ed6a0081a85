//! The parts of `legit-rt` that a program needs, as a module of its own file.

use crate::emit::Needs;
use legit_rt::source::{FREESTANDING_RUST, Part};
use std::fmt::Write;

pub(super) fn embedded(needs: &Needs, is_bare: bool) -> String {
    let mut text = String::from(
        "\n/// The parts of the `legit-rt` crate that this program needs.\n\
         #[allow(dead_code, unexpected_cfgs, unused_imports)]\npub mod legit_rt {\n",
    );
    let parts = if is_bare { vec![Part::Arithmetic, Part::Cell] } else { needs.embedded() };
    for path in parts.iter().flat_map(|&part| exports(part)) {
        _ = writeln!(text, "    pub use self::{path};");
    }
    let modules = parts.iter().flat_map(|part| part.rust_modules()).map(|module| ("", module));
    for (visibility, (name, source)) in
        modules.chain(is_bare.then_some(("pub ", &FREESTANDING_RUST)))
    {
        _ = writeln!(text, "\n    {visibility}mod {name} {{");
        for line in source.lines() {
            _ = writeln!(text, "{}", format!("        {}", relocated(line, is_bare)).trim_end());
        }
        text += "    }\n";
    }
    text + "}\n"
}

fn exports(part: Part) -> &'static [&'static str] {
    match part {
        Part::Core => &["error::Error", "host::{main, run}", "io::{Io, Streams}"],
        Part::Arithmetic => &["arithmetic::{divide, fewer, stays_small}"],
        Part::Checked => &["checked::{check_add, check_sub}"],
        Part::Stack => &["stack::Stack"],
        Part::Tape => &["tape::Tape"],
        Part::Compact => &["compact::Compact"],
        Part::Rule => &["rule::Rule"],
        Part::Filter => &["filter::Filter"],
        Part::Automaton => &["automaton::{Automaton, Transition}"],
        Part::Cell | Part::Vector | Part::Scan => &[],
    }
}

/// A line of the runtime, with an import that works outside its crate and in any edition.
fn relocated(line: &str, is_bare: bool) -> String {
    let is_nested = line.starts_with(' ');
    line.replace("use crate::", if is_nested { "use super::super::" } else { "use super::" })
        .replace("use core::", if is_bare { "use core::" } else { "use std::" })
        .replace("use alloc::", "use std::")
}
