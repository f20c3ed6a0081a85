//! What goes around the functions in C: the runtime, the calls of the units, and the entry point.

use super::{library, module, tables};
use crate::structure::Outline;
use crate::{NOTICE, Runtime};
use legit_ir::Width;
use legit_rt::source::{Component, FREESTANDING_C, INSTANCE_C, INTERFACE_C, LIBRARY_C};
use std::fmt::Write;
use std::ops::RangeInclusive;

/// The whole runtime, as the file that linked C includes.
pub fn header() -> String {
    format!(
        "// legit_rt.h: the runtime of C that legit-transpile generates with --runtime link.\n\n\
         #ifndef LEGIT_RT_H\n#define LEGIT_RT_H\n\n#if defined(LEGIT_FREESTANDING)\n{}\n\
         #ifdef LEGIT_LIBRARY\n{INSTANCE_C}#endif\n#elif defined(LEGIT_LIBRARY)\n{}\n#else\n{}\n#endif\n\n\
         // Code that an earlier release generated uses these names.\n\
         #define legit_fewer legit_unsigned_min\n\
         #define legit_start(...) legit_start_with_message(__VA_ARGS__, NULL)\n#endif\n",
        freestanding_runtime(),
        library_runtime(&Component::ALL),
        runtime_text(&Component::ALL)
    )
}

fn freestanding_runtime() -> String {
    [&[INTERFACE_C], &FREESTANDING_C[..]].concat().join("\n")
}

/// The runtime of a hosted library, whose header has the interface.
fn library_runtime(components: &[Component]) -> String {
    use Component::*;
    let is_shared =
        |it: &&Component| matches!(it, Arithmetic | Number | Stack | Tape | Vector | Scan);
    LIBRARY_C.join("\n") + "\n" + &runtime_text(components.iter().filter(is_shared))
}

fn runtime_text<'a>(components: impl IntoIterator<Item = &'a Component>) -> String {
    components
        .into_iter()
        .flat_map(|component| component.c_files())
        .copied()
        .collect::<Vec<_>>()
        .join("\n")
}

pub fn surroundings(outline: &Outline<'_>, runtime: Runtime) -> (String, String) {
    let (needs, preloaded, is_freestanding) =
        (&outline.needs, outline.preloaded(), outline.is_freestanding);
    let tape = needs.widths.tape;
    let settings = [
        ("FREESTANDING".to_owned(), is_freestanding),
        ("LIBRARY".to_owned(), outline.interface().is_some()),
        ("GUARDED_TAPE".to_owned(), needs.has(Component::Guard)),
        ("PRINTS_FAILURES".to_owned(), needs.has(Component::PrintedFailure)),
        ("STACK_OF_BYTES".to_owned(), needs.widths.stack.is_narrow()),
        ("TAPE_OF_BYTES".to_owned(), tape == Width::U8),
        (format!("TAPE_OF uint{}_t", tape.bits()), tape.is_narrow() && tape != Width::U8),
    ];
    let settings = settings.iter().filter(|setting| setting.1);
    let settings: String = settings.map(|(name, _)| format!("#define LEGIT_{name}\n")).collect();
    let (command, runtime_text) = match (is_freestanding, outline.interface()) {
        (false, None) => ("cc -O2 prog.c -o prog", runtime_text(&needs.embedded())),
        (false, Some(_)) => ("cc -O2 -c prog.c", library_runtime(&needs.embedded())),
        (true, None) => ("cc -O2 -ffreestanding -c prog.c", freestanding_runtime()),
        (true, Some(_)) => {
            ("cc -O2 -ffreestanding -c prog.c", FREESTANDING_C.join("\n") + "\n" + INSTANCE_C)
        }
    };
    let (header, library) =
        outline.interface().map(|it| library::surroundings(outline, it)).unzip();
    let settings = header.unwrap_or_default() + &settings;
    let mut before = match runtime {
        Runtime::Link => format!(
            "// Build: legit-transpile header > legit_rt.h && {command}\n// {NOTICE}\n\n\
             {settings}#include \"legit_rt.h\"\n\n"
        ),
        Runtime::Embed => format!(
            "// Build: {command}\n// {NOTICE}\n// The program is at the end, after its runtime.\n\n\
             {settings}{runtime_text}\n// --- The program\n\n"
        ),
    };
    if let Some(words) = outline.memory_words.filter(|_| library.is_none()) {
        before += "// With this many words of memory, the program never runs out.\n";
        _ = writeln!(before, "#define LEGIT_MEMORY_WORDS {}\n", words.max(1));
    }
    before += &tables::definitions(preloaded);
    before.extend(outline.tables().iter().map(tables::constant));
    before += &module::globals(outline);
    before += &module::prototypes(outline);
    let mut after = String::new();
    if outline.has_driver() {
        driver(outline, &mut before, &mut after);
    }
    after += &match is_freestanding {
        _ if let Some(library) = library => library,
        true => format!(
            "legit_status legit_run_with_message(const legit_callbacks *callbacks, uint64_t *memory, size_t count,\n\
             \x20                                   const char **message) {{\n    \
             return legit_start_with_message(program, callbacks, memory, count, {}, message);\n}}\n\n\
             legit_status legit_run(const legit_callbacks *callbacks, uint64_t *memory, size_t count) {{\n    \
             return legit_run_with_message(callbacks, memory, count, NULL);\n}}\n",
            match (needs.has(Component::Stack), needs.has(Component::Tape)) {
                (true, true) => "count / 2",
                (true, false) => "count",
                (false, _) => "0",
            }
        ),
        false if outline.needs_deep_stack() => {
            "int main(void) {\n    return legit_recursive_main(program);\n}\n".to_owned()
        }
        false => "int main(void) {\n    return legit_main(program);\n}\n".to_owned(),
    };
    (before, after)
}

