//! Expressions in Rust.

use super::Printer;
use crate::ir::{Builtin, Width};
use crate::structure::{Comparison, Condition, Expr, NamedArray, Sign, Var, signed_terms};
use proc_macro2::{Ident, Literal, Punct, Spacing, TokenStream};
use quote::{format_ident, quote};

pub(super) fn number(value: i64) -> TokenStream {
    let literal = Literal::i64_unsuffixed(value);
    quote!(#literal)
}

/// The type that a memory of this width holds.
pub(super) fn cell_type(width: Width) -> Ident {
    format_ident!("{}{}", if width.is_narrow() { "u" } else { "i" }, width.bits())
}

/// A number of that type, where nothing else tells its type.
fn typed_number(value: i64, width: Width) -> TokenStream {
    let literal: TokenStream = format!("{}{}", value & width.mask(), cell_type(width))
        .parse()
        .expect("a number and a type make a literal");
    if value & width.mask() < 0 { quote!((#literal)) } else { literal }
}

impl Printer<'_> {
    pub(super) fn variable(&self, variable: Var) -> Ident {
        format_ident!("{}", self.code.variables[variable].name)
    }

    pub(super) fn expression(&self, expression: &Expr) -> TokenStream {
        match expression {
            Expr::Constant(value) => number(*value),
            Expr::Variable(variable) => {
                let name = self.variable(*variable);
                quote!(#name)
            }
            Expr::Sum(terms, constant) => self.sum(terms, *constant, Width::Full),
            Expr::Masked(whole, mask) => {
                let mask = number(*mask);
                let whole = if whole.binds_loosely() {
                    self.receiver(whole, Width::Full)
                } else {
                    self.typed(whole)
                };
                quote!(#whole & #mask)
            }
            Expr::Truth(condition) => {
                let condition = self.condition(condition);
                quote!(i64::from(#condition))
            }
            Expr::Choice(condition, choices) => {
                let (condition, [then, otherwise]) = (self.condition(condition), &**choices);
                let then = match otherwise {
                    Expr::Constant(_) => self.typed(then),
                    _ => self.expression(then),
                };
                let otherwise = self.expression(otherwise);
                quote!(if #condition { #then } else { #otherwise })
            }
            Expr::Call(builtin, arguments) if let Some(operator) = builtin.bitwise_operator() => {
                let [a, b] = [0, 1].map(|index| self.receiver(&arguments[index], Width::Full));
                let operator = Punct::new(operator, Spacing::Alone);
                quote!(#a #operator #b)
            }
            Expr::Call(builtin @ (Builtin::ShiftLeft | Builtin::ShiftRight), arguments) => {
                let name = if *builtin == Builtin::ShiftLeft {
                    quote!(wrapping_shl)
                } else {
                    quote!(wrapping_shr)
                };
                let (value, count) =
                    (self.expression(&arguments[0]), self.narrowed(&arguments[1], Width::U32));
                quote!(i64::#name(#value, #count))
            }
            Expr::Call(builtin, arguments) => {
                let name = format_ident!("{}", builtin.name());
                let arguments = arguments.iter().map(|argument| self.expression(argument));
                match builtin {
                    Builtin::Multiply => quote!(i64::wrapping_mul(#(#arguments),*)),
                    Builtin::Max => quote!(i64::max(#(#arguments),*)),
                    _ => quote!(legit_rt::#name(#(#arguments),*)),
                }
            }
            Expr::Get => quote!(io.get()?),
            Expr::InputEnded => quote!(io.input_ended()),
            Expr::Tally(index) => {
                let index = Literal::usize_unsuffixed(*index);
                quote!(io.tally(#index))
            }
            Expr::Entry => quote!(start.entry),
            Expr::Head => quote!(start.head),
            Expr::Pop => quote!(stack.pop()),
            Expr::Load(position) => {
                let position = self.expression(position);
                quote!(tape.get(#position)?)
            }
            Expr::Cell(..) if self.code.widths.tape.is_narrow() => {
                let cell = self.cell(expression);
                quote!(i64::from(#cell))
            }
            Expr::Cell(..) => self.cell(expression),
            Expr::Element(array, index) => {
                let element = self.element(*array, index);
                let is_narrow = self.code.array(*array).array.width.is_narrow();
                if is_narrow { quote!(i64::from(#element)) } else { element }
            }
            Expr::Cover(ends, is_dense) => {
                let [low, high] = ends.each_ref().map(|end| self.expression(end));
                quote!(tape.cover(#low, #high, #is_dense)?)
            }
            Expr::Window(start, _, is_checked) => {
                let start = self.expression(start);
                if *is_checked {
                    quote!(tape.window(#start)?)
                } else {
                    quote!(tape.covered(#start))
                }
            }
            Expr::Scan(start, stride, target) => {
                let (start, stride) = (self.expression(start), number(*stride));
                match (*target != 0).then(|| number(*target)) {
                    None => quote!(tape.scan::<#stride>(#start)?),
                    Some(target) => quote!(tape.seek::<#stride>(#start, #target)?),
                }
            }
        }
    }

    pub(super) fn element(&self, array: usize, index: &Expr) -> TokenStream {
        let NamedArray { name, array, .. } = self.code.array(array);
        let name = format_ident!("{name}");
        let index = match *index {
            // Code that never runs may have any index, which the compiler would refuse.
            Expr::Constant(index) => number(index.rem_euclid(array.length as i64)),
            _ => {
                let index = self.receiver(index, Width::Full);
                quote!(#index as usize)
            }
        };
        quote!(#name[#index])
    }

    /// The low bits of an expression, in the type of that width.
    pub(super) fn narrowed(&self, expression: &Expr, width: Width) -> TokenStream {
        match *expression {
            _ if !width.is_narrow() => self.expression(expression),
            Expr::Constant(value) => number(value & width.mask()),
            _ => {
                let (value, cell) = (self.receiver(expression, Width::Full), cell_type(width));
                quote!(#value as #cell)
            }
        }
    }

    /// An expression as the tape's cells hold it.
    pub(super) fn cell(&self, expression: &Expr) -> TokenStream {
        let width = self.code.widths.tape;
        match *expression {
            Expr::Cell(window, index) => {
                let (window, index) = (self.variable(window), Literal::usize_unsuffixed(index));
                quote!(#window[#index])
            }
            Expr::Sum(ref terms, constant) => self.sum(terms, constant, width),
            _ => self.narrowed(expression, width),
        }
    }

    fn of_width(&self, expression: &Expr, width: Width) -> TokenStream {
        if width.is_narrow() { self.cell(expression) } else { self.expression(expression) }
    }

    /// An expression that a method can be called on.
    fn receiver(&self, expression: &Expr, width: Width) -> TokenStream {
        let tokens = self.of_width(expression, width);
        match expression {
            Expr::Cell(..) => tokens,
            _ if expression.binds_loosely() || width.is_narrow() => quote!((#tokens)),
            _ => tokens,
        }
    }

    /// An expression where nothing else tells its type.
    pub(super) fn typed(&self, expression: &Expr) -> TokenStream {
        match *expression {
            Expr::Constant(value) => {
                let literal = Literal::i64_suffixed(value);
                quote!(#literal)
            }
            _ => self.expression(expression),
        }
    }

    pub(super) fn condition(&self, condition: &Condition) -> TokenStream {
        let plain = self.range_test(condition).unwrap_or_else(|| self.comparison(condition));
        match condition.expected {
            None => plain,
            Some(true) => quote!(legit_rt::usually(#plain)),
            Some(false) => quote!(legit_rt::rarely(#plain)),
        }
    }

    /// An unsigned comparison with a constant asks whether a value lies in a range.
    fn range_test(&self, condition: &Condition) -> Option<TokenStream> {
        let (value, first, last) = condition.as_range()?;
        let (value, first, last) =
            (self.receiver(&value, Width::Full), number(first), number(last));
        let not = (condition.comparison == Comparison::NotBelow).then(|| quote!(!));
        Some(quote!(#not (#first..=#last).contains(&#value)))
    }

    fn comparison(&self, condition: &Condition) -> TokenStream {
        let (a, b) = match &condition.operands {
            [cell @ Expr::Cell(..), Expr::Constant(0)] if condition.comparison.is_equality() => {
                (self.cell(cell), number(0))
            }
            both if condition.comparison.is_unsigned() => {
                both.each_ref().map(|operand| self.unsigned(operand)).into()
            }
            [a, b] => (self.typed(a), self.expression(b)),
        };
        match condition.comparison {
            Comparison::Equal => quote!(#a == #b),
            Comparison::Unequal => quote!(#a != #b),
            Comparison::Greater => quote!(#a > #b),
            Comparison::AtMost => quote!(#a <= #b),
            Comparison::Less | Comparison::Below => quote!(#a < #b),
            Comparison::AtLeast | Comparison::NotBelow => quote!(#a >= #b),
        }
    }

    fn unsigned(&self, expression: &Expr) -> TokenStream {
        if let Expr::Constant(value) = *expression {
            let literal = Literal::u64_suffixed(value as u64);
            return quote!(#literal);
        }
        let value = self.receiver(expression, Width::Full);
        quote!(#value.cast_unsigned())
    }

    fn sum(&self, terms: &[(i64, Expr)], mut constant: i64, width: Width) -> TokenStream {
        let number = |value: i64| number(value & width.mask());
        let multiple = |factor: i64, term: &Expr| {
            let (receiver, literal) = (self.receiver(term, width), number(factor));
            match factor {
                1 => self.of_width(term, width),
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
}
