//! Embeds the parts of `legit-rt` that a program needs, as a module in the generated file.

use crate::structure::RuntimeNeeds;
use legit_rt::source::{Component, FREESTANDING_RUST};
use std::fmt::Write;

pub(super) fn embedded(needs: &RuntimeNeeds, is_freestanding: bool) -> String {
    let mut text = String::from(
        "\n/// The parts of the `legit-rt` crate that this program needs.\n\
         #[allow(dead_code, unexpected_cfgs, unused_imports)]\npub mod legit_rt {\n",
    );
    let components = if is_freestanding {
        vec![Component::Arithmetic, Component::Cell]
    } else {
        needs.embedded()
    };
    for path in components.iter().flat_map(|&component| exports(component)) {
        _ = writeln!(text, "    pub use self::{path};");
    }
    let modules =
        components.iter().flat_map(|component| component.rust_modules()).map(|module| ("", module));
    let freestanding = FREESTANDING_RUST.iter().filter(|_| is_freestanding);
    for (visibility, (name, source)) in modules.chain(freestanding.map(|module| ("pub ", module))) {
        _ = writeln!(text, "\n    {visibility}mod {name} {{");
        for line in source.lines() {
            _ = writeln!(
                text,
                "{}",
                format!("        {}", relocated(line, is_freestanding)).trim_end()
            );
        }
        text += "    }\n";
    }
    text + "}\n"
}

fn exports(component: Component) -> &'static [&'static str] {
    match component {
        Component::Core => {
            &["error::{Error, check_fuel}", "host::{CallBuffers, main, run}", "io::{Io, Streams}"]
        }
        Component::Arithmetic => &[
            "arithmetic::{as_byte, divide, modulo, quotient, remainder}",
            "arithmetic::{product_fits, rarely, stays_small, unsigned_min, usually}",
        ],
        Component::Checked => &["checked::{check_add, check_mul, check_sub}"],
        Component::Array => &["array::{array, bad_index, check_index}"],
        Component::PrintedFailure => &["printed_failure::print_failure"],
        Component::Stack => &["stack::Stack"],
        Component::Tape => &["tape::Tape"],
        Component::Compact => &["compact::Compact"],
        Component::Bytecode => &["bytecode::{Bytecode, Place}"],
        Component::Guard => &["guard::Guarded"],
        Component::Rule => &["rule::Rule"],
        Component::Filter => &["filter::Filter"],
        Component::Automaton => &["automaton::{Automaton, Transition}"],
        Component::Recursion => {
            &["recursion::{Level, Outermost, TooDeep, check_depth, with_deep_stack}"]
        }
        Component::Call => &["call::{ByteIo, call}"],
        Component::Number => &[],
        Component::Cell | Component::Copy | Component::Vector | Component::Scan => &[],
    }
}

/// Rewrites a runtime line's import, so that it works outside `legit-rt` and in any edition.
fn relocated(line: &str, is_freestanding: bool) -> String {
    let is_nested = line.starts_with(' ');
    line.replace("use crate::", if is_nested { "use super::super::" } else { "use super::" })
        .replace("use core::", if is_freestanding { "use core::" } else { "use std::" })
        .replace("use alloc::", "use std::")
}
