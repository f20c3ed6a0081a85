//! The IR as text, which `--dump-ir` shows and `parse` reads back. Only the origins are left out.
//! The operations of a module are for people alone.

use crate::{Action, Arithmetic, Array, Edge, Exit, Function, Op, Operand, Transition};
use std::fmt::{self, Display, Formatter};
use std::ops::RangeInclusive;

fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn sum(terms: &[(i64, Operand)]) -> String {
    list(terms.iter().map(|&(factor, operand)| match factor {
        1 => operand.to_string(),
        _ => format!("{factor}*({operand})"),
    }))
}

fn rule((bytes, action): &(RangeInclusive<u8>, Action)) -> String {
    match action {
        Action::Shift(shift) => format!("{bytes:?} {shift:+}"),
        Action::Replace(text) => format!("{bytes:?} \"{}\"", text.escape_ascii()),
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.is_unit {
            writeln!(f, "unit")?;
        }
        for (name, width) in
            [("stack", self.widths.stack), ("tape", self.widths.tape), ("cells", self.cell_width)]
        {
            if width.is_narrow() {
                writeln!(f, "{name} of {} bits", width.bits())?;
            }
        }
        for (name, (least, most)) in [("stack", self.initial.stack), ("tape", self.initial.tape)] {
            if (least, most) != (0, 0) {
                writeln!(f, "{name} starts in {least}..={most}")?;
            }
        }
        for Array { first, length, width } in &self.arrays {
            writeln!(f, "array of {length} cells of {} bits from {first}", width.bits())?;
        }
        for (id, block) in self.blocks.entries() {
            let marks = [
                (block.dispatches, " dispatches"),
                (block.is_fallback, " fallback"),
                (block.is_cold, " cold"),
                (block.is_covered, " covered"),
                (block.has_kernel, " has-kernel"),
            ];
            let marks: String = marks.iter().filter(|mark| mark.0).map(|mark| mark.1).collect();
            writeln!(f, "{id}({}):{marks}", list(&block.params))?;
            for inst in &block.insts {
                match inst.result {
                    Some(result) => writeln!(f, "    {result} = {}", inst.op)?,
                    None => writeln!(f, "    {}", inst.op)?,
                }
            }
            writeln!(f, "    {}", block.exit)?;
        }
        Ok(())
    }
}

impl Display for Operand {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.base, self.offset) {
            (None, offset) => write!(f, "{offset}"),
            (Some(base), 0) => write!(f, "{base}"),
            (Some(base), offset) => write!(f, "{base}{offset:+}"),
        }
    }
}

impl Display for Op {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sum(terms) => write!(f, "sum {}", sum(terms)),
            Self::Wrapped(terms, mask) => write!(f, "sum {} & {mask}", sum(terms)),
            Self::Greater(a, b) => write!(f, "greater {a}, {b}"),
            Self::Call(builtin, arguments) => write!(f, "{} {}", builtin.name(), list(arguments)),
            Self::Check(Arithmetic::Add, a, b) => write!(f, "check-add {a}, {b}"),
            Self::Check(Arithmetic::Sub, a, b) => write!(f, "check-sub {a}, {b}"),
            Self::Get => write!(f, "get"),
            Self::InputEnded => write!(f, "input-ended"),
            Self::Put(value) => write!(f, "put {value}"),
            Self::Print(text) => write!(f, "print \"{}\"", text.escape_ascii()),
            Self::Filter(filter) => write!(f, "filter {}", list(filter.rules.iter().map(rule))),
            Self::Automaton(automaton) => {
                let transition = |Transition { rule: shown, next, counts }: &Transition| {
                    format!("{} to {next} {counts:?}", rule(shown))
                };
                let state = |all: &Vec<_>| format!("{{{}}}", list(all.iter().map(transition)));
                write!(f, "automaton {}", list(automaton.states.iter().map(state)))
            }
            Self::Tally(index) => write!(f, "tally {index}"),
            Self::Push(value) => write!(f, "push {value}"),
            Self::PushText(text) => write!(f, "push \"{}\"", text.escape_ascii()),
            Self::PushInput => write!(f, "push-input"),
            Self::PutStack => write!(f, "put-stack"),
            Self::Entry => write!(f, "entry"),
            Self::Head => write!(f, "head"),
            Self::Leave(entry, head) => write!(f, "leave {entry}, {head}"),
            Self::External(external, operands) if operands.is_empty() => write!(f, "{external}"),
            Self::External(external, operands) => write!(f, "{external} ({})", list(operands)),
            Self::Pop => write!(f, "pop"),
            Self::Load(place) => write!(f, "load [{place}]"),
            Self::Store(place, value) => write!(f, "store [{place}], {value}"),
            Self::Element(array, index) => write!(f, "element {array}[{index}]"),
            Self::SetElement(array, index, value) => {
                write!(f, "set-element {array}[{index}], {value}")
            }
            Self::Window { start, length, is_checked } => {
                write!(
                    f,
                    "window [{start}], {length}{}",
                    if *is_checked { "" } else { " unchecked" }
                )
            }
            Self::Cover { low, high, is_dense } => {
                write!(f, "cover [{low}], [{high}]{}", if *is_dense { " dense" } else { "" })
            }
            Self::Scan { start, stride, target } => {
                write!(f, "scan [{start}], {stride} for {target}")
            }
        }
    }
}

impl Display for Exit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Return => write!(f, "return"),
            Self::Fail(message) => write!(f, "fail \"{}\"", message.as_bytes().escape_ascii()),
            Self::Jump(edge) => write!(f, "jump {edge}"),
            Self::Branch { selector, cases, default } => {
                let cases = cases.iter().map(|case| format!("{:?} {}", case.values, case.edge));
                write!(f, "branch {selector}: {}, else {default}", list(cases))
            }
        }
    }
}

impl Display for Edge {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", self.target, list(&self.args))
    }
}
