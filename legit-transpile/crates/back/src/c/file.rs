//! What goes around the functions in C: the runtime, the calls of the units, and the entry point.

use super::{module, tables};
use crate::structure::Outline;
use crate::{NOTICE, Runtime};
use legit_ir::Width;
use legit_rt::source::{Component, FREESTANDING_C};
use std::fmt::Write;

/// The whole runtime, as the file that linked C includes.
pub fn header() -> String {
    format!(
        "// legit_rt.h: the runtime of C that legit-transpile generates with --runtime link.\n\n\
         #ifndef LEGIT_RT_H\n#define LEGIT_RT_H\n\n#ifdef LEGIT_FREESTANDING\n{}\n#else\n{}\n#endif\n\n\
         // Code that an earlier release generated uses these names.\n\
         #define legit_fewer legit_unsigned_min\n\
         #define legit_start(...) legit_start_with_message(__VA_ARGS__, NULL)\n#endif\n",
        FREESTANDING_C.join("\n"),
        runtime_text(&Component::ALL)
    )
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
        ("GUARDED_TAPE".to_owned(), needs.has(Component::Guard)),
        ("PRINTS_FAILURES".to_owned(), needs.has(Component::PrintedFailure)),
        ("STACK_OF_BYTES".to_owned(), needs.widths.stack.is_narrow()),
        ("TAPE_OF_BYTES".to_owned(), tape == Width::U8),
        (format!("TAPE_OF uint{}_t", tape.bits()), tape.is_narrow() && tape != Width::U8),
    ];
    let settings = settings.iter().filter(|setting| setting.1);
    let settings: String = settings.map(|(name, _)| format!("#define LEGIT_{name}\n")).collect();
    let command =
        if is_freestanding { "cc -O2 -ffreestanding -c prog.c" } else { "cc -O2 prog.c -o prog" };
    let mut before = match runtime {
        Runtime::Link => format!(
            "// Build: legit-transpile header > legit_rt.h && {command}\n// {NOTICE}\n\n\
             {settings}#include \"legit_rt.h\"\n\n"
        ),
        Runtime::Embed => format!(
            "// Build: {command}\n// {NOTICE}\n// The program is at the end, after its runtime.\n\n\
             {settings}{}\n// --- The program\n\n",
            if is_freestanding {
                FREESTANDING_C.join("\n")
            } else {
                runtime_text(&needs.embedded())
            }
        ),
    };
    before += &tables::definitions(preloaded);
    before.extend(outline.tables().iter().map(tables::constant));
    before += &module::globals(outline);
    before += &module::prototypes(outline);
    let mut after = String::new();
    if outline.has_driver() {
        driver(outline, &mut before, &mut after);
    }
    after += &match is_freestanding {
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
    let (preloaded, is_freestanding) = (outline.preloaded(), outline.is_freestanding);
    *before += "// The program is cut into units. Each starts at an entry, and says which comes next, or 0.\n\
                typedef struct {\n    legit_int entry, next, head;\n";
    *after += "static void program(legit_host *host) {\n    state_of_run shared = {0, 1, 0";
    for (name, _) in [("stack", Component::Stack), ("tape", Component::Tape)]
        .iter()
        .filter(|memory| outline.needs.has(memory.1))
    {
        _ = writeln!(before, "    legit_{name} {name};");
        _ = write!(after, ", legit_{name}_new(host)");
    }
    if is_freestanding && outline.needs.uses_globals() {
        *before += "    struct globals globals;\n";
        _ = write!(after, ", {}", module::zeros(outline.globals().count()));
    }
    *before += "} state_of_run;\n\n";
    let has_not_failed = if is_freestanding { " && !host->has_ended" } else { "" };
    *after += "};\n";
    if !preloaded.output.is_empty() {
        *after += "    legit_io io = legit_io_new(host);\n";
    }
    *after += &tables::statements(preloaded, "shared.");
    if let Some(interpreted) = &outline.interpreted {
        after.insert_str(0, &tables::bytecode(interpreted));
        return interpreting_loop(interpreted.ops.len(), outline.units.len(), after);
    }
    _ = writeln!(after, "    legit_while (shared.next != 0{has_not_failed}) {{");
    *after += "        shared.entry = shared.next;\n        shared.next = 0;\n";
    let lasts: Vec<i64> = outline.units.iter().map(|(entries, _)| *entries.end()).collect();
    choose(&lasts, 0, 2, after);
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
fn choose(lasts: &[i64], first: usize, depth: usize, text: &mut String) {
    let (indent, half) = ("    ".repeat(depth), lasts.len() / 2);
    if half == 0 {
        _ = writeln!(text, "{indent}unit_{first}(host, &shared);");
        return;
    }
    _ = writeln!(text, "{indent}if (shared.entry <= {}) {{", lasts[half - 1]);
    choose(&lasts[..half], first, depth + 1, text);
    _ = writeln!(text, "{indent}}} else {{");
    choose(&lasts[half..], first + half, depth + 1, text);
    _ = writeln!(text, "{indent}}}");
}
