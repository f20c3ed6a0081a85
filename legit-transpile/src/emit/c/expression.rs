//! Expressions in C. Values are unsigned, so that `+`, `-` and `*` wrap.

use super::Printer;
use crate::structure::{Comparison, Condition, Expr, Sign, signed_terms};
use std::fmt::Write;

/// Whether `value` cannot overflow an `int` if its narrow cells are promoted to that, as they are
/// without a cast. That holds for a few cells and a small constant.
pub(super) fn fits_int(value: &Expr) -> bool {
    !matches!(value, Expr::Sum(terms, constant) if terms.len() > 8 || constant.unsigned_abs() > 1 << 14)
}

/// A constant as a signed number.
pub(super) fn signed(value: i64) -> String {
    if value == i64::MIN { "INT64_MIN".to_owned() } else { value.to_string() }
}

/// A constant that converts to `legit_int` without a warning.
pub(super) fn unsigned(value: i64) -> String {
    if value < 0 { format!("(legit_int){}", signed(value)) } else { value.to_string() }
}

pub(super) fn character(byte: u8) -> String {
    match byte {
        b'\'' | b'\\' => format!("'\\{}'", char::from(byte)),
        b' '..=b'~' => format!("'{}'", char::from(byte)),
        _ => byte.to_string(),
    }
}

pub(super) fn string(text: &[u8]) -> String {
    let mut literal = String::from('"');
    for &byte in text {
        _ = match byte {
            b'\n' => write!(literal, "\\n"),
            b'\t' => write!(literal, "\\t"),
            b'"' | b'\\' => write!(literal, "\\{}", char::from(byte)),
            // Two question marks could start a trigraph.
            b'?' if literal.ends_with('?') => write!(literal, "\\?"),
            b' '..=b'~' => write!(literal, "{}", char::from(byte)),
            _ => write!(literal, "\\{byte:03o}"),
        };
    }
    literal + "\""
}

