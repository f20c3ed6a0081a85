//! Expressions in Rust.

use super::printer::{ErrorType, RustPrinter};
use crate::structure::ArrayHome;
use crate::structure::{Callee, Expr, NamedArray, Operator, Sign, Var, Wrapping, signed_terms};
use legit_ir::{Builtin, Width};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

pub(super) fn number(value: i64) -> TokenStream {
    Literal::i64_unsuffixed(value).into_token_stream()
}

pub(super) fn byte(byte: u8) -> TokenStream {
    Literal::byte_character(byte).into_token_stream()
}

pub(super) fn symbol(text: &str) -> TokenStream {
    text.parse().expect("the printer writes valid tokens")
}

/// The type that a memory of this width holds.
pub(super) fn cell_type(width: Width) -> Ident {
    format_ident!("{}{}", if width.is_narrow() { "u" } else { "i" }, width.bits())
}

/// A literal with a type suffix, for places where Rust cannot infer the type.
fn typed_number(value: i64, width: Width) -> TokenStream {
    let literal: TokenStream = format!("{}_{}", value & width.mask(), cell_type(width))
        .parse()
        .expect("a number and a type make a literal");
    if value & width.mask() < 0 { quote!((#literal)) } else { literal }
}

/// Whether `expression` needs brackets as an operand or as the receiver of a method.
fn has_operator(expression: &Expr) -> bool {
    is_branch(expression)
        || matches!(expression, Expr::Masked(..) | Expr::Infix(..) | Expr::Sum(.., Wrapping::Never))
}

/// Whether `expression` is printed as an `if`.
pub(super) fn is_branch(expression: &Expr) -> bool {
    matches!(expression, Expr::Choice(..)) && expression.as_minimum().is_none()
}

impl RustPrinter<'_> {
    pub(super) fn variable(&self, variable: Var) -> Ident {
        format_ident!("{}", self.code.variables[variable].name)
    }

    pub(super) fn expression(&self, expression: &Expr) -> TokenStream {
        if let Some(result) = self.result(expression) {
            return quote!(#result?);
        }
        match expression {
            Expr::Constant(value) => number(*value),
            Expr::Variable(variable) => self.variable(*variable).into_token_stream(),
            Expr::Character(character) => {
                let literal = byte(*character);
                quote!(i64::from(#literal))
            }
            Expr::Sum(terms, constant, Wrapping::Never) => self.plain_sum(terms, *constant),
            Expr::Sum(terms, constant, _) => self.wrapping_sum(terms, *constant, Width::Full),
            Expr::Masked(whole, mask) => {
                let (whole, mask) = (self.first_operand(whole), number(*mask));
                quote!(#whole & #mask)
            }
            Expr::Infix(operator, both) => {
                let a = match both[0] {
                    Expr::Infix(inner, _) if inner == *operator && operator.is_bitwise() => {
                        self.expression(&both[0])
                    }
                    Expr::Constant(_) if operator.is_multiplicative() && !both[1].is_literal() => {
                        self.expression(&both[0])
                    }
                    _ => self.first_operand(&both[0]),
                };
                let (operator, b) = (symbol(operator.symbol()), self.operand(&both[1]));
                quote!(#a #operator #b)
            }
            Expr::Truth(condition) => {
                let condition = self.condition(condition);
                quote!(i64::from(#condition))
            }
            _ if let Some([a, b]) = expression.as_minimum() => {
                let (a, b) = (self.receiver(a, Width::Full), self.expression(b));
                quote!(#a.min(#b))
            }
            Expr::Choice(condition, choices) => {
                let (condition, [then, otherwise]) = (self.condition(condition), &**choices);
                let (then, other) = (self.expression(then), self.expression(otherwise));
                match otherwise {
                    _ if is_branch(otherwise) => quote!(if #condition { #then } else #other),
                    Expr::Constant(_) => {
                        let then = self.typed(&choices[0]);
                        quote!(if #condition { #then } else { #other })
                    }
                    _ => quote!(if #condition { #then } else { #other }),
                }
            }
            Expr::Builtin(builtin, arguments) => self.builtin(*builtin, arguments),
            Expr::Call(callee, arguments) => self.call(callee, arguments),
            Expr::InputEnded => quote!(io.input_ended()),
            Expr::Tally(index) => {
                let index = Literal::usize_unsuffixed(*index);
                quote!(io.tally(#index))
            }
            Expr::Entry => quote!(start.entry),
            Expr::Head => quote!(start.head),
            Expr::Pop => quote!(stack.pop()),
            Expr::Cell(..) | Expr::Element(..) => {
                let place = self.place(expression);
                if self.code.width_of(expression).is_narrow() {
                    quote!(i64::from(#place))
                } else {
                    place
                }
            }
            Expr::Window(start, _, is_checked) => {
                let start = self.expression(start);
                if *is_checked {
                    quote!(tape.window(#start)?)
                } else if self.allows_unsafe {
                    quote!(unsafe { tape.covered_unchecked(#start) })
                } else {
                    quote!(tape.covered(#start))
                }
            }
            Expr::Get | Expr::ReadNumber | Expr::Load(_) | Expr::Cover(..) | Expr::Scan(..) => {
                unreachable!("these give a `Result`")
            }
        }
    }

    /// Prints `expression` as a `Result`, or returns `None` if it cannot fail.
    pub(super) fn result(&self, expression: &Expr) -> Option<TokenStream> {
        Some(match expression {
            Expr::Get => quote!(io.get()),
            Expr::ReadNumber => quote!(io.read_number()),
            Expr::Load(position) => {
                let position = self.expression(position);
                quote!(tape.get(#position))
            }
            Expr::Cover(ends, is_dense) => {
                let [low, high] = ends.each_ref().map(|end| self.expression(end));
                quote!(tape.cover(#low, #high, #is_dense))
            }
            Expr::Scan(start, stride, target) => {
                let (start, stride) = (self.expression(start), number(*stride));
                match (*target != 0).then(|| number(*target)) {
                    None => quote!(tape.scan::<#stride>(#start)),
                    Some(target) => quote!(tape.seek::<#stride>(#start, #target)),
                }
            }
            Expr::Call(callee, arguments) if ErrorType::of(callee).is_some() => {
                self.call(callee, arguments)
            }
            _ => return None,
        })
    }

    fn call(&self, callee: &Callee, arguments: &[Expr]) -> TokenStream {
        let io = match self.signature {
            Some(_) => quote!(io),
            // A generic parameter does not see through the wrapper `Compact`.
            None if callee.takes_any_io && self.boxes_errors => quote!(&mut *io),
            None => quote!(&mut io),
        };
        let effects = callee.effects;
        let shared = [
            effects.io.then_some(io),
            effects.stack.then(|| self.lend(quote!(stack))),
            effects.tape.then(|| self.lend(quote!(tape))),
            effects.uses_globals().then(|| quote!(globals)),
        ];
        let own = arguments.iter().map(|one| self.expression(one));
        let slices = callee.passed.iter().zip(&callee.slices).map(|(&array, slice)| {
            let (name, mutable) = (self.array(array), slice.is_written.then(|| quote!(mut)));
            match self.code.arrays[array].home {
                ArrayHome::Slice(_) => name,
                ArrayHome::Static => quote!(&#name),
                ArrayHome::Local | ArrayHome::Globals => quote!(&#mutable #name[..]),
            }
        });
        let arguments = shared.into_iter().flatten().chain(slices).chain(own);
        let level = match self.signature {
            Some(own) if own.is_unrolled && own.id == callee.id => Some(quote!(::<L::Next>)),
            _ => callee.is_unrolled.then(|| quote!(::<legit_rt::Outermost>)),
        };
        let name = format_ident!("{}", callee.name);
        quote!(#name #level(#(#arguments),*))
    }

    fn builtin(&self, builtin: Builtin, arguments: &[Expr]) -> TokenStream {
        let (method, argument) = match builtin {
            Builtin::Multiply => (quote!(wrapping_mul), self.expression(&arguments[1])),
            Builtin::Max => (quote!(max), self.expression(&arguments[1])),
            Builtin::ShiftLeft => (quote!(wrapping_shl), self.narrow(&arguments[1], Width::U32)),
            Builtin::ShiftRight => (quote!(wrapping_shr), self.narrow(&arguments[1], Width::U32)),
            _ => {
                let name = format_ident!("{}", builtin.name());
                let arguments = arguments.iter().map(|argument| self.expression(argument));
                return quote!(legit_rt::#name(#(#arguments),*));
            }
        };
        let receiver = self.receiver(&arguments[0], Width::Full);
        quote!(#receiver.#method(#argument))
    }

    /// The window or the array that a cell or an element is in.
    pub(super) fn memory(&self, place: &Expr) -> TokenStream {
        match *place {
            Expr::Cell(window, _) => self.variable(window).into_token_stream(),
            Expr::Element(array, _) => self.array(array),
            _ => unreachable!("it is no cell or element"),
        }
    }

    fn array(&self, index: usize) -> TokenStream {
        let NamedArray { name, home, .. } = &self.code.arrays[index];
        let owner = (*home == ArrayHome::Globals).then(|| quote!(globals.));
        let name = format_ident!("{name}");
        quote!(#owner #name)
    }

    /// Prints a variable, a cell or an element without a conversion, so that it can be assigned to.
    pub(super) fn place(&self, place: &Expr) -> TokenStream {
        match *place {
            Expr::Cell(window, index) => {
                let (name, index) = (self.variable(window), Literal::usize_unsuffixed(index));
                if self.is_lone_cell(window) { quote!(*#name) } else { quote!(#name[#index]) }
            }
            Expr::Element(array, ref index) => {
                let name = self.memory(place);
                let index = self.code.arrays[array].length.map(|length| match **index {
                    // Dead code may have an index out of bounds, which rustc would reject.
                    Expr::Constant(index) => number(index.rem_euclid(length as i64)),
                    _ => {
                        let index = self.operand(index);
                        quote!(#index as usize)
                    }
                });
                let index = index.map(|index| quote!([#index]));
                quote!(#name #index)
            }
            _ => self.expression(place),
        }
    }

    /// Prints the low bits of an expression, in the integer type of `width`.
    pub(super) fn narrow(&self, expression: &Expr, width: Width) -> TokenStream {
        match *expression {
            _ if !width.is_narrow() => self.expression(expression),
            _ if self.code.width_of(expression) == width => self.place(expression),
            Expr::Constant(value) => number(value & width.mask()),
            Expr::Character(character) if width == Width::U8 => byte(character),
            Expr::Sum(ref terms, constant, wrapping)
                if wrapping == Wrapping::Possible
                    || terms.iter().any(|(_, term)| self.code.width_of(term) == width) =>
            {
                self.wrapping_sum(terms, constant, width)
            }
            _ => {
                let (value, cell) = (self.operand(expression), cell_type(width));
                quote!(#value as #cell)
            }
        }
    }

    /// Prints an operand, in brackets if it needs them.
    fn operand(&self, expression: &Expr) -> TokenStream {
        let tokens = self.expression(expression);
        if has_operator(expression) { quote!((#tokens)) } else { tokens }
    }

    /// Prints a left operand or a receiver, where a literal needs a type suffix.
    fn first_operand(&self, expression: &Expr) -> TokenStream {
        match *expression {
            Expr::Constant(value) => typed_number(value, Width::Full),
            _ => self.operand(expression),
        }
    }

    /// Like `narrow`, but in a form that a method can be called on.
    pub(super) fn receiver(&self, expression: &Expr, width: Width) -> TokenStream {
        let is_as_stored = self.code.width_of(expression) == width;
        match *expression {
            Expr::Cell(window, _) if is_as_stored && self.is_lone_cell(window) => {
                self.memory(expression)
            }
            _ if !width.is_narrow() => self.first_operand(expression),
            _ if is_as_stored => self.place(expression),
            _ => {
                let tokens = self.narrow(expression, width);
                quote!((#tokens))
            }
        }
    }

    /// Prints an expression in a context from which Rust cannot infer its type.
    pub(super) fn typed(&self, expression: &Expr) -> TokenStream {
        match *expression {
            Expr::Constant(value) => symbol(&format!("{value}_i64")),
            _ => self.expression(expression),
        }
    }

    fn plain_sum(&self, terms: &[(i64, Expr)], mut constant: i64) -> TokenStream {
        let mut sum = TokenStream::new();
        if constant != 0 && terms.first().is_some_and(|&(factor, _)| factor < 0) {
            sum = number(std::mem::take(&mut constant));
        }
        for (sign, size, term) in signed_terms(terms, constant) {
            let operator = match sign {
                Sign::Plus => (!sum.is_empty()).then(|| quote!(+)),
                Sign::Minus => Some(quote!(-)),
            };
            let (literal, is_negated) = (number(size), sum.is_empty() && sign == Sign::Minus);
            let term = match (size, term) {
                (_, None) => literal,
                (1, Some(term @ Expr::Infix(inner, _)))
                    if inner.is_multiplicative() && !is_negated =>
                {
                    self.expression(term)
                }
                (1, Some(term)) => self.operand(term),
                (_, Some(term)) => {
                    let term = self.operand(term);
                    quote!(#literal * #term)
                }
            };
            sum.extend(quote!(#operator #term));
        }
        sum
    }

    fn wrapping_sum(&self, terms: &[(i64, Expr)], mut constant: i64, width: Width) -> TokenStream {
        let number = |value: i64| number(value & width.mask());
        let multiple = |factor: i64, term: &Expr| {
            let (receiver, literal) = (self.receiver(term, width), number(factor));
            match factor {
                1 => self.narrow(term, width),
                -1 => quote!(#receiver.wrapping_neg()),
                _ => quote!(#receiver.wrapping_mul(#literal)),
            }
        };
        let (mut sum, rest) = match terms {
            [(1, first), rest @ ..] => (self.receiver(first, width), rest),
            [(factor, first), rest @ ..] if *factor > 0 || constant == 0 => {
                (multiple(*factor, first), rest)
            }
            _ => (typed_number(std::mem::take(&mut constant), width), terms),
        };
        for (sign, size, term) in signed_terms(rest, constant) {
            let operand = term.map_or_else(|| number(size), |term| multiple(size, term));
            sum.extend(match sign {
                Sign::Plus => quote!(.wrapping_add(#operand)),
                Sign::Minus => quote!(.wrapping_sub(#operand)),
            });
        }
        sum
    }

    /// Assigns to a variable, a cell or an element, with a compound operator where that is
    /// equivalent.
    pub(super) fn assignment(&self, place: &Expr, value: &Expr) -> TokenStream {
        let width = self.code.width_of(place);
        let wraps = matches!(value, Expr::Sum(.., Wrapping::Possible));
        let is_bitwise = matches!(
            value,
            Expr::Infix(Operator::And | Operator::Or | Operator::Xor, _) | Expr::Masked(..)
        );
        let update = value
            .as_update_of(place)
            .filter(|_| if width.is_narrow() { is_bitwise } else { !wraps });
        let operator = symbol(&format!("{}=", update.as_ref().map_or("", |update| update.0)));
        let value = self.narrow(update.as_ref().map_or(value, |update| &update.1), width);
        let place = self.place(place);
        quote!(#place #operator #value;)
    }
}
