//! Takes the code out of SSA form, by giving each value a variable. A parameter shares one with the
//! parameter that feeds it, unless both are live at once or the source has two names for them.
//!
//! ```text
//! b1(v0): ... jump b2(v0+2)    =>    loop { ... head += 2 ... }
//! b2(v1): ... jump b1(v1)
//! ```

use crate::structure::tree::{Local, Role, Var};
use legit_core::index::IndexVec;
use legit_ir::{Builtin, Cfg, Exit, Function, Op, Value};
use legit_opt::analysis::liveness::Liveness;

pub(super) fn assign_variables(
    function: &Function,
    cfg: &Cfg,
) -> (IndexVec<Value, Var>, IndexVec<Var, Local>) {
    let mut classes = Classes::new(function, cfg);
    // Later edges go first, since they tend to be deeper in loops, where a copy costs most.
    for edge in function.blocks.iter().rev().flat_map(|block| block.exit.edges()) {
        for (&param, arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
            arg.base.into_iter().for_each(|source| classes.unite(param, source));
        }
    }

    let mut variables = IndexVec::default();
    let mut of_class = function.value_table(None);
    let variable_of = |value| {
        let leader = classes.find(value);
        let name = || classes.names[leader].cloned().unwrap_or_default();
        *of_class[leader]
            .get_or_insert_with(|| variables.push(Local { name: name(), ..Local::default() }))
    };
    let of_value: IndexVec<Value, Var> = function.value_table(()).ids().map(variable_of).collect();

    guess_roles(function)
        .into_iter()
        .for_each(|(value, role)| variables[of_value[value]].role = role);
    for block in function.blocks.iter().rev() {
        for inst in block.insts.iter().rev() {
            let is_position = inst
                .result
                .is_some_and(|result| variables[of_value[result]].role == Role::Position);
            let position = match &inst.op {
                Op::Sum(terms) if is_position => {
                    terms.first().filter(|term| term.0 == 1).map(|term| term.1)
                }
                Op::Leave(_, head) => Some(*head),
                op => op.place(),
            };
            if let Some(base) = position.and_then(|position| position.base) {
                variables[of_value[base]].role = Role::Position;
            }
            if let (&Op::Window { length, .. }, Some(window)) = (&inst.op, inst.result) {
                variables[of_value[window]].role = Role::Window(length);
            }
        }
        if block.dispatches {
            variables[of_value[block.params[0]]].role = Role::State;
        }
    }
    // A depth that comes back from a frame shows what it is only by where it goes.
    for edge in function.blocks.iter().rev().flat_map(|block| block.exit.edges()) {
        for (&param, arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
            if let (Role::Depth, Some(source)) = (variables[of_value[param]].role, arg.base) {
                variables[of_value[source]].role = Role::Depth;
            }
        }
    }
    (of_value, variables)
}

/// The variable of each parameter, under the name that the source gives it.
pub(super) fn parameters(
    function: &Function,
    of_value: &IndexVec<Value, Var>,
    variables: &mut IndexVec<Var, Local>,
) -> Vec<Var> {
    let Some(signature) = function.signature() else { return Vec::new() };
    let mut used = vec![None; signature.params.len()];
    for inst in &function.blocks[Function::ENTRY].insts {
        if let (&Op::Argument(index, _), Some(value)) = (&inst.op, inst.result) {
            used[index] = Some(of_value[value]);
        }
    }
    let declare = |(index, name): (usize, &String)| {
        let unused = Local { role: Role::Number("argument"), is_unused: true, ..Local::default() };
        let id = used[index].unwrap_or_else(|| variables.push(unused));
        variables[id].is_bound = true;
        if signature.counts_depth && index + 1 == used.len() {
            // The depth gets no fixed name, since a source variable may be called `depth` too.
            (variables[id].name, variables[id].role) = (String::new(), Role::Depth);
        } else if !name.is_empty() {
            variables[id].name.clone_from(name);
        }
        id
    };
    signature.params.iter().enumerate().map(declare).collect()
}

