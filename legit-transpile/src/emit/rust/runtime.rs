//! The parts of `legit-rt` that a program needs, as a module of its own file.

use crate::emit::Needs;
use legit_rt::source::Part;
use std::fmt::Write;

pub(super) fn embedded(needs: &Needs) -> String {
    let mut text = String::from(
        "\n/// The parts of the `legit-rt` crate that this program needs.\n\
         #[allow(dead_code, unexpected_cfgs, unused_imports)]\npub mod legit_rt {\n",
    );
    for &part in &needs.parts {
        exports(part).iter().for_each(|path| _ = writeln!(text, "    pub use self::{path};"));
    }
    for (name, source) in needs.parts.iter().flat_map(|part| part.rust_modules()) {
        _ = writeln!(text, "\n    mod {name} {{");
        for line in source.lines() {
            _ = writeln!(text, "{}", format!("        {}", relocated(line)).trim_end());
        }
        text += "    }\n";
    }
    text + "}\n"
}

fn exports(part: Part) -> &'static [&'static str] {
    match part {
        Part::Core => &["error::Error", "host::{main, run}", "io::{Io, Streams}"],
        Part::Arithmetic => &["arithmetic::{check_add, check_sub, divide, stays_small}"],
        Part::Stack => &["stack::Stack"],
        Part::Tape => &["tape::Tape"],
        Part::Rule => &["rule::Rule"],
        Part::Filter => &["filter::Filter"],
        Part::Automaton => &["automaton::{Automaton, Transition}"],
        Part::Cell | Part::Vector | Part::Scan => &[],
    }
}

/// A line of the runtime, with an import that works outside its crate and in any edition.
fn relocated(line: &str) -> String {
    let is_nested = line.starts_with(' ');
    line.replace("use crate::", if is_nested { "use super::super::" } else { "use super::" })
        .replace("use core::", "use std::")
        .replace("use alloc::", "use std::")
}
