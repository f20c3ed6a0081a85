//! The functions of a module in C, and the globals that they use.

use super::printer::CPrinter;
use crate::structure::{Callee, Effect, NamedArray, Outline, SliceType, Stmt, count};
use legit_ir::Width;

/// Declares an array or a global as a member of a struct.
pub(super) fn member(NamedArray { name, length, width, .. }: &NamedArray) -> String {
    let kind = element_type(*width);
    format!("    {kind} {name}{};", length.map(|length| format!("[{length}]")).unwrap_or_default())
}

pub(super) fn element_type(width: Width) -> String {
    if width.is_narrow() { format!("uint{}_t", width.bits()) } else { "legit_int".to_owned() }
}

fn pointer_type(SliceType { width, is_written }: SliceType) -> String {
    format!("{}{} *", if is_written { "" } else { "const " }, element_type(width))
}

/// Declares the globals, if there are any. Embedded code has no static state, so it gets only their
/// type.
pub(super) fn globals(outline: &Outline<'_>) -> String {
    let members: String = outline.globals().map(|global| member(global) + "\n").collect();
    let note = "// The variables and arrays that functions share.";
    match outline.is_embedded() {
        _ if members.is_empty() => members,
        true => format!("{note}\nstruct globals {{\n{members}}};\n\n"),
        false => format!("{note}\nstatic struct {{\n{members}}} globals;\n\n"),
    }
}

/// Initializes a struct of this many scalars. C++ warns unless each is spelled out.
pub(super) fn zeros(count: usize) -> String {
    format!("{{{}}}", vec!["0"; count].join(", "))
}

/// Declares the procedures that are called before they are defined.
pub(super) fn prototypes(outline: &Outline<'_>) -> String {
    let prototype = |callee: &Callee| {
        let arguments = callee.parameter_names.iter().map(|_| "int64_t".to_owned());
        let pointers =
            (0..callee.results).filter(|_| callee.unpacks).map(|_| "int64_t *".to_owned());
        let slices = callee.slices.iter().map(|&slice| pointer_type(slice));
        head(callee, slices.chain(arguments).chain(pointers), outline.is_embedded()) + ";\n"
    };
    let text: String =
        outline.callees().filter(|callee| callee.is_called_early).map(prototype).collect();
    if text.is_empty() { text } else { text + "\n" }
}

/// Prints the signature of a procedure: the shared state that it needs, then its `own` parameters.
fn head(callee: &Callee, own: impl Iterator<Item = String>, is_embedded: bool) -> String {
    let effects = callee.effects;
    // Unless it knows that no slot overlaps the stack's length, a compiler reloads that at each push.
    let stack = match callee.is_cold && !is_embedded {
        true => "legit_stack *LEGIT_RESTRICT stack",
        false => "legit_stack *stack",
    };
    let all =
        ["legit_host *host", "legit_io *io", stack, "legit_tape *tape", "struct globals *globals"];
    let parameters = Vec::from_iter(shared(callee, all, is_embedded).chain(own));
    let parameters = if parameters.is_empty() { "void".to_owned() } else { parameters.join(", ") };
    let storage = match callee.is_inlined {
        true => "LEGIT_INLINE",
        // A function that calls `setjmp` is optimized poorly.
        false if callee.is_exported && (effects.stack || effects.tape) => "LEGIT_OUTLINE",
        false => "static inline",
    };
    let result = if returns_value(callee) { "int64_t" } else { "void" };
    format!("{storage} {result} {}({parameters})", callee.name)
}

/// Those of the host, the I/O, the stack, the tape and the globals that `callee` is passed.
pub(super) fn shared<'a>(
    callee: &Callee,
    all: [&'a str; 5],
    is_embedded: bool,
) -> impl Iterator<Item = String> + use<'a> {
    let effects = callee.effects;
    let has_globals = effects.uses_globals() && is_embedded;
    let is_passed = [effects.fails, effects.io, effects.stack, effects.tape, has_globals];
    all.into_iter().zip(is_passed).filter(|it| it.1).map(|it| it.0.to_owned())
}

pub(super) fn returns_value(callee: &Callee) -> bool {
    callee.results == 1 && !callee.unpacks
}

impl CPrinter<'_> {
    /// Declares the local arrays. One allocation holds them all, so that they take one register.
    pub(super) fn arrays(&mut self) {
        if self.code.local_arrays().next().is_none() {
            return;
        }
        self.line("struct arrays {");
        self.code.local_arrays().for_each(|array| self.line(member(array)));
        self.line("} *arrays = (struct arrays *)legit_arrays(host, sizeof *arrays);");
    }

    /// gcc guesses that one check of the fuel in ten fails. It would take all that follows a long loop
    /// to be cold, and compile that for size.
    pub(super) fn heat(&self) -> &'static str {
        let checks = count(&self.code.body, |stmt| matches!(stmt, Stmt::Do(Effect::CheckFuel(_))));
        if checks > 1 { "LEGIT_HOT " } else { "" }
    }

    /// Without `uses_host`, it can fail only through its stack or tape, which know the host.
    pub(super) fn procedure(&mut self, signature: &Callee, uses_host: bool) {
        let code = self.code;
        let variables = code.parameters.iter().map(|&id| (id, &code.variables[id]));
        let arguments =
            variables.clone().map(|(id, own)| format!("{} {}", self.types[id].name(), own.name));
        let pointers = code.temporaries.results.iter().map(|name| format!("int64_t *{name}"));
        let slices = signature.slices.iter().zip(code.slices());
        let slices = slices.map(|(&kind, slice)| pointer_type(kind) + &slice.name);
        let head = head(signature, slices.chain(arguments).chain(pointers), self.is_embedded);
        let mut unused: Vec<&String> =
            variables.filter(|(_, own)| own.is_unused).map(|(_, own)| &own.name).collect();
        if count(&code.body, |stmt| matches!(stmt, Stmt::Return(_))) == 0 {
            unused.extend(&code.temporaries.results);
        }

        code.heading
            .into_iter()
            .for_each(|heading| self.line(format!("// {}", code.comments[heading])));
        self.line(format!("{}{head} {{", self.heat()));
        self.indented(|this| {
            if signature.effects.fails && !uses_host {
                this.line("(void)host;");
            }
            unused.iter().for_each(|name| this.line(format!("(void){name};")));
            this.kernels();
            match code.body.split_last() {
                Some((Stmt::Return(values), before)) if signature.unpacks => {
                    this.list(before);
                    this.store_results(values);
                }
                _ => this.list(&code.body),
            }
            // Some compilers want a `return` even after an endless loop or a call that never
            // returns.
            if returns_value(signature) && !ends_in_returns(&code.body) {
                this.line("return 0;");
            }
        });
        self.line("}");
    }
}

fn ends_in_returns(list: &[Stmt]) -> bool {
    match list.last() {
        Some(Stmt::Return(_)) => true,
        Some(branch @ Stmt::If { .. }) => branch.bodies().all(|body| ends_in_returns(body)),
        _ => false,
    }
}
