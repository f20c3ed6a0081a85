//! Random trees. Each loop and each call takes from a variable `fuel`, so every program ends.

use super::tree::{
    COLUMNS, COUNTERS, Expr, GLOBALS, GRID, LOCALS, PASSED, Place, Procedure, ROWS, STRING, Stmt,
    TABLE, Tree,
};
use fastrand::Rng;

const CHEAP: [&str; 11] = ["add", "add", "sub", "sub", "eq", "ne", "lt", "le", "gt", "ge", "min"];
/// Each of these takes the interpreter thousands of steps.
const COSTLY: [&str; 8] = ["mul", "div", "mod", "and", "or", "xor", "shl", "shr"];
const EDGES: [i64; 8] = [-1, 63, 64, 255, 1 << 62, -(1 << 62), i64::MAX, i64::MIN];

struct Generator<'a> {
    rng: &'a mut Rng,
    param_counts: Vec<usize>,
    /// The current procedure, and the first that it may call.
    procedure: Option<usize>,
    first_callee: usize,
    has_own_cells: bool,
    /// Whether each procedure takes an array, and whether they may change those.
    takes_arrays: Vec<bool>,
    changes_passed: bool,
    counters: Vec<&'static str>,
}

pub(super) fn tree(rng: &mut Rng) -> Tree {
    let param_counts: Vec<usize> = (0..rng.usize(..5)).map(|_| rng.usize(..3)).collect();
    let (recurses, has_own_cells) = (rng.bool(), rng.u8(..4) == 0);
    let (takes_arrays, changes_passed) =
        (param_counts.iter().map(|_| rng.u8(..3) == 0).collect(), rng.bool());
    let (procedure, first_callee, counters) = Default::default();
    let mut generator = Generator {
        rng,
        param_counts,
        procedure,
        first_callee,
        has_own_cells,
        takes_arrays,
        changes_passed,
        counters,
    };
    let mut main = vec![Stmt::Set(Place::Variable("fuel"), Expr::Number(16))];
    main.extend(["g", "total"].map(|name| Stmt::Set(Place::Variable(name), Expr::Get)));
    (0..2).for_each(|_| main.extend(generator.list(2, false)));
    main.extend(GLOBALS.map(|name| Stmt::Show(variable(name))));
    let procedures = (0..generator.param_counts.len()).map(|index| {
        (generator.procedure, generator.first_callee) =
            (Some(index), if recurses { 0 } else { index + 1 });
        let mut body = vec![Stmt::If(has_fuel(), Vec::new(), vec![Stmt::Return(variable("a"))])];
        body.extend(generator.list(1, false));
        let (param_count, takes_array) =
            (generator.param_counts[index], generator.takes_arrays[index]);
        Procedure { param_count, takes_array, body, result: generator.expr(2) }
    });
    Tree { procedures: procedures.collect(), main }
}

fn variable(name: &'static str) -> Expr {
    Expr::Read(Place::Variable(name))
}

fn binary(word: &'static str, a: Expr, b: Expr) -> Expr {
    Expr::Binary(word, Box::new([a, b]))
}

fn has_fuel() -> Expr {
    let less = binary("sub", variable("fuel"), Expr::Number(1));
    binary("gt", Expr::Kept("fuel", Box::new(less)), Expr::Number(0))
}

