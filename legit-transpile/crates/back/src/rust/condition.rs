//! Conditions in Rust.

use super::expression::{byte, number, symbol};
use super::printer::RustPrinter;
use crate::structure::{Comparison, Condition, Expr, Literals};
use legit_ir::Width;
use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

impl RustPrinter<'_> {
    pub(super) fn condition(&self, condition: &Condition) -> TokenStream {
        let plain = self.range_test(condition).unwrap_or_else(|| self.comparison(condition));
        match condition.expected {
            None => plain,
            Some(true) => quote!(legit_rt::usually(#plain)),
            Some(false) => quote!(legit_rt::rarely(#plain)),
        }
    }

    /// Prints an unsigned comparison with a constant as a test of whether a value lies in a range.
    fn range_test(&self, condition: &Condition) -> Option<TokenStream> {
        let (value, first, last) = condition.as_range()?;
        let not = (condition.comparison == Comparison::NotBelow).then(|| quote!(!));
        let class = match [first as u8, last as u8] {
            [b'0', b'9'] => Some(quote!(is_ascii_digit)),
            [b'a', b'z'] => Some(quote!(is_ascii_lowercase)),
            [b'A', b'Z'] => Some(quote!(is_ascii_uppercase)),
            _ => None,
        };
        let is_byte = condition.ends == Literals::CharactersOfByte;
        let receiver = self.receiver(&value, if is_byte { Width::U8 } else { Width::Full });
        if let (Some(class), true) = (class, is_byte) {
            return Some(quote!(#not #receiver.#class()));
        }
        let [first, last] = [first, last].map(|end| match condition.ends {
            Literals::Numbers => number(end),
            Literals::Characters => self.expression(&Expr::Character(end as u8)),
            Literals::CharactersOfByte => byte(end as u8),
        });
        let is_reference = matches!(value, Expr::Cell(window, _) if self.is_lone_cell(window) && !self.code.widths.tape.is_narrow());
        let borrow = (!is_reference).then(|| quote!(&));
        Some(quote!(#not (#first..=#last).contains(#borrow #receiver)))
    }

    fn comparison(&self, condition: &Condition) -> TokenStream {
        let is_equality = condition.comparison.is_equality();
        let [a, b] = match (condition.sides(), &condition.operands) {
            (Some(sides), _) => sides.map(|side| self.condition(side)),
            (_, [cell, Expr::Constant(0)]) if is_equality && !cell.is_literal() => {
                [self.place(cell), number(0)]
            }
            (_, [cell, Expr::Character(character)]) if self.code.width_of(cell).bits() == 8 => {
                [self.place(cell), byte(*character)]
            }
            // The conversion can go where the other side fits the cell's own type.
            (_, [cell, Expr::Constant(value)])
                if let width = self.code.width_of(cell)
                    && width.is_narrow()
                    && (1..width.mask()).contains(value) =>
            {
                [self.place(cell), number(*value)]
            }
            (_, [a, b])
                if self.code.width_of(a).is_narrow()
                    && self.code.width_of(a) == self.code.width_of(b) =>
            {
                [a, b].map(|cell| self.place(cell))
            }
            (_, both) if condition.comparison.is_unsigned() => {
                both.each_ref().map(|operand| self.unsigned(operand))
            }
            (_, [a, b]) => [self.typed(a), self.expression(b)],
        };
        let operator = symbol(condition.comparison.symbol());
        quote!(#a #operator #b)
    }

    fn unsigned(&self, expression: &Expr) -> TokenStream {
        if let Expr::Constant(value) = *expression {
            return Literal::u64_suffixed(value as u64).into_token_stream();
        }
        let value = self.receiver(expression, Width::Full);
        quote!(#value.cast_unsigned())
    }
}
