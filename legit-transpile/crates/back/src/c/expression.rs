//! Expressions in C.

use super::literal::{character, number};
use super::module::shared;
use super::narrow::draws_warning;
use super::printer::CPrinter;
use super::typed::{CExpr, Precedence, same_sign};
use super::types::CType;
use crate::structure::ArrayHome;
use crate::structure::{
    Callee, Comparison, Condition, Expr, Literals, NamedArray, Operator, Sign, Wrapping,
    signed_terms,
};
use legit_ir::{Builtin, Width};

/// Whether `value` cannot overflow when its narrow cells are promoted to `int`, as they are without
/// a cast. That holds for a few cells and a small constant.
pub(super) fn fits_int(value: &Expr) -> bool {
    !matches!(value, Expr::Sum(terms, constant, _) if terms.len() > 8 || constant.unsigned_abs() > 1 << 14)
}

impl CPrinter<'_> {
    pub(super) fn expression(&self, expression: &Expr) -> CExpr {
        let (prefix, [io, stack, tape]) = (self.prefix, self.pointers());
        let call = |text: String| CExpr::atom(CType::Unsigned, text);
        match expression {
            Expr::Constant(value) => CExpr::literal(*value),
            Expr::Character(byte) => CExpr::atom(CType::Small, character(*byte)),
            Expr::Variable(variable) => {
                CExpr::atom(self.types[*variable], &self.code.variables[*variable].name)
            }
            Expr::Sum(terms, constant, wrapping) => self.sum(terms, *constant, *wrapping, false),
            Expr::Masked(whole, mask) => {
                let whole = self.expression(whole);
                let whole = if whole.is_literal() { whole.wide() } else { whole };
                CExpr {
                    kind: whole.kind,
                    ..CExpr::joined([whole, CExpr::literal(*mask)], "&", Precedence::Loose)
                }
            }
            Expr::Infix(operator, both) => self.infix(*operator, both),
            Expr::Truth(condition) => {
                CExpr::new(CType::Small, Precedence::Loose, self.condition(condition))
            }
            Expr::Choice(condition, choices) => {
                let [then, otherwise] = same_sign(
                    choices
                        .each_ref()
                        .map(|choice| self.expression(choice).within(Precedence::Sum)),
                );
                let text = format!("{} ? {then} : {otherwise}", self.condition(condition));
                // A literal too large for `int` makes the result a `long`, which may have 32 bits.
                let choice = CExpr::new(then.kind.max(otherwise.kind), Precedence::Loose, text);
                if choice.kind == CType::Signed && !then.is_wide() && !otherwise.is_wide() {
                    choice.cast(CType::Signed)
                } else {
                    choice
                }
            }
            Expr::Builtin(Builtin::Multiply, both) => {
                let both =
                    self.expression(&both[0]).paired(self.expression(&both[1]), Wrapping::Possible);
                CExpr::joined(both, "*", Precedence::Product)
            }
            Expr::Builtin(builtin @ (Builtin::Divide | Builtin::Modulo), both)
                if let Expr::Constant(divisor @ 1..) = both[1] =>
            {
                let operator = if *builtin == Builtin::Divide { "/" } else { "%" };
                CExpr::joined(
                    [self.expression(&both[0]).unsigned(), CExpr::literal(divisor)],
                    operator,
                    Precedence::Product,
                )
            }
            Expr::Builtin(builtin, arguments) => {
                call(format!("legit_{}({})", builtin.name(), self.listed(arguments)))
            }
            Expr::Call(callee, arguments) => {
                CExpr::atom(CType::Signed, self.call(callee, arguments, []))
            }
            Expr::Get => call(format!("{}_get({io})", self.io_prefix)),
            Expr::ReadNumber => call(format!("legit_read_number({io})")),
            Expr::InputEnded => call(format!("legit_input_ended({io})")),
            Expr::Tally(index) => call(format!("legit_tally({io}, {index})")),
            Expr::Entry => CExpr::atom(CType::Unsigned, "shared->entry"),
            Expr::Head => CExpr::atom(CType::Unsigned, "shared->head"),
            Expr::Pop => call(format!("{prefix}_pop({stack})")),
            Expr::Load(position) => {
                call(format!("{prefix}_read({tape}, {})", self.expression(position)))
            }
            Expr::Cell(..) | Expr::Element(..) => match self.code.width_of(expression) {
                Width::U8 | Width::U16 => CExpr::atom(CType::Small, self.place(expression)),
                // Without the cast, a `uint32_t` would make the arithmetic around it wrap at 32
                // bits.
                Width::U32 => CExpr::atom(CType::Small, self.place(expression)).cast(CType::Signed),
                Width::Full => CExpr::atom(CType::Unsigned, self.place(expression)),
            },
            Expr::Cover(ends, is_dense) => call(format!(
                "legit_cover({tape}, {}, {})",
                self.listed(&**ends),
                u8::from(*is_dense)
            )),
            Expr::Window(start, _, false) => {
                call(format!("legit_covered({tape}, {})", self.expression(start)))
            }
            Expr::Window(start, length, true) => {
                call(format!("{prefix}_window({tape}, {}, {length})", self.expression(start)))
            }
            Expr::Scan(start, stride, target) => {
                let (start, stride) = (self.expression(start), number(*stride));
                call(match *target {
                    0 => format!("legit_scan({tape}, {start}, {stride})"),
                    target => format!("legit_seek({tape}, {start}, {stride}, {})", number(target)),
                })
            }
        }
    }

    pub(super) fn listed(&self, expressions: &[Expr]) -> String {
        expressions.iter().map(|one| self.expression(one).text).collect::<Vec<_>>().join(", ")
    }

    /// Prints a call. `results` are the out-pointers for a function whose results are unpacked.
    pub(super) fn call(
        &self,
        callee: &Callee,
        arguments: &[Expr],
        results: impl IntoIterator<Item = String>,
    ) -> String {
        let [io, stack, tape] = self.pointers();
        let all: Vec<String> =
            shared(callee, ["host", &io, &stack, &tape, "globals"], self.is_embedded)
                .chain(callee.passed.iter().map(|&array| self.array(array)))
                .chain(arguments.iter().map(|one| self.expression(one).text))
                .chain(results)
                .collect();
        format!("{}({})", callee.name, all.join(", "))
    }

    /// Prints a variable, a cell or an element without a cast, so that it can be assigned to.
    pub(super) fn place(&self, place: &Expr) -> String {
        match place {
            Expr::Cell(window, _) if self.is_lone_cell(*window) => {
                format!("*{}", self.code.variables[*window].name)
            }
            Expr::Cell(_, index) => format!("{}[{index}]", self.memory(place)),
            Expr::Element(array, index) => match (self.code.arrays[*array].length, &**index) {
                (None, _) => self.memory(place),
                // Dead code may have an index out of bounds, which compilers would warn of.
                (Some(length), Expr::Constant(index)) => {
                    format!("{}[{}]", self.memory(place), index.rem_euclid(length as i64))
                }
                _ => format!("{}[{}]", self.memory(place), self.expression(index)),
            },
            _ => self.expression(place).text,
        }
    }

    /// The window or the array that a cell or an element is in.
    pub(super) fn memory(&self, place: &Expr) -> String {
        match *place {
            Expr::Cell(window, _) => self.code.variables[window].name.clone(),
            Expr::Element(array, _) => self.array(array),
            _ => unreachable!("it is no cell or element"),
        }
    }

    fn array(&self, index: usize) -> String {
        let NamedArray { name, home, .. } = &self.code.arrays[index];
        let owner = match home {
            ArrayHome::Local => "arrays->",
            ArrayHome::Globals if self.is_embedded => "globals->",
            ArrayHome::Globals => "globals.",
            ArrayHome::Static | ArrayHome::Slice(_) => "",
        };
        format!("{owner}{name}")
    }

    fn infix(&self, operator: Operator, both: &[Expr; 2]) -> CExpr {
        let [mut a, b] = both.each_ref().map(|operand| self.expression(operand));
        let precedence =
            if operator.is_multiplicative() { Precedence::Product } else { Precedence::Loose };
        let shifted = |a: CExpr, b| CExpr {
            kind: a.kind,
            ..CExpr::joined([a, b], operator.symbol(), precedence)
        };
        let both = match operator {
            Operator::Times => a.paired(b, Wrapping::Never),
            Operator::Over | Operator::Remainder => a.signed().paired(b.signed(), Wrapping::Never),
            Operator::ShiftLeft => return shifted(a.unsigned(), b),
            Operator::ShiftRight => return shifted(a.signed().wide(), b),
            Operator::And | Operator::Or | Operator::Xor => {
                if matches!(both[0], Expr::Infix(inner, _) if inner == operator)
                    && a.precedence == Precedence::Loose
                {
                    a.precedence = Precedence::Unary;
                }
                a.paired(b, Wrapping::Never)
            }
        };
        CExpr::joined(both, operator.symbol(), precedence)
    }

    /// Prints an expression that is stored in a narrow cell, so that only its low bits matter.
    pub(super) fn for_narrow_cell(&self, value: &Expr) -> CExpr {
        match value {
            Expr::Sum(terms, constant, wrapping) => {
                // A sum of `uint32_t` cells may wrap at 32 bits, so its known range does not hold.
                let is_unsigned =
                    terms.iter().any(|(_, term)| self.code.width_of(term) == Width::U32);
                self.sum(
                    terms,
                    *constant,
                    if is_unsigned { Wrapping::Possible } else { *wrapping },
                    fits_int(value),
                )
            }
            Expr::Cell(..) | Expr::Element(..) => CExpr::atom(CType::Small, self.place(value)),
            _ => self.expression(value),
        }
    }

    /// Prints a sum. With `is_narrow`, cells and small literals are added without being widened.
    fn sum(
        &self,
        terms: &[(i64, Expr)],
        mut constant: i64,
        wrapping: Wrapping,
        is_narrow: bool,
    ) -> CExpr {
        let mut sum = None;
        let negates = constant == 0 && wrapping == Wrapping::Never;
        if terms.first().is_some_and(|&(factor, _)| factor < 0) && !negates {
            sum = Some(CExpr::literal(std::mem::take(&mut constant)));
        }
        for (sign, factor, term) in signed_terms(terms, constant) {
            let item = match (factor, term) {
                (_, None) => CExpr::literal(factor),
                (1, Some(term)) if is_narrow => self.for_narrow_cell(term),
                (1, Some(term)) => self.expression(term),
                (_, Some(term)) => CExpr::joined(
                    CExpr::literal(factor).paired(self.expression(term), wrapping),
                    "*",
                    Precedence::Product,
                ),
            };
            let operator = if sign == Sign::Plus { "+" } else { "-" };
            sum = Some(match sum {
                None if sign == Sign::Plus => item,
                None => {
                    let item = item.wide().bracketed();
                    CExpr::new(item.kind, Precedence::Product, format!("-{item}"))
                }
                Some(sum) if is_narrow && sum.kind.max(item.kind) == CType::Small => {
                    CExpr::joined([sum, item], operator, Precedence::Sum)
                }
                Some(sum) => CExpr::joined(sum.paired(item, wrapping), operator, Precedence::Sum),
            });
        }
        sum.expect("a sum has a term")
    }

    pub(super) fn condition(&self, condition: &Condition) -> String {
        let plain = self.range_test(condition).unwrap_or_else(|| self.comparison(condition));
        match condition.expected {
            None => plain,
            Some(true) => format!("LEGIT_USUALLY({plain})"),
            Some(false) => format!("LEGIT_RARELY({plain})"),
        }
    }

    /// Tests a range by its two bounds, where that reads better than one unsigned comparison.
    fn range_test(&self, condition: &Condition) -> Option<String> {
        let (Expr::Variable(variable), first, last) = condition.as_range()? else { return None };
        // A bounds check stays a single comparison, because that is faster.
        if condition.expected.is_some() || (self.types[variable] == CType::Unsigned && first <= 0) {
            return None;
        }
        let name = &self.code.variables[variable].name;
        let [first, last] = [first, last].map(|end| {
            if condition.ends != Literals::Numbers { character(end as u8) } else { number(end) }
        });
        Some(match condition.comparison {
            Comparison::Below => format!("{name} >= {first} && {name} <= {last}"),
            _ => format!("{name} < {first} || {name} > {last}"),
        })
    }

    fn comparison(&self, condition: &Condition) -> String {
        let operator = condition.comparison.symbol();
        if let Some(sides) = condition.sides() {
            let [a, b] = sides.map(|side| match self.range_test(side) {
                Some(range) if !range.contains(operator) => format!("({range})"),
                _ => self.condition(side),
            });
            return format!("{a} {operator} {b}");
        }
        let both = [0, 1].map(|index| match &condition.operands[index] {
            operand if draws_warning(self.code, condition, index) => {
                CExpr::atom(CType::Signed, format!("legit_widen({})", self.expression(operand)))
            }
            operand @ (Expr::Cell(..) | Expr::Element(..))
                if condition.operands[1] == Expr::Constant(0)
                    && condition.comparison.is_equality() =>
            {
                self.for_narrow_cell(operand)
            }
            operand => self.expression(operand),
        });
        let [a, b] = match condition.comparison {
            Comparison::Equal | Comparison::Unequal => same_sign(both),
            Comparison::Below | Comparison::NotBelow => {
                let [a, b] = both;
                [
                    a.unsigned(),
                    if b.is_literal() && !b.text.starts_with('-') { b } else { b.unsigned() },
                ]
            }
            _ => both.map(CExpr::signed),
        };
        format!("{} {operator} {}", a.within(Precedence::Sum), b.within(Precedence::Sum))
    }
}
