//! Prints one function as C.

use super::printer::CPrinter;
use super::{module, tables, types};
use crate::structure::{Definition, DefinitionKind, Jump, RuntimeCalls, Stmt, walk};
use legit_rt::source::Component;

pub fn function(function: &Definition<'_>) -> String {
    let Definition {
        ref code,
        ref needs,
        ref kind,
        is_freestanding,
        is_library,
        calls,
        preloaded,
        ..
    } = *function;
    // A failure must not lose the place to which a library's freestanding tape has slid.
    let works_in_place = is_freestanding && is_library && matches!(kind, DefinitionKind::Unit(_));
    let mut printer = CPrinter {
        code,
        kind,
        types: types::variable_types(
            code,
            matches!(kind, DefinitionKind::Procedure(callee) if callee.is_called_early),
        ),
        address_of: if matches!(kind, DefinitionKind::Procedure(_)) || works_in_place {
            ""
        } else {
            "&"
        },
        io_prefix: if calls == RuntimeCalls::Nothing { "legit" } else { "legit_cold" },
        prefix: if calls == RuntimeCalls::IoAndMemory { "legit_cold" } else { "legit" },
        is_embedded: is_freestanding || is_library,
        is_freestanding,
        text: String::new(),
        indent: 0,
    };
    let heat = printer.heat();
    match kind {
        DefinitionKind::Main(_) => printer.line("static void program(legit_host *host) {"),
        DefinitionKind::Unit(name) => printer.line(format!(
            "{heat}LEGIT_OUTLINE void {name}(legit_host *host, state_of_run *shared) {{"
        )),
        DefinitionKind::Procedure(signature) => {
            printer.procedure(signature, needs.fails);
            return printer.text + "\n";
        }
    }
    printer.indent = 1;
    let is_unit = matches!(kind, DefinitionKind::Unit(_));

    let memories = [("stack", Component::Stack), ("tape", Component::Tape)].into_iter();
    let memories: Vec<&str> =
        memories.filter(|&(_, component)| needs.has(component)).map(|(name, _)| name).collect();
    let has_io = needs.io || !preloaded.output.is_empty();
    if has_io {
        printer.line(match works_in_place {
            true => "legit_io io[1] = {legit_io_new(host)};",
            false => "legit_io io = legit_io_new(host);",
        });
    }
    for name in &memories {
        printer.line(match is_unit {
            true if works_in_place => format!("legit_{name} *{name} = &shared->{name};"),
            true => format!("legit_{name} {name} = shared->{name};"),
            false => format!("legit_{name} {name} = legit_{name}_new(host);"),
        });
    }
    let has_own_globals = printer.is_embedded && needs.uses_globals();
    match kind {
        DefinitionKind::Main(globals) if has_own_globals => printer
            .line(format!("struct globals globals[1] = {{{}}};", module::zeros(globals.len()))),
        _ if has_own_globals => printer.line("struct globals *globals = &shared->globals;"),
        _ => {}
    }
    printer.arrays();
    if !has_io
        && !needs.fails
        && code.local_arrays().next().is_none()
        && (memories.is_empty() || is_unit)
    {
        printer.line("(void)host;");
    }
    if is_unit && memories.is_empty() && !needs.resumes && !needs.leaves && !has_own_globals {
        printer.line("(void)shared;");
    }
    printer.kernels();
    printer.text += &tables::statements(preloaded, "");
    printer.text.push('\n');
    // A unit returns by a `goto` to its end, which C++ forbids to cross a declaration.
    let mut returns = false;
    walk(&code.body, &mut |stmt| returns |= matches!(stmt, Stmt::Jump(Jump::Return)));
    if is_unit && returns {
        printer.line("{");
        printer.indented(|printer| printer.list(&code.body));
        printer.line("}");
    } else {
        printer.list(&code.body);
    }
    if is_unit {
        if returns {
            printer.target(Jump::Return);
        }
        if needs.io && !works_in_place {
            printer.line("legit_io_suspend(&io);");
        }
        memories
            .iter()
            .filter(|_| !works_in_place)
            .for_each(|name| printer.line(format!("shared->{name} = {name};")));
    }
    printer.text + "}\n\n"
}
