//! A library in C: its header, its instance, and a function for each way in.

use super::module::{returns_value, shared};
use crate::NOTICE;
use crate::structure::{Callee, ExportedFunction, Interface, Outline};
use legit_rt::source::{Component, INTERFACE_C};
use std::fmt::Write;

const HEADER_START: &str = "// --- The header\n\n";
const HEADER_END: &str = "\n// --- The end of the header\n\n";
/// No freestanding instance takes more words than these, beside one for each variable.
const INSTANCE_WORDS: usize = 24;

/// The text of the header of a library, given its C. `None` if `code` is not that of a library.
pub fn library_header(code: &str) -> Option<String> {
    let (_, rest) = code.split_once(HEADER_START)?;
    Some(format!("// {NOTICE}\n\n{}", rest.split_once(HEADER_END)?.0))
}

/// A function that the host calls.
struct PublicFunction {
    comment: Vec<String>,
    head: String,
    body: Vec<String>,
}

/// The library starts with its header, so that it compiles alone. Also gives the end of the file.
pub(super) fn surroundings(outline: &Outline<'_>, interface: &Interface) -> (String, String) {
    let (Interface { type_name, .. }, capitals) = (interface, interface.prefix.to_uppercase());
    let library = CLibrary { outline, interface };
    let mut header = format!(
        "{HEADER_START}#ifndef LEGIT_{capitals}_LIBRARY\n#define LEGIT_{capitals}_LIBRARY\n\n\
         #include <stddef.h>\n#include <stdint.h>\n\n{INTERFACE_C}\n\
         #ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n\
         // The program's variables, arrays, stack and tape, which last from call to call.\n\
         typedef struct {type_name} {type_name};\n"
    );
    let mut end =
        format!("struct {type_name} {{\n    legit_host host;\n    state_of_run shared;\n}};\n\n");
    if outline.is_freestanding {
        let words = INSTANCE_WORDS + outline.globals().count();
        _ = writeln!(header, "\n// The words of memory that an instance takes itself.");
        _ = writeln!(header, "#define {capitals}_INSTANCE_WORDS {words}");
        if let Some(more) = outline.memory_words {
            _ = writeln!(header, "// With this many words, no call runs out of memory.");
            _ = writeln!(header, "#define {capitals}_MEMORY_WORDS {}", words as u64 + more);
        }
        _ = writeln!(
            end,
            "typedef char legit_instance_fits[sizeof(struct {type_name}) <= 8 * {words} ? 1 : -1];\n"
        );
    }
    end += &library.recovery();
    for PublicFunction { comment, head, body } in library.functions() {
        header.push('\n');
        header.extend(comment.iter().map(|line| format!("// {line}").trim_end().to_owned() + "\n"));
        _ = writeln!(header, "{head};");
        _ = write!(end, "\n{head} {{\n    {}\n}}\n", body.join("\n    "));
    }
    (header + "\n#ifdef __cplusplus\n}\n#endif\n#endif\n" + HEADER_END, end)
}

struct CLibrary<'a> {
    outline: &'a Outline<'a>,
    interface: &'a Interface,
}

