//! Statements in Rust.

use super::Printer;
use super::expression::{cell_type, number};
use crate::ir::Arithmetic;
use crate::structure::{Arm, Effect, Expr, Jump, LabelId, NamedArray, Role, Stmt, Var};
use proc_macro2::{Literal, Span, TokenStream};
use quote::{format_ident, quote};
use syn::Lifetime;

/// What the last statement of a list gives as the list's value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Tail {
    Nothing,
    /// The value that it would assign to this variable.
    ValueOf(Var),
    /// The function's result.
    Result,
}

impl Printer<'_> {
    pub(super) fn function_body(&self) -> TokenStream {
        if !self.code.falls_through(&self.code.body) {
            return self.list(&self.code.body, Tail::Result);
        }
        let body = self.list(&self.code.body, Tail::Nothing);
        quote!(#body Ok(()))
    }

    pub(super) fn arrays(&self) -> TokenStream {
        let declare = |NamedArray { name, array, is_written }: &NamedArray| {
            let (name, mutable) = (format_ident!("{name}"), is_written.then(|| quote!(mut)));
            let (cell, length) = (cell_type(array.width), Literal::usize_unsuffixed(array.length));
            quote!(let #mutable #name = legit_rt::array::<#cell, #length>()?;)
        };
        self.code.arrays.iter().flatten().map(declare).collect()
    }

    fn list(&self, mut list: &[Stmt], tail: Tail) -> TokenStream {
        let mut tokens = TokenStream::new();
        loop {
            let declarations =
                list.iter().take_while(|stmt| matches!(stmt, Stmt::Declare(_))).count();
            let (declarations, [stmt, rest @ ..]) = list.split_at(declarations) else {
                return tokens;
            };
            let mut yielded = None;
            for declaration in declarations {
                match *declaration {
                    Stmt::Declare(variable) if self.code.variables[variable].is_branch_value => {
                        yielded = Some(variable)
                    }
                    _ => tokens.extend(self.statement(declaration, Tail::Nothing)),
                }
            }
            tokens.extend(match yielded {
                Some(variable) => {
                    let (binding, value) = (
                        self.binding(variable, true),
                        self.statement(stmt, Tail::ValueOf(variable)),
                    );
                    quote!(let #binding = #value;)
                }
                None => self.statement(stmt, if rest.is_empty() { tail } else { Tail::Nothing }),
            });
            list = rest;
        }
    }

    fn binding(&self, variable: Var, typed: bool) -> TokenStream {
        let (name, facts) = (self.variable(variable), &self.code.variables[variable]);
        let mutable = facts.mutable.then(|| quote!(mut));
        let typed = match facts.role {
            Role::Window(length) => {
                let length = Literal::usize_unsuffixed(length);
                let cell = cell_type(self.code.widths.tape);
                Some(quote!(: &mut [#cell; #length]))
            }
            _ => typed.then(|| quote!(: i64)),
        };
        quote!(#mutable #name #typed)
    }

    fn label(&self, label: LabelId) -> Lifetime {
        let name = &self.code.labels[label].name;
        let is_keyword =
            name == "gen" || (!name.contains('_') && syn::parse_str::<syn::Ident>(name).is_err());
        Lifetime::new(&format!("'{name}{}", if is_keyword { "_" } else { "" }), Span::call_site())
    }

    fn statement(&self, stmt: &Stmt, tail: Tail) -> TokenStream {
        match stmt {
            Stmt::Comment(index) => {
                let index = Literal::usize_unsuffixed(*index);
                self.audience.only_for_people(quote!(__comment!(#index);)).unwrap_or_default()
            }
            Stmt::Declare(variable) => {
                let binding = self.binding(*variable, true);
                quote!(let #binding;)
            }
            Stmt::Define(variable, value) => {
                let (binding, value) = (
                    self.binding(*variable, matches!(value, Expr::Constant(_))),
                    self.expression(value),
                );
                quote!(let #binding = #value;)
            }
            Stmt::Assign(variable, value) if tail == Tail::ValueOf(*variable) => {
                self.expression(value)
            }
            Stmt::Assign(variable, value) => {
                let (name, value) = (self.variable(*variable), self.expression(value));
                quote!(#name = #value;)
            }
            Stmt::AssignAll(assignments) => {
                let names = assignments.iter().map(|(variable, _)| self.variable(*variable));
                let values = assignments.iter().map(|(_, value)| self.expression(value));
                quote!((#(#names),*) = (#(#values),*);)
            }
            Stmt::Do(effect) => self.effect(effect),
            Stmt::If { condition, then, otherwise } => {
                let (condition, then, other) =
                    (self.condition(condition), self.list(then, tail), self.list(otherwise, tail));
                match otherwise.as_slice() {
                    [] => quote!(if #condition { #then }),
                    [Stmt::If { .. }] => quote!(if #condition { #then } else #other),
                    _ => quote!(if #condition { #then } else { #other }),
                }
            }
            Stmt::Switch { selector, arms } => self.switch(selector, arms, tail),
            Stmt::Loop { label, condition, body } => {
                let (name, uses) = (self.label(*label), &self.code.labels[*label]);
                let name = (uses.breaks + uses.continues > 0).then(|| quote!(#name:));
                let body = self.list(body, Tail::Nothing);
                let library = if self.is_freestanding { quote!(core) } else { quote!(std) };
                match condition.as_ref().map(|condition| self.condition(condition)) {
                    Some(condition) => quote!(#name while #condition { #body }),
                    None if body.is_empty() => quote!(loop {
                        #library::hint::spin_loop();
                    }),
                    None => quote!(#name loop { #body }),
                }
            }
            Stmt::Block { label, body } => {
                let (name, body) = (self.label(*label), self.list(body, Tail::Nothing));
                quote!(#name: { #body })
            }
            Stmt::Jump(jump) | Stmt::Goto(jump) => self.jump(*jump),
            Stmt::Fail(message) => {
                let into = (!self.is_freestanding).then(|| quote!(.into()));
                let boxing = self.boxes_errors.then(|| quote!(.into()));
                let error = quote!(Err(Error::Program(#message #into) #boxing));
                if tail == Tail::Result { error } else { quote!(return #error;) }
            }
        }
    }

    fn jump(&self, jump: Jump) -> TokenStream {
        let (keyword, label) = match jump {
            Jump::Break(label) => (quote!(break), self.label(label)),
            Jump::Continue(label) => (quote!(continue), self.label(label)),
            Jump::Return => return quote!(return Ok(());),
        };
        quote!(#keyword #label;)
    }

    fn switch(&self, selector: &Expr, arms: &[Arm], tail: Tail) -> TokenStream {
        let selector = self.typed(selector);
        if let [only, default] = arms
            && default.body.iter().all(|stmt| matches!(stmt, Stmt::Comment(_)))
        {
            let (pattern, body) = (pattern(&only.values), self.list(&only.body, tail));
            return quote!(if let #pattern = #selector { #body });
        }
        let patterns = arms.iter().map(|arm| pattern(&arm.values));
        let bodies = arms.iter().map(|arm| self.list(&arm.body, tail));
        quote!(match #selector { #(#patterns => { #bodies })* })
    }

    fn effect(&self, effect: &Effect) -> TokenStream {
        let both =
            |operands: &[Expr; 2]| operands.each_ref().map(|operand| self.expression(operand));
        let call = |method: TokenStream, argument: TokenStream| quote!(#method(#argument)?;);
        let bytes = |text: &[u8]| {
            let literal = Literal::byte_string(text);
            quote!(#literal)
        };
        match effect {
            Effect::Discard(value) => {
                let tokens = self.typed(value);
                if matches!(value, Expr::Get | Expr::Pop | Expr::Scan(..)) {
                    quote!(#tokens;)
                } else {
                    quote!(let _ = #tokens;)
                }
            }
            Effect::Check { arithmetic, operands, place } => {
                let [a, b] = both(operands);
                let check = if *arithmetic == Arithmetic::Add {
                    quote!(check_add)
                } else {
                    quote!(check_sub)
                };
                let runtime = super::runtime_path(self.is_freestanding);
                call(quote!(#runtime::#check), quote!(#a, #b, #place))
            }
            Effect::Put(value) => call(quote!(io.put), self.expression(value)),
            Effect::Print(text) => call(quote!(io.print), bytes(text)),
            Effect::Filter(index) => {
                let name = self.filter_name("FILTER", *index);
                call(quote!(io.filter), quote!(&#name))
            }
            Effect::Automaton(index) => {
                let name = self.automaton_name("AUTOMATON", *index);
                call(quote!(io.follow), quote!(&#name))
            }
            Effect::PushInput => call(quote!(io.push_input), quote!(&mut stack)),
            Effect::PutStack => call(quote!(io.put_stack), quote!(&mut stack)),
            Effect::Leave(entry, head) => {
                let is_named_like_field = matches!(*head, Expr::Variable(variable) if self.code.variables[variable].name == "head");
                let (entry, head) = (number(*entry), self.expression(head));
                let field = (!is_named_like_field).then(|| quote!(head:));
                quote!(*next = Place { entry: #entry, #field #head };)
            }
            Effect::Push(value) => call(quote!(stack.push), self.expression(value)),
            Effect::PushText(text) => call(quote!(stack.push_text), bytes(text)),
            Effect::Store(operands) => {
                let [position, value] = both(operands);
                call(quote!(tape.set), quote!(#position, #value))
            }
            Effect::SetCell(operands) => {
                let [cell, value] = operands.each_ref().map(|operand| self.cell(operand));
                quote!(#cell = #value;)
            }
            Effect::SetElement(array, [index, value]) => {
                let value = self.narrowed(value, self.code.array(*array).array.width);
                let element = self.element(*array, index);
                quote!(#element = #value;)
            }
        }
    }
}

/// Matches `values`, or everything if there are none.
fn pattern(values: &[i64]) -> TokenStream {
    if values.is_empty() {
        return quote!(_);
    }
    let mut values = values.to_vec();
    values.sort_unstable();
    let runs = values.chunk_by(|a, b| a + 1 == *b).map(|run| {
        let (first, last) = (number(run[0]), number(run[run.len() - 1]));
        if run.len() == 1 { first } else { quote!(#first..=#last) }
    });
    quote!(#(#runs)|*)
}
