//! Statements in Rust.

use super::expression::{byte, is_branch, number, symbol};
use super::kernels;
use super::printer::{ErrorType, RustPrinter, runtime_path};
use crate::structure::{
    Comparison, Condition, Counter, Effect, Expr, IndexError, Jump, Literals, Role, Stmt,
    SwitchArm, Var, Wrapping, mentions,
};
use legit_ir::Width;
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

/// What the last statement of a list yields as the list's tail expression.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Tail {
    Nothing,
    /// The value that the statement would assign to this variable.
    ValueOf(Var),
    /// The function's result.
    Result,
}

impl RustPrinter<'_> {
    pub(super) fn function_body(&self) -> TokenStream {
        if !self.code.falls_through(&self.code.body) {
            return self.list(&self.code.body, Tail::Result);
        }
        let (body, result) = (self.list(&self.code.body, Tail::Nothing), self.results(&[]));
        quote!(#body #result)
    }

    /// Prints the expression that returns `values`, wrapped in `Ok` where that is needed.
    fn results(&self, values: &[Expr]) -> TokenStream {
        let all = values.iter().map(|value| self.expression(value));
        let all = if values.len() == 1 { quote!(#(#all)*) } else { quote!((#(#all),*)) };
        match values {
            [Expr::Call(callee, _)]
                if ErrorType::of(callee) == Some(ErrorType::TooDeep)
                    && self.error_type() == Some(ErrorType::Error) =>
            {
                quote!(Ok(#all))
            }
            [only] if let Some(result) = self.result(only) => result,
            _ if self.error_type().is_some() => quote!(Ok(#all)),
            [] => TokenStream::new(),
            _ => all,
        }
    }

    /// Whether a window of one cell is bound by the pattern `[name]`, as a reference to that cell.
    pub(super) fn is_lone_cell(&self, window: Var) -> bool {
        self.lone_cells.contains(&window)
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

    pub(super) fn binding(&self, variable: Var, typed: bool) -> TokenStream {
        let (name, facts) = (self.variable(variable), &self.code.variables[variable]);
        let mutable = facts.mutable.then(|| quote!(mut));
        let typed = match facts.role {
            _ if self.is_lone_cell(variable) => return quote!([#name]),
            Role::Window(length) => {
                let length = Literal::usize_unsuffixed(length);
                let cell = super::expression::cell_type(self.code.widths.tape);
                Some(quote!(: &mut [#cell; #length]))
            }
            _ => typed.then(|| quote!(: i64)),
        };
        quote!(#mutable #name #typed)
    }

    fn statement(&self, stmt: &Stmt, tail: Tail) -> TokenStream {
        match stmt {
            Stmt::Comment(index) => self.audience.comment(*index),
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
            Stmt::Assign(variable, value) => self.assignment(&Expr::Variable(*variable), value),
            Stmt::AssignAll(assignments) => {
                let names = assignments.iter().map(|(variable, _)| self.variable(*variable));
                let values = assignments.iter().map(|(_, value)| self.expression(value));
                quote!((#(#names),*) = (#(#values),*);)
            }
            Stmt::Unpack(variables, call) => {
                let name = |variable: &Option<Var>| {
                    variable.map_or(quote!(_), |own| self.place(&Expr::Variable(own)))
                };
                let (names, call) = (variables.iter().map(name), self.expression(call));
                quote!((#(#names),*) = #call;)
            }
            Stmt::Do(effect) => self.effect(effect),
            Stmt::If { condition, then, otherwise } => {
                let (condition, then, other) =
                    (self.condition(condition), self.list(then, tail), self.list(otherwise, tail));
                match otherwise.as_slice() {
                    [] => quote!(if #condition { #then }),
                    [Stmt::If { .. }] => quote!(if #condition { #then } else #other),
                    [Stmt::Assign(own, value)]
                        if tail == Tail::ValueOf(*own) && is_branch(value) =>
                    {
                        quote!(if #condition { #then } else #other)
                    }
                    _ => quote!(if #condition { #then } else { #other }),
                }
            }
            Stmt::Switch { selector, arms, cases } => self.switch(selector, arms, *cases, tail),
            Stmt::Loop { label, condition, counter, body: statements } => {
                let name =
                    lifetime(&self.code.labels[*label].break_name).map(|name| quote!(#name:));
                let body = self.list(statements, Tail::Nothing);
                let library = if self.is_freestanding { quote!(core) } else { quote!(std) };
                match (condition, counter) {
                    (Some(condition), Some(counter)) => {
                        let is_used = mentions(statements, counter.variable) > 0;
                        let variable =
                            if is_used { self.binding(counter.variable, false) } else { quote!(_) };
                        let range = self.range(counter, condition);
                        quote!(#name for #variable in #range { #body })
                    }
                    (Some(condition), None) => {
                        let condition = self.condition(condition);
                        quote!(#name while #condition { #body })
                    }
                    (None, _) if body.is_empty() => quote!(loop {
                        #library::hint::spin_loop();
                    }),
                    (None, _) => quote!(#name loop { #body }),
                }
            }
            Stmt::Block { label, body } => {
                let (name, body) = (
                    lifetime(&self.code.labels[*label].break_name),
                    self.list(body, Tail::Nothing),
                );
                quote!(#name: { #body })
            }
            Stmt::Return(values) if tail == Tail::Result => self.results(values),
            Stmt::Jump(_) | Stmt::Goto(_) | Stmt::Return(_) => {
                let jump = self.jump(stmt);
                quote!(#jump;)
            }
            Stmt::Quit if tail == Tail::Result => quote!(Err(Error::Quit)),
            Stmt::Quit => quote!(return Err(Error::Quit);),
            Stmt::BadIndex([index, length], IndexError { array, place, .. }) => {
                let (index, length) = (self.expression(index), self.length(length));
                let boxing = self.boxes_errors.then(|| quote!(.into()));
                let error =
                    quote!(Err(legit_rt::bad_index(#index, #length, #array, #place) #boxing));
                if tail == Tail::Result { error } else { quote!(return #error;) }
            }
            Stmt::Fail(message) => {
                let into = (!self.is_freestanding).then(|| quote!(.into()));
                let boxing = self.boxes_errors.then(|| quote!(.into()));
                let error = quote!(Err(Error::Program(#message #into) #boxing));
                if tail == Tail::Result { error } else { quote!(return #error;) }
            }
        }
    }

    /// The length of an array, as the runtime takes it.
    fn length(&self, length: &Expr) -> TokenStream {
        let tokens = self.receiver(length, Width::Full);
        if let Expr::Constant(length) = *length { number(length) } else { quote!(#tokens as u64) }
    }

    /// The range of a `for` loop. It is half-open, since `..=` compiles to slower code.
    fn range(&self, counter: &Counter, condition: &Condition) -> TokenStream {
        let successor = |value: &Expr| Expr::sum([(1, value.clone())], 1).with(Wrapping::Never);
        let (start, limit) = (&counter.start, &condition.operands[1]);
        let (first, end) = match condition.comparison {
            Comparison::Less => (start.clone(), limit.clone()),
            Comparison::AtMost => (start.clone(), successor(limit)),
            Comparison::AtLeast => (limit.clone(), successor(start)),
            _ => (successor(limit), successor(start)),
        };
        let first = self.expression(&first);
        let end = if start.is_literal() && limit.is_literal() {
            self.typed(&end)
        } else {
            self.expression(&end)
        };
        if counter.step == 1 { quote!(#first..#end) } else { quote!((#first..#end).rev()) }
    }

    /// Prints a jump without its semicolon. Returns `None` for any other statement.
    fn jump(&self, stmt: &Stmt) -> Option<TokenStream> {
        let (keyword, label) = match *stmt {
            Stmt::Jump(jump) | Stmt::Goto(jump) => match jump {
                Jump::Break(label) => {
                    (quote!(break), lifetime(&self.code.labels[label].break_name))
                }
                Jump::Continue(label) => {
                    (quote!(continue), lifetime(&self.code.labels[label].continue_name))
                }
                Jump::Return => return self.jump(&Stmt::Return(Vec::new())),
            },
            Stmt::Return(ref values) => {
                let results = self.results(values);
                return Some(quote!(return #results));
            }
            _ => return None,
        };
        Some(quote!(#keyword #label))
    }

    fn switch(
        &self,
        selector: &Expr,
        arms: &[SwitchArm],
        cases: Literals,
        tail: Tail,
    ) -> TokenStream {
        let value = self.typed(selector);
        let selector = match cases {
            Literals::Numbers => value,
            Literals::Characters => quote!(legit_rt::as_byte(#value)),
            Literals::CharactersOfByte => self.narrow(selector, Width::U8),
        };
        if let [only, default] = arms
            && default.body.iter().all(Stmt::is_comment)
        {
            let (pattern, body) = (pattern(&only.values, cases), self.list(&only.body, tail));
            return quote!(if let #pattern = #selector { #body });
        }
        let arms = arms.iter().map(|arm| self.arm(arm, cases, tail));
        quote!(match #selector { #(#arms)* })
    }

    /// Prints a `match` arm. One that is a single value or jump has no braces, and follows its
    /// comments.
    fn arm(
        &self,
        SwitchArm { values, body }: &SwitchArm,
        cases: Literals,
        tail: Tail,
    ) -> TokenStream {
        let pattern = pattern(values, cases);
        let (last, comments) = body.split_last().unzip();
        let bare = match last.filter(|_| comments.into_iter().flatten().all(Stmt::is_comment)) {
            Some(last @ Stmt::Assign(variable, _)) if tail == Tail::ValueOf(*variable) => {
                Some(self.statement(last, tail))
            }
            Some(Stmt::Return(values)) if tail == Tail::Result => Some(self.results(values)),
            last => last.and_then(|last| self.jump(last)),
        };
        let Some(bare) = bare else {
            let body = self.list(body, tail);
            return quote!(#pattern => { #body });
        };
        let comments = body.iter().filter_map(|stmt| match *stmt {
            Stmt::Comment(index) => Some(self.audience.comment_as_attribute(index)),
            _ => None,
        });
        quote!(#(#comments)* #pattern => #bare,)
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
                if matches!(
                    value,
                    Expr::Get | Expr::ReadNumber | Expr::Call(..) | Expr::Pop | Expr::Scan(..)
                ) {
                    quote!(#tokens;)
                } else {
                    quote!(let _ = #tokens;)
                }
            }
            Effect::Check { operation, operands, place } => {
                let ([a, b], check) = (both(operands), format_ident!("check_{operation}"));
                let runtime = runtime_path(self.is_freestanding);
                call(quote!(#runtime::#check), quote!(#a, #b, #place))
            }
            Effect::CheckIndex([index, length], IndexError { array, place, .. }) => {
                let (index, length) = (self.expression(index), self.length(length));
                call(quote!(legit_rt::check_index), quote!(#index, #length, #array, #place))
            }
            Effect::CheckDepth(depth, message) => {
                let depth = self.expression(depth);
                let is_unrolled = self.signature.is_some_and(|own| own.is_unrolled);
                let owner = if is_unrolled { quote!(L) } else { quote!(legit_rt) };
                call(quote!(#owner::check_depth), quote!(#depth, &#message))
            }
            Effect::CheckFuel(fuel) => {
                let runtime = runtime_path(self.is_freestanding);
                call(quote!(#runtime::check_fuel), self.expression(fuel))
            }
            Effect::PrintNumber(value) => call(quote!(io.print_number), self.expression(value)),
            Effect::Put(value) => call(quote!(io.put), self.expression(value)),
            Effect::Print(text) => call(quote!(io.print), bytes(text)),
            Effect::Filter(index) => {
                let [name, _] = kernels::identifiers(&self.code.temporaries.filters[*index]);
                call(quote!(io.filter), quote!(&#name))
            }
            Effect::Automaton(index) => {
                let [name, _] = kernels::identifiers(&self.code.temporaries.automata[*index]);
                call(quote!(io.follow), quote!(&#name))
            }
            Effect::PushInput => call(quote!(io.push_input), self.lend(quote!(stack))),
            Effect::PutStack => call(quote!(io.put_stack), self.lend(quote!(stack))),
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
            Effect::Fill(memory, first, values) => {
                let [first, end] = [*first, first + values.len()].map(Literal::usize_unsuffixed);
                let mask = self.code.width_of(memory).mask();
                let (memory, values) =
                    (self.memory(memory), values.iter().map(|value| number(value & mask)));
                quote!(#memory[#first..#end].copy_from_slice(&[#(#values),*]);)
            }
            Effect::Set([place, value]) => self.assignment(place, value),
        }
    }
}

/// Prints a label as `'name`, if it has a name.
fn lifetime(name: &Option<String>) -> Option<TokenStream> {
    name.as_ref().map(|name| symbol(&format!("'{name}")))
}

/// Matches `values`, or everything if there are none.
fn pattern(values: &[i64], cases: Literals) -> TokenStream {
    if values.is_empty() {
        return quote!(_);
    }
    let mut values = values.to_vec();
    values.sort_unstable();
    let number = |value: i64| match value {
        9 | 10 | 13 | 32..=126 if cases != Literals::Numbers => byte(value as u8),
        _ => number(value),
    };
    let runs = values.chunk_by(|a, b| a + 1 == *b).map(|run| {
        let (first, last) = (number(run[0]), number(run[run.len() - 1]));
        if run.len() == 1 { first } else { quote!(#first..=#last) }
    });
    if cases == Literals::Characters { quote!(Some(#(#runs)|*)) } else { quote!(#(#runs)|*) }
}
