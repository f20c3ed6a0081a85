//! The IR as text, which `--dump-ir` shows and `parse` reads back. It leaves out only what
//! no pass looks at: the origins, and the array parameters.

use crate::*;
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

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.as_bytes().escape_ascii())
}

fn bounds(bounds: Bounds) -> String {
    if bounds == UNBOUNDED { "any".into() } else { format!("{}..={}", bounds.0, bounds.1) }
}

fn narrow(width: Width) -> String {
    if width.is_narrow() { format!(" of {} bits", width.bits()) } else { String::new() }
}

fn global(id: GlobalId, width: Width, index: Option<Operand>) -> String {
    format!("{id}{}{}", index.map_or(String::new(), |index| format!("[{index}]")), narrow(width))
}

fn shared(shared: Shared) -> impl Iterator<Item = &'static str> {
    let memories = [(shared.stack, "shares stack"), (shared.tape, "shares tape")];
    memories.into_iter().filter(|memory| memory.0).map(|memory| memory.1)
}

impl Display for Module {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (id, Global { name, position, extent, width }) in self.globals.entries() {
            let extent = match extent {
                Extent::Scalar => String::new(),
                Extent::Array(length) => format!(", {length} cells"),
                Extent::Frames => ", frames".into(),
                Extent::Endless => ", endless".into(),
            };
            writeln!(f, "global {id} {} at {position}{extent}{}", quoted(name), narrow(*width))?;
        }
        for (id, function) in self.functions.entries() {
            if self.functions.len() > 1 {
                writeln!(f, "function {id}")?;
            }
            write!(f, "{function}")?;
        }
        Ok(())
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.kind {
            FunctionKind::Main => {}
            FunctionKind::Unit(entries) => writeln!(f, "unit {entries:?}")?,
            FunctionKind::Procedure(signature) => {
                let Signature { name, params, results, instance_of, .. } = &**signature;
                let params = list(params.iter().map(|param| quoted(param)));
                let marks = [
                    (signature.counts_depth, " counts-depth"),
                    (signature.loops_end, " loops-end"),
                ];
                let mark: String = marks.iter().filter(|it| it.0).map(|it| it.1).collect();
                let origin = instance_of.iter().map(|it| format!(" instance of {}", quoted(it)));
                let origin: String = origin.collect();
                writeln!(f, "procedure {}({params}) -> {results}{mark}{origin}", quoted(name))?;
            }
        }
        shared(self.shared).try_for_each(|memory| writeln!(f, "{memory}"))?;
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
            Self::Builtin(builtin, arguments) => {
                write!(f, "{} {}", builtin.name(), list(arguments))
            }
            Self::Check(Arithmetic::Add, a, b) => write!(f, "check-add {a}, {b}"),
            Self::Check(Arithmetic::Sub, a, b) => write!(f, "check-sub {a}, {b}"),
            Self::CheckProduct(a, b) => write!(f, "check-product {a}, {b}"),
            Self::CheckDepth(depth, message) => {
                write!(f, "check-depth {depth}, {}", quoted(message))
            }
            Self::CheckFuel(fuel) => write!(f, "check-fuel {fuel}"),
            Self::ReadNumber => write!(f, "read-number"),
            Self::PrintNumber(value) => write!(f, "print-number {value}"),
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
            Self::Argument(index, own) => write!(f, "argument {index} -> {}", bounds(*own)),
            Self::Call(call, arguments) => {
                write!(f, "call {}({})", call.callee, list(arguments))?;
                call.result.into_iter().try_for_each(|own| write!(f, " -> {}", bounds(own)))?;
                let mut marks =
                    call.is_pure.then_some("pure").into_iter().chain(shared(call.shared));
                marks.try_for_each(|mark| write!(f, " {mark}"))
            }
            Self::Result(index) => write!(f, "result {index}"),
            &Self::LoadGlobal(id, width, index) => {
                write!(f, "load-global {}", global(id, width, index))
            }
            &Self::StoreGlobal(id, width, index, value) => {
                write!(f, "store-global {}, {value}", global(id, width, index))
            }
            Self::ScanGlobal(id, start, stride, target) => {
                write!(f, "scan-global {id}[{start}], {stride} for {target}")
            }
            Self::Pop => write!(f, "pop"),
            Self::Load(place) => write!(f, "load [{place}]"),
            Self::Store(place, value) => write!(f, "store [{place}], {value}"),
            Self::Lookup(table, index) => {
                write!(f, "lookup {} {:?}[{index}]", quoted(&table.name), table.values)
            }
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
            Self::Return(results) if results.is_empty() => write!(f, "return"),
            Self::Return(results) => write!(f, "return {}", list(results)),
            Self::Quit => write!(f, "quit"),
            Self::BadIndex([index, length], error) => {
                let (array, place) = (quoted(&error.array), quoted(&error.place));
                write!(f, "bad-index {index}, {length} of {array} {} in {place}", error.length)
            }
            Self::Fail(message) => write!(f, "fail {}", quoted(message)),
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
