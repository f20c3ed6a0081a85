//! Expressions in Rust.

use super::Printer;
use crate::emit::subtrahend;
use crate::ir::Builtin;
use crate::structure::{Comparison, Condition, Expr, Var};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

pub(super) fn number(value: i64) -> TokenStream {
    let literal = Literal::i64_unsuffixed(value);
    quote!(#literal)
}

/// A number where nothing else tells its type.
fn typed_number(value: i64) -> TokenStream {
    let literal = Literal::i64_suffixed(value);
    if value < 0 { quote!((#literal)) } else { quote!(#literal) }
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
            Expr::Sum(terms, constant) => self.sum(terms, *constant),
            Expr::Truth(condition) => {
                let condition = self.condition(condition);
                quote!(i64::from(#condition))
            }
            Expr::Call(builtin, arguments) => {
                let name = format_ident!("{}", builtin.name());
                let arguments = arguments.iter().map(|argument| self.expression(argument));
                match builtin {
                    Builtin::Multiply => quote!(i64::wrapping_mul(#(#arguments),*)),
                    Builtin::Max => quote!(i64::max(#(#arguments),*)),
                    Builtin::Divide | Builtin::StaysSmall => {
                        quote!(legit_rt::#name(#(#arguments),*))
                    }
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
            Expr::Cell(..) if self.code.bytes.tape => {
                let cell = self.cell(expression);
                quote!(i64::from(#cell))
            }
            Expr::Cell(..) => self.cell(expression),
            Expr::Window(start, _) => {
                let start = self.expression(start);
                quote!(tape.window(#start)?)
            }
            Expr::Scan(start, stride) => {
                let (start, stride) = (self.expression(start), number(*stride));
                quote!(tape.scan::<#stride>(#start)?)
            }
        }
    }

    /// An expression as the tape's cells hold it.
    pub(super) fn cell(&self, expression: &Expr) -> TokenStream {
        match *expression {
            Expr::Cell(window, index) => {
                let (window, index) = (self.variable(window), Literal::usize_unsuffixed(index));
                quote!(#window[#index])
            }
            _ if !self.code.bytes.tape => self.expression(expression),
            Expr::Constant(value) => number(value & 0xff),
            _ => {
                let value = self.expression(expression);
                quote!(#value as u8)
            }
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
        let (a, b) = (self.typed(&condition.operands[0]), self.expression(&condition.operands[1]));
        match condition.comparison {
            Comparison::Equal => quote!(#a == #b),
            Comparison::Unequal => quote!(#a != #b),
            Comparison::Greater => quote!(#a > #b),
            Comparison::AtMost => quote!(#a <= #b),
            Comparison::Less => quote!(#a < #b),
            Comparison::AtLeast => quote!(#a >= #b),
        }
    }

    fn sum(&self, terms: &[(i64, Expr)], mut constant: i64) -> TokenStream {
        let multiple = |factor: i64, term: &Expr| {
            let (term, literal) = (self.expression(term), number(factor));
            match factor {
                1 => term,
                -1 => quote!(#term.wrapping_neg()),
                _ => quote!(#term.wrapping_mul(#literal)),
            }
        };
        let (mut sum, rest) = match terms {
            [(factor, first), rest @ ..] if *factor > 0 || constant == 0 => {
                (multiple(*factor, first), rest)
            }
            _ => (typed_number(std::mem::take(&mut constant)), terms),
        };
        let terms = rest.iter().map(|(factor, term)| (*factor, Some(term)));
        for (factor, term) in terms.chain((constant != 0).then_some((constant, None))) {
            let part = |factor| term.map_or_else(|| number(factor), |term| multiple(factor, term));
            sum.extend(match subtrahend(factor).map(part).ok_or_else(|| part(factor)) {
                Ok(part) => quote!(.wrapping_sub(#part)),
                Err(part) => quote!(.wrapping_add(#part)),
            });
        }
        sum
    }
}