impl Printer<'_> {
    pub(super) fn expression(&self, expression: &Expr) -> String {
        let prefix = self.prefix;
        match expression {
            Expr::Constant(value) => unsigned(*value),
            Expr::Variable(variable) => self.code.variables[*variable].name.clone(),
            Expr::Sum(terms, constant) => self.sum(terms, *constant, |_, term| self.operand(term)),
            Expr::Masked(whole, mask) => match **whole {
                Expr::Sum(..) => format!("({}) & {mask}", self.expression(whole)),
                _ => format!("{} & {mask}", self.operand(whole)),
            },
            Expr::Truth(condition) => format!("(legit_int)({})", self.condition(condition)),
            Expr::Choice(condition, choices) => {
                let [then, otherwise] = choices.each_ref().map(|choice| self.operand(choice));
                format!("{} ? {then} : {otherwise}", self.condition(condition))
            }
            Expr::Call(builtin, arguments) if let Some(operator) = builtin.bitwise_operator() => {
                let [a, b] = [0, 1].map(|index| match &arguments[index] {
                    sum @ Expr::Sum(..) => format!("({})", self.expression(sum)),
                    other => self.operand(other),
                });
                format!("{a} {operator} {b}")
            }
            Expr::Call(builtin, arguments) => {
                let arguments: Vec<String> = arguments.iter().map(|a| self.expression(a)).collect();
                format!("legit_{}({})", builtin.name(), arguments.join(", "))
            }
            Expr::Get => format!("{}_get(&io)", self.io_prefix),
            Expr::InputEnded => "legit_input_ended(&io)".to_owned(),
            Expr::Tally(index) => format!("legit_tally(&io, {index})"),
            Expr::Entry => "shared->entry".to_owned(),
            Expr::Head => "shared->head".to_owned(),
            Expr::Pop => format!("{prefix}_pop(&stack)"),
            Expr::Load(position) => format!("{prefix}_read(&tape, {})", self.expression(position)),
            // A narrow cell would be promoted to `int`, which can overflow.
            Expr::Cell(..) if self.code.widths.tape.is_narrow() => {
                format!("(legit_int){}", self.unwidened(expression))
            }
            Expr::Element(array, _) if self.code.array(*array).array.width.is_narrow() => {
                format!("(legit_int){}", self.unwidened(expression))
            }
            Expr::Cell(..) | Expr::Element(..) => self.unwidened(expression),
            Expr::Cover(ends, is_dense) => {
                format!("legit_cover(&tape, {}, {})", self.both(ends), u8::from(*is_dense))
            }
            Expr::Window(start, _, false) => {
                format!("legit_covered(&tape, {})", self.expression(start))
            }
            Expr::Window(start, length, true) => {
                format!("{prefix}_window(&tape, {}, {length})", self.expression(start))
            }
            Expr::Scan(start, stride, target) => {
                let (start, stride) = (self.expression(start), signed(*stride));
                match *target {
                    0 => format!("legit_scan(&tape, {start}, {stride})"),
                    target => format!("legit_seek(&tape, {start}, {stride}, {})", unsigned(target)),
                }
            }
        }
    }

    /// An expression beside an operator that binds tighter than `&`.
    pub(super) fn operand(&self, expression: &Expr) -> String {
        let text = self.expression(expression);
        if expression.binds_loosely() { format!("({text})") } else { text }
    }

    /// An expression where it does no harm if a cell is promoted to `int`.
    pub(super) fn unwidened(&self, expression: &Expr) -> String {
        match expression {
            Expr::Cell(window, index) => format!("{}[{index}]", self.code.variables[*window].name),
            Expr::Element(array, index) => {
                format!("arrays->{}[{}]", self.code.array(*array).name, self.expression(index))
            }
            _ => self.operand(expression),
        }
    }

    /// An expression of which only the bits of a narrow cell count.
    pub(super) fn for_narrow_cell(&self, value: &Expr) -> String {
        let Expr::Sum(terms, constant) = value else { return self.unwidened(value) };
        self.sum(terms, *constant, |factor, term| match factor {
            1 if fits_int(value) => self.unwidened(term),
            _ => self.operand(term),
        })
    }

    /// An expression as an `int64_t`.
    pub(super) fn signed(&self, expression: &Expr) -> String {
        match expression {
            Expr::Constant(value) => signed(*value),
            Expr::Sum(..) => format!("(int64_t)({})", self.expression(expression)),
            _ => format!("(int64_t){}", self.operand(expression)),
        }
    }

    pub(super) fn condition(&self, condition: &Condition) -> String {
        let tests_zero = condition.operands[1] == Expr::Constant(0);
        let [a, b] = condition.operands.each_ref().map(|operand| match condition.comparison {
            Comparison::Equal | Comparison::Unequal if tests_zero => self.unwidened(operand),
            Comparison::Equal | Comparison::Unequal => self.operand(operand),
            Comparison::Below | Comparison::NotBelow => self.operand(operand),
            _ => self.signed(operand),
        });
        let plain = format!("{a} {} {b}", condition.comparison.symbol());
        match condition.expected {
            None => plain,
            Some(true) => format!("LEGIT_USUALLY({plain})"),
            Some(false) => format!("LEGIT_RARELY({plain})"),
        }
    }

    /// `print` takes a term, and the size of its factor.
    fn sum(
        &self,
        terms: &[(i64, Expr)],
        mut constant: i64,
        print: impl Fn(i64, &Expr) -> String,
    ) -> String {
        let mut sum = String::new();
        if terms.first().is_some_and(|&(factor, _)| factor < 0) {
            sum = unsigned(std::mem::take(&mut constant));
        }
        for (sign, factor, term) in signed_terms(terms, constant) {
            if !sum.is_empty() {
                sum += if sign == Sign::Plus { " + " } else { " - " };
            }
            sum += &match (factor, term.map(|term| print(factor, term))) {
                (_, None) => unsigned(factor),
                (1, Some(term)) => term,
                (_, Some(term)) => format!("{} * {term}", unsigned(factor)),
            };
        }
        sum
    }
}