fn driver(outline: &Outline<'_>, before: &mut String, after: &mut String) {
    let (preloaded, is_embedded) = (outline.preloaded(), outline.is_embedded());
    *before += match outline.unit_name(0).starts_with("unit") {
        true => {
            "// The program is cut into units. Each starts at an entry, and says which comes next, or 0.\n"
        }
        false => "// What lasts from call to call.\n",
    };
    *before += "typedef struct {\n    legit_int entry, next, head;\n";
    let mut start = "{0, 1, 0".to_owned();
    for (name, _) in [("stack", Component::Stack), ("tape", Component::Tape)]
        .iter()
        .filter(|memory| outline.needs.has(memory.1))
    {
        _ = writeln!(before, "    legit_{name} {name};");
        _ = write!(start, ", legit_{name}_new(host)");
    }
    if is_embedded && outline.needs.uses_globals() {
        *before += "    struct globals globals;\n";
        _ = write!(start, ", {}", module::zeros(outline.globals().count()));
    }
    *before += "} state_of_run;\n\n";
    let (state, owner) = if outline.interface().is_some() {
        *after += "LEGIT_OUTLINE void program(legit_host *host, state_of_run *shared) {\n";
        if !outline.runs_in_one_call() {
            *after += "    shared->next = 1;\n    shared->head = 0;\n";
        }
        ("shared", "shared->")
    } else {
        _ = writeln!(
            after,
            "static void program(legit_host *host) {{\n    state_of_run shared = {start}}};"
        );
        ("&shared", "shared.")
    };
    if !preloaded.output.is_empty() {
        *after += "    legit_io io = legit_io_new(host);\n";
    }
    *after += &tables::statements(preloaded, owner);
    if let Some(interpreted) = &outline.interpreted {
        after.insert_str(0, &tables::bytecode(interpreted));
        return interpreting_loop(interpreted.ops.len(), outline.units.len(), after);
    }
    if outline.runs_in_one_call() {
        let if_not_failed =
            if is_embedded && !preloaded.is_empty() { "if (!host->has_ended) " } else { "" };
        _ = writeln!(after, "    {if_not_failed}{}(host, {state});\n}}\n", outline.unit_name(0));
        return;
    }
    let has_not_failed = if is_embedded { " && !host->has_ended" } else { "" };
    _ = writeln!(after, "    legit_while ({owner}next != 0{has_not_failed}) {{");
    _ = writeln!(after, "        {owner}entry = {owner}next;\n        {owner}next = 0;");
    let call = |(index, (entries, _)): (usize, &(RangeInclusive<i64>, _))| {
        (*entries.end(), format!("{}(host, {state});", outline.unit_name(index)))
    };
    choose(&Vec::from_iter(outline.units.iter().enumerate().map(call)), owner, 2, after);
    *after += "    }\n}\n\n";
}

/// Prints the loop in which the interpreter calls the units. A program with bytecode has too few
/// units to exceed the 1,023 cases that C99 promises a switch.
fn interpreting_loop(op_count: usize, unit_count: usize, text: &mut String) {
    _ = writeln!(text, "    const legit_op *ops = legit_decode(host, bytecode, {op_count});");
    *text += "    legit_loop {\n        shared.entry = shared.next;\n        shared.next = 0;\n        \
              switch (legit_run_to_unit(host, ops, messages, &shared.entry, &shared.head,\n\
              \x20                                 &shared.stack, &shared.tape)) {\n";
    for unit in 0..unit_count {
        _ = writeln!(text, "        case {unit}: unit_{unit}(host, &shared); break;");
    }
    *text += "        default: return;\n        }\n    }\n}\n\n";
}

/// Prints a binary search for the entry's unit, since C99 promises a switch only 1,023 cases.
/// Each of the `calls` comes with the last entry of its unit.
fn choose(calls: &[(i64, String)], owner: &str, depth: usize, text: &mut String) {
    let (indent, half) = ("    ".repeat(depth), calls.len() / 2);
    if half == 0 {
        _ = writeln!(text, "{indent}{}", calls[0].1);
        return;
    }
    _ = writeln!(text, "{indent}if ({owner}entry <= {}) {{", calls[half - 1].0);
    choose(&calls[..half], owner, depth + 1, text);
    _ = writeln!(text, "{indent}}} else {{");
    choose(&calls[half..], owner, depth + 1, text);
    _ = writeln!(text, "{indent}}}");
}
