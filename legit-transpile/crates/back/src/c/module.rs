//! The functions of a module in C, and the globals that they use.

use super::printer::CPrinter;
use crate::structure::{Callee, NamedArray, Stmt, count};

/// Declares an array or a global as a member of a struct.
pub(super) fn member(NamedArray { name, length, width, .. }: &NamedArray) -> String {
    let kind =
        if width.is_narrow() { format!("uint{}_t", width.bits()) } else { "legit_int".to_owned() };
    format!("    {kind} {name}{};", length.map(|length| format!("[{length}]")).unwrap_or_default())
}

/// Declares the globals, if there are any.
pub(super) fn globals<'a>(globals: impl Iterator<Item = &'a NamedArray>) -> String {
    let members: String = globals.map(|global| member(global) + "\n").collect();
    if members.is_empty() {
        return members;
    }
    format!(
        "// The variables and arrays that procedures use.\nstatic struct {{\n{members}}} globals;\n\n"
    )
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

    pub(super) fn procedure(&mut self, signature: &Callee) {
        let code = self.code;
        let shared = [
            signature.fails.then_some("legit_host *host"),
            signature.uses_io.then_some("legit_io *io"),
        ];
        let mut parameters: Vec<String> = shared.into_iter().flatten().map(str::to_owned).collect();
        let mut unused: Vec<&String> = code.temporaries.unused_parameters.iter().collect();
        let mut stand_ins = unused.iter();
        for parameter in &code.parameters {
            parameters.push(match *parameter {
                Some(variable) => {
                    format!("{} {}", self.types[variable].name(), code.variables[variable].name)
                }
                None => format!("int64_t {}", stand_ins.next().expect("each has a name")),
            });
        }
        parameters.extend(code.temporaries.results.iter().map(|name| format!("int64_t *{name}")));
        if count(&code.body, |stmt| matches!(stmt, Stmt::Return(_))) == 0 {
            unused.extend(&code.temporaries.results);
        }
        let parameters =
            if parameters.is_empty() { "void".to_owned() } else { parameters.join(", ") };
        let storage = if signature.is_inlined() { "LEGIT_INLINE" } else { "static inline" };
        let result = if signature.results == 1 { "int64_t" } else { "void" };

        code.heading
            .into_iter()
            .for_each(|heading| self.line(format!("// {}", code.comments[heading])));
        self.line(format!("{storage} {result} {}({parameters}) {{", signature.name));
        self.indented(|this| {
            unused.iter().for_each(|name| this.line(format!("(void){name};")));
            this.kernels();
            this.list(&code.body);
            // Some compilers want one even after a call that never returns, or an endless loop.
            if signature.results == 1 && !ends_in_returns(&code.body) {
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