impl Generator<'_> {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn name(&mut self) -> &'static str {
        let is_local = self.procedure.is_some() && self.rng.u8(..4) > 0;
        self.pick(if is_local { &LOCALS } else { &GLOBALS[1..] })
    }

    fn array(&mut self, writes: bool) -> usize {
        let has_passed = self.procedure.is_some_and(|index| self.takes_arrays[index]);
        match has_passed && (self.changes_passed || !writes) && self.rng.bool() {
            true => PASSED,
            false => self.rng.usize(..if writes { TABLE } else { STRING }),
        }
    }

    /// An index that is below `size` nearly always.
    fn index(&mut self, depth: usize, size: Expr) -> Expr {
        let last = binary("sub", size, Expr::Number(1));
        match self.rng.u8(..14) {
            0 => self.expr(depth),
            1..4 => Expr::Number(0),
            _ => binary("min", Expr::Unary("abs", Box::new(self.expr(depth))), last),
        }
    }

    fn place(&mut self, depth: usize, writes: bool) -> Place {
        let array = self.array(writes);
        let index = match self.rng.u8(..if depth == 0 { 1 } else { 40 }) {
            0..20 => return Place::Variable(self.name()),
            20..26 if self.has_own_cells => {
                let offset =
                    binary("sub", binary("min", Expr::Get, Expr::Number(12)), Expr::Number(9));
                return Place::Cell(Box::new(if self.rng.bool() {
                    offset
                } else {
                    Expr::Number(self.rng.i64(-9..3))
                }));
            }
            _ if array == GRID => {
                return Place::Grid(
                    [ROWS, COLUMNS].map(|size| self.index(depth - 1, Expr::Number(size))).into(),
                );
            }
            26..28 if array != 0 && array != PASSED => Expr::Number(self.rng.i64(0..3)),
            _ => self.index(depth - 1, Expr::Length(array)),
        };
        Place::Element(array, Box::new(index))
    }

    fn expr(&mut self, depth: usize) -> Expr {
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 9 } else { 29 }) {
            0 if self.rng.bool() => Expr::Number(self.pick(&EDGES)),
            0 | 1 => Expr::Number(self.rng.i64(0..48)),
            2 => Expr::Get,
            3..6 if !self.counters.is_empty() => variable(self.pick(&self.counters.clone())),
            3..11 => Expr::Read(self.place(depth, false)),
            26 | 27 => {
                let parts = (0..self.rng.usize(1..4)).map(|_| self.expr(inner)).collect();
                Expr::Junction(self.pick(&["all", "any"]), parts)
            }
            28 if self.rng.u8(..3) == 0 => Expr::ReadLine(self.array(true)),
            11 => Expr::Unary(self.pick(&["not", "negate", "abs"]), Box::new(self.expr(inner))),
            12 => Expr::Choice(Box::new([(); 3].map(|()| self.expr(inner)))),
            13 => Expr::Kept(self.name(), Box::new(self.expr(inner))),
            14 | 15 => binary(self.pick(&COSTLY), self.expr(inner), self.expr(inner)),
            16..22 if self.first_callee < self.param_counts.len() => {
                let callee = self.rng.usize(self.first_callee..self.param_counts.len());
                let is_string = !self.changes_passed && self.rng.u8(..3) == 0;
                let array = if is_string { STRING } else { self.array(false) };
                Expr::Call(
                    callee,
                    self.takes_arrays[callee].then_some(array),
                    (0..self.param_counts[callee]).map(|_| self.expr(inner)).collect(),
                )
            }
            _ => binary(self.pick(&CHEAP), self.expr(inner), self.expr(inner)),
        }
    }

    fn list(&mut self, depth: usize, is_in_loop: bool) -> Vec<Stmt> {
        (0..self.rng.usize(1..4)).map(|_| self.statement(depth, is_in_loop)).collect()
    }

    fn statement(&mut self, depth: usize, is_in_loop: bool) -> Stmt {
        let leaving = |this: &mut Self, stmt: Stmt| Stmt::If(this.expr(1), vec![stmt], Vec::new());
        match self.rng.u8(..21) {
            0 | 1 if depth > 0 => Stmt::If(
                self.expr(1),
                self.list(depth - 1, is_in_loop),
                self.list(depth - 1, is_in_loop),
            ),
            2..5 if depth > 0 => {
                let test = Expr::Choice(Box::new([has_fuel(), self.expr(1), Expr::Number(0)]));
                Stmt::While(test, self.list(depth - 1, true))
            }
            5 if is_in_loop => leaving(self, Stmt::Break),
            6 if is_in_loop => leaving(self, Stmt::Continue),
            7 if self.procedure.is_some() => {
                let value = self.expr(1);
                leaving(self, Stmt::Return(value))
            }
            8 => Stmt::Aside(self.rng.i64(1..9), [self.name(), self.name()]),
            9..12 => Stmt::Show(self.expr(2)),
            12 | 13 if depth > 0 => {
                let mut bound = |limit| {
                    let value = binary("min", self.expr(1), Expr::Number(limit));
                    match self.rng.bool() {
                        true => Expr::Number(limit),
                        false => Expr::Choice(
                            [
                                binary("gt", Expr::Get, Expr::Number(1)),
                                Expr::Number(limit - 1),
                                value,
                            ]
                            .into(),
                        ),
                    }
                };
                let (limit, name) = (bound(3), self.pick(&COUNTERS));
                let from = binary("min", Expr::Get, Expr::Number(self.rng.i64(-1..2)));
                self.counters.push(name);
                let body = self.list(depth - 1, true);
                self.counters.pop();
                Stmt::For(name, [from, limit], body)
            }
            14 if depth > 0 => {
                let last =
                    Stmt::If(self.expr(1), self.list(0, is_in_loop), self.list(0, is_in_loop));
                Stmt::If(self.expr(1), self.list(0, is_in_loop), vec![last])
            }
            15 => match self.rng.u8(..3) {
                0 => Stmt::Assert(Expr::Junction("any", vec![self.expr(1), Expr::Get])),
                1 => {
                    let array = self.array(true);
                    let count = self.index(0, Expr::Length(array));
                    Stmt::Sort(
                        array,
                        binary("min", binary("add", count, Expr::Number(1)), Expr::Number(6)),
                    )
                }
                _ => Stmt::Exchange([self.name(), self.name()]),
            },
            _ => Stmt::Set(self.place(2, true), self.expr(2)),
        }
    }
}