/// Guesses the role of each value, for naming. A later guess for a variable overrides earlier ones.
fn guess_roles(function: &Function) -> Vec<(Value, Role)> {
    let mut sources = function.value_table(None);
    let mut indices = Vec::new();
    for inst in function.insts() {
        let index = match inst.op {
            Op::Element(_, index) | Op::SetElement(_, index, _) | Op::Lookup(_, index) => {
                Some(index)
            }
            Op::LoadGlobal(_, _, index) | Op::StoreGlobal(_, _, index, _) => index,
            _ => None,
        };
        indices.extend(index.and_then(|index| index.base));
        inst.result.into_iter().for_each(|result| sources[result] = role_of_result(&inst.op));
    }
    let returns = function.blocks.iter().filter(|block| matches!(block.exit, Exit::Return(_)));
    let returned = returns.flat_map(|block| block.exit.operands()).filter(|it| it.offset == 0);
    let mut guesses =
        Vec::from_iter(returned.filter_map(|it| Some((it.base?, Role::Number("result")))));
    guesses.extend(sources.entries().filter_map(|(value, role)| Some((value, (*role)?))));
    indices.retain(|&index| sources[index] != Some(Role::Byte));
    guesses.extend(indices.into_iter().map(|index| (index, Role::Number("index"))));
    for (id, block) in function.blocks.entries() {
        for edge in block.exit.edges() {
            for (&param, arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
                match arg.base {
                    Some(base) if arg.offset == 0 && sources[base] == Some(Role::Byte) => {
                        guesses.push((param, Role::Byte))
                    }
                    Some(base)
                        if base == param && edge.target <= id && arg.offset.unsigned_abs() == 1 =>
                    {
                        guesses.push((param, Role::Number("count")))
                    }
                    _ => {}
                }
            }
        }
    }
    let counted = function.signature().filter(|signature| signature.counts_depth);
    for inst in function.insts() {
        let depth = match inst.op {
            Op::CheckDepth(depth, _) => depth.base,
            Op::Argument(index, _) if counted.is_some_and(|it| it.params.len() == index + 1) => {
                inst.result
            }
            _ => None,
        };
        guesses.extend(depth.map(|depth| (depth, Role::Depth)));
    }
    guesses
}

fn role_of_result(op: &Op) -> Option<Role> {
    Some(Role::Number(match op {
        Op::Get => return Some(Role::Byte),
        Op::Pop => "top",
        Op::Scan { .. } => "steps",
        Op::Load(_) | Op::Element(..) | Op::LoadGlobal(..) | Op::Lookup(..) => "value",
        Op::Argument(..) => "argument",
        Op::Call(..) | Op::Result(_) => "result",
        Op::ReadNumber => "number",
        Op::Builtin(Builtin::Multiply, _) => "product",
        Op::Builtin(Builtin::Divide | Builtin::Quotient, _) => "quotient",
        Op::Builtin(Builtin::Modulo | Builtin::Remainder, _) => "remainder",
        Op::Builtin(builtin, _) if builtin.bitwise_operator().is_some() => "bits",
        op if op.compares() => "flag",
        _ => return None,
    }))
}

/// Union-find over parameters.
struct Classes<'a> {
    leaders: IndexVec<Value, Value>,
    /// For each leader, the parameters that interfere with its class. `None` for the result of an
    /// instruction, which always has a variable of its own.
    rivals: IndexVec<Value, Option<Vec<Value>>>,
    /// For each leader, the source's name for its class.
    names: IndexVec<Value, Option<&'a String>>,
}

impl<'a> Classes<'a> {
    fn new(function: &'a Function, cfg: &Cfg) -> Self {
        let live_in = Liveness::new(function, cfg).live_in;
        let mut rivals = function.value_table(None::<Vec<Value>>);
        // A function's arguments are treated as parameters of its entry block.
        let arguments = function.insts().filter(|inst| matches!(inst.op, Op::Argument(..)));
        let arguments: Vec<Value> = arguments.filter_map(|inst| inst.result).collect();
        for (id, block) in function.blocks.entries() {
            let params = if id == Function::ENTRY { &arguments } else { &block.params };
            let live: Vec<Value> =
                live_in[id].iter().copied().filter(|&value| rivals[value].is_some()).collect();
            for &param in params {
                let others = params.iter().copied().filter(|&other| other != param);
                rivals[param] = Some(others.chain(live.iter().copied()).collect());
                live.iter().for_each(|&value| rivals[value].get_or_insert_default().push(param));
            }
        }
        let name = |value| function.cell_names.get(function.former_cells.get(&value)?);
        Self { leaders: rivals.ids().collect(), names: rivals.ids().map(name).collect(), rivals }
    }

    fn find(&mut self, mut value: Value) -> Value {
        while self.leaders[value] != value {
            self.leaders[value] = self.leaders[self.leaders[value]];
            value = self.leaders[value];
        }
        value
    }

    fn unite(&mut self, a: Value, b: Value) {
        let (a, b) = (self.find(a), self.find(b));
        let (Some(of_a), Some(of_b), true) = (&self.rivals[a], &self.rivals[b], a != b) else {
            return;
        };
        if self.names[a].zip(self.names[b]).is_some_and(|(of_a, of_b)| of_a != of_b) {
            return;
        }
        let (small, large) = if of_a.len() < of_b.len() { (a, b) } else { (b, a) };
        let rivals = self.rivals[small].take().unwrap_or_default();
        if rivals.iter().any(|&rival| self.find(rival) == large) {
            self.rivals[small] = Some(rivals);
        } else {
            self.leaders[small] = large;
            self.names[large] = self.names[large].or(self.names[small]);
            self.rivals[large].get_or_insert_default().extend(rivals);
        }
    }
}
