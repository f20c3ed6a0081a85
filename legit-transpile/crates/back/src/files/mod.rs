//! Makes the text of whole files. The macro needs only tokens, so it does not compile this module.

mod format;
mod runtime;
mod rust;

use crate::pipeline::{generate, optimized};
use crate::structure::Definition;
use crate::{EmitOptions, Lang, Runtime, c};
use legit_core::progress::Progress;
use legit_ir::Code;
use legit_opt::{Event, Optimized, PassRun};
use std::fmt::Write;

/// Returns the program as a Rust or C file. `progress` counts the functions that are done.
pub fn transpile(code: Code<'_>, options: &EmitOptions, progress: &Progress) -> String {
    let observe = &mut |event: Event<'_>| {
        if let Event::Progress(done, count) = event {
            progress.note(done, count);
        }
    };
    print(&optimized(code, options, observe), options)
}

/// Like `transpile`, for a module that is already optimized for the target of `options`.
pub fn print(optimized: &Optimized<'_>, options: &EmitOptions) -> String {
    let print = |text: &mut String, function: &Definition<'_>| match options.lang {
        Lang::Rust => *text += &rust::function(function),
        Lang::C => *text += &c::function(function),
    };
    generate(optimized, options, print, |text, outline| {
        let (before, after) = match options.lang {
            Lang::Rust => rust::surroundings(outline, options.runtime.unwrap_or(Runtime::Link)),
            Lang::C => c::surroundings(outline, options.runtime.unwrap_or(Runtime::Embed)),
        };
        // The text is extended in place, since the functions may take hundreds of megabytes.
        text.insert_str(0, &before);
        *text += &after;
    })
}

/// Prints the IR as it goes into structuring. `after_each` adds the IR after every step before.
pub fn dump_ir(code: Code<'_>, options: &EmitOptions, after_each: bool) -> String {
    let (mut text, mut effective) = (String::new(), Vec::new());
    let heading = |step: PassRun| match step.run {
        Some(run) => format!("; after run {run}: {}", step.pass),
        None if step.pass == "lowering" => "; lowered".into(),
        None => format!("; after {}", step.pass),
    };
    let mut has_several = false;
    let observe = &mut |event: Event<'_>| match event {
        Event::Function(step, id, function) if after_each => {
            has_several |= function.is_unit();
            let subject = if has_several { format!(", on {id}") } else { String::new() };
            _ = writeln!(text, "{}{subject}\n{function}", heading(step));
            effective.push(step.pass);
        }
        Event::Module(step, module) if after_each => {
            has_several |= module.functions.len() > 1;
            _ = writeln!(text, "{}\n{module}", heading(step));
        }
        _ => {}
    };
    let Optimized { module, split, .. } = optimized(code, options, observe);
    if let Some(count) = split.map(|split| split.code.ops.len()) {
        _ = writeln!(text, "; {count} operations of bytecode, which hand over to these units");
    }
    if after_each && has_several {
        text += "; the result\n";
    } else if after_each {
        _ = writeln!(text, "; the result, as from --passes={}", effective.join(","));
    }
    text + &module.to_string()
}