impl CLibrary<'_> {
    fn has(&self, component: Component) -> bool {
        self.outline.needs.has(component)
    }

    fn function(
        &self,
        comment: &str,
        result: &str,
        rest: &str,
        body: Vec<String>,
    ) -> PublicFunction {
        let comment = comment.lines().map(str::to_owned).collect();
        PublicFunction { comment, head: format!("{result}{}_{rest}", self.interface.prefix), body }
    }

    fn functions(&self) -> Vec<PublicFunction> {
        let own = format!("{} *instance", self.interface.type_name);
        let free = (!self.outline.is_freestanding).then(|| {
            let body = vec![
                "if (instance) legit_release(&instance->host);".into(),
                "free(instance);".into(),
            ];
            self.function(
                "Frees an instance, and accepts NULL.",
                "void ",
                &format!("free({own})"),
                body,
            )
        });
        let error = self.function(
            "Says why the latest call that gave a status other than 0 has failed.",
            "const char *",
            &format!("error(const {own})"),
            vec!["return instance->host.message ? instance->host.message : \"\";".into()],
        );
        let set_fuel = self.outline.fuel().map(|fuel| {
            self.function(
                "Limits all later calls to this many loop iterations and procedure calls in all.",
                "void ",
                &format!("set_fuel({own}, uint64_t fuel)"),
                vec![format!(
                    "instance->shared.globals.{fuel} = fuel >> 63 ? UINT64_MAX >> 1 : fuel;"
                )],
            )
        });
        let call = "program(&instance->host, &instance->shared);".to_owned();
        let may_allocate = self.has(Component::Stack) || self.has(Component::Tape);
        let run = self.function(
            "Runs the main program, and gives 0 or why that has stopped early.",
            "int ",
            &format!("run({own}, const legit_callbacks *callbacks)"),
            vec![
                "legit_connect(&instance->host, callbacks);".into(),
                self.guarded(call, may_allocate),
                "return instance->host.has_ended ? legit_recover(instance, LEGIT_FINISHED) : 0;"
                    .into(),
            ],
        );
        let exports = self.interface.exports.iter().map(|export| self.export(export, &own));
        [self.new_instance()]
            .into_iter()
            .chain(free)
            .chain([error])
            .chain(set_fuel)
            .chain([run])
            .chain(exports)
            .collect()
    }

    /// The hosted stack and tape leave by `longjmp` if they cannot grow.
    fn guarded(&self, statement: String, may_allocate: bool) -> String {
        match may_allocate && !self.outline.is_freestanding {
            true => format!("if (setjmp(instance->host.escape) == 0) {statement}"),
            false => statement,
        }
    }

    fn new_instance(&self) -> PublicFunction {
        let Interface { prefix, type_name, setup, .. } = self.interface;
        let (is_freestanding, mut body) = (self.outline.is_freestanding, Vec::new());
        let words = format!("{}_INSTANCE_WORDS", prefix.to_uppercase());
        if is_freestanding {
            let (stack, tape) = (self.has(Component::Stack), self.has(Component::Tape));
            body.push(format!(
                "struct {type_name} *instance = (struct {type_name} *)(void *)memory;"
            ));
            body.push(format!(
                "if (!legit_place(memory, count, {words}, {})) return NULL;",
                u8::from(stack) * (1 + u8::from(!tape))
            ));
        } else {
            body.push(format!("struct {type_name} *volatile instance = (struct {type_name} *)calloc(1, sizeof *instance);"));
            body.push("if (!instance) return NULL;".into());
            if self.has(Component::Tape) {
                body.push(format!("if (setjmp(instance->host.escape) != 0) return {prefix}_free(instance), (struct {type_name} *)NULL;"));
            }
        }
        for (name, component) in [("stack", Component::Stack), ("tape", Component::Tape)] {
            body.extend(
                self.has(component).then(|| {
                    format!("instance->shared.{name} = legit_{name}_new(&instance->host);")
                }),
            );
        }
        body.extend(
            self.outline.fuel().map(|_| format!("{prefix}_set_fuel(instance, UINT64_MAX);")),
        );
        body.extend(setup.map(|id| call(self.outline.callee(id), &[]) + ";"));
        body.push(
            if is_freestanding {
                "return instance->host.has_ended ? NULL : instance;"
            } else {
                "return instance;"
            }
            .into(),
        );
        let (comment, parameters) = match is_freestanding {
            true => (
                "Makes an instance in `count` words of memory, or gives NULL if those are too few.",
                "uint64_t *memory, size_t count",
            ),
            false => ("Makes an instance, or gives NULL if memory is short.", "void"),
        };
        let comment = format!("{comment} That does not run the main program.");
        self.function(&comment, &format!("{type_name} *"), &format!("new({parameters})"), body)
    }

    fn export(&self, export: &ExportedFunction, own: &str) -> PublicFunction {
        let callee = self.outline.callee(export.id);
        let (effects, mut body) = (callee.effects, Vec::new());
        let parameters = [own.to_owned()]
            .into_iter()
            .chain(export.parameters.iter().map(|name| format!("int64_t {name}")))
            .chain(effects.io.then(|| "const legit_callbacks *callbacks".to_owned()))
            .chain(export.results.iter().map(|name| format!("int64_t *{name}")));
        let rest = format!("{}({})", export.name, Vec::from_iter(parameters).join(", "));
        if effects.io {
            body.push("legit_io io = legit_io_new(&instance->host);".into());
            body.push("legit_connect(&instance->host, callbacks);".into());
        }
        let statement = match returns_value(callee) {
            true => format!("*result = {};", call(callee, &export.parameters)),
            false => call(callee, &[&*export.parameters, &export.results].concat()) + ";",
        };
        let may_allocate = effects.stack || effects.tape;
        // It is 0 already. A compiler that knows this drops the test after a call that succeeds.
        body.extend(
            (effects.fails && !may_allocate).then(|| "instance->host.has_ended = 0;".into()),
        );
        body.push(self.guarded(statement, may_allocate));
        if effects.fails || may_allocate {
            body.push(
                "return instance->host.has_ended ? legit_recover(instance, LEGIT_QUIT) : 0;".into(),
            );
        } else {
            body.extend((!effects.io && !effects.uses_globals()).then(|| "(void)instance;".into()));
            body.push("return 0;".into());
        }
        self.function(&export.comment.join("\n"), "int ", &rest, body)
    }

    fn recovery(&self) -> String {
        let lines = [
            Some("int status = legit_take_status(&instance->host, on_quit);".to_owned()),
            self.has(Component::Stack)
                .then(|| "legit_stack_reset(&instance->shared.stack);".into()),
            self.has(Component::Tape).then(|| "legit_tape_reset(&instance->shared.tape);".into()),
            self.outline.fuel().map(|it| {
                format!("if (status == LEGIT_OUT_OF_FUEL) instance->shared.globals.{it} = 0;")
            }),
        ];
        let lines: String =
            lines.into_iter().flatten().map(|line| format!("    {line}\n")).collect();
        format!(
            "// Prepares for the next call after one that has been cut short.\n\
             LEGIT_COLD int legit_recover(struct {} *instance, int on_quit) {{\n{lines}    return status;\n}}\n",
            self.interface.type_name
        )
    }
}

fn call(callee: &Callee, own: &[String]) -> String {
    let [stack, tape, globals] =
        ["stack", "tape", "globals"].map(|it| format!("&instance->shared.{it}"));
    let shared = shared(callee, ["&instance->host", "&io", &stack, &tape, &globals], true);
    format!("{}({})", callee.name, Vec::from_iter(shared.chain(own.iter().cloned())).join(", "))
}
