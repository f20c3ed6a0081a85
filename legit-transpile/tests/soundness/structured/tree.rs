//! Programs with variables, arrays and procedures, as trees that print themselves as text.

use std::fmt::{self, Display, Formatter};

pub(super) const GLOBALS: [&str; 4] = ["fuel", "g", "total", "max"];
/// The parameters come first. The last hides a global.
pub(super) const LOCALS: [&str; 4] = ["a", "b", "c", "total"];
/// Each with its length and its first values.
pub(super) const ARRAYS: [(&str, i64, &[i64]); 7] = [
    ("one", 1, &[]),
    ("few", 8, &[]),
    ("many", 300, &[]),
    ("grid", ROWS * COLUMNS, &[4, 0, -9]),
    ("long", 40, &[7; 40]),
    ("table", 5, &[2, 300, 0, 1, 70_000]),
    ("\"a\\n~\"", 3, &[97, 10, 126]),
];
/// These index `ARRAYS`. Only a procedure changes the table, and nothing changes the string.
pub(super) const GRID: usize = 3;
pub(super) const TABLE: usize = 5;
pub(super) const STRING: usize = 6;
/// This stands for the array that has been passed to the procedure.
pub(super) const PASSED: usize = 7;
pub(super) const ROWS: i64 = 3;
pub(super) const COLUMNS: i64 = 5;
pub(super) const COUNTERS: [&str; 2] = ["i", "j"];

pub(super) fn array_name(array: usize) -> &'static str {
    ARRAYS.get(array).map_or("passed", |array| array.0)
}

#[derive(Clone)]
pub(super) enum Place {
    Variable(&'static str),
    Element(usize, Box<Expr>),
    Grid(Box<[Expr; 2]>),
    /// A cell of the program's own, by its offset from the head.
    Cell(Box<Expr>),
}

#[derive(Clone)]
pub(super) enum Expr {
    Number(i64),
    Get,
    Read(Place),
    Unary(&'static str, Box<Expr>),
    Binary(&'static str, Box<[Expr; 2]>),
    Choice(Box<[Expr; 3]>),
    /// With the array that it passes, if any.
    Call(usize, Option<usize>, Vec<Expr>),
    /// `all` or `any`.
    Junction(&'static str, Vec<Expr>),
    Length(usize),
    ReadLine(usize),
    /// Sets a variable, and leaves its value on the stack too.
    Kept(&'static str, Box<Expr>),
}

pub(super) enum Stmt {
    Set(Place, Expr),
    Show(Expr),
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    While(Expr, Vec<Stmt>),
    For(&'static str, [Expr; 2], Vec<Stmt>),
    Assert(Expr),
    Sort(usize, Expr),
    /// A macro with a variable of its own exchanges these two.
    Exchange([&'static str; 2]),
    Break,
    Continue,
    Return(Expr),
    /// Copies a variable with the head moved by this much.
    Aside(i64, [&'static str; 2]),
}

/// Each procedure has this many parameters, and leaves one value.
pub(super) struct Procedure {
    pub param_count: usize,
    pub takes_array: bool,
    pub body: Vec<Stmt>,
    pub result: Expr,
}

pub(super) struct Tree {
    pub procedures: Vec<Procedure>,
    pub main: Vec<Stmt>,
}

fn list<T: Display>(items: &[T], separator: &str) -> String {
    items.iter().map(T::to_string).collect::<Vec<_>>().join(separator)
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value @ 32..=126) if *value != 92 => {
                write!(f, "'{}'", *value as u8 as char)
            }
            Self::Number(value @ -9..) => write!(f, "{value}"),
            Self::Number(value) => write!(f, "{value:#x}"),
            Self::Get => write!(f, "get"),
            Self::Read(Place::Variable(name)) => write!(f, "{name}"),
            Self::Read(Place::Element(array, index)) => {
                write!(f, "{}({index})", array_name(*array))
            }
            Self::Read(Place::Grid(indices)) => write!(f, "grid({})", list(&**indices, ", ")),
            Self::Junction(word, parts) => write!(f, "{word}({})", list(parts, ", ")),
            Self::Length(array) => write!(f, "length({})", array_name(*array)),
            Self::ReadLine(array) => write!(f, "read-line({})", array_name(*array)),
            Self::Read(Place::Cell(offset)) => write!(f, "load({offset})"),
            Self::Unary(word, operand) => write!(f, "{operand} {word}"),
            Self::Binary(word, operands) => write!(f, "{} {word}", list(&**operands, " ")),
            Self::Choice(parts) => write!(f, "{} if {} else {} end", parts[0], parts[1], parts[2]),
            Self::Call(callee, None, arguments) if arguments.is_empty() => write!(f, "p{callee}"),
            Self::Call(callee, array, arguments) => {
                let all = arguments
                    .iter()
                    .map(Self::to_string)
                    .chain(array.map(|it| array_name(it).into()));
                write!(f, "p{callee}({})", list(&all.collect::<Vec<_>>(), ", "))
            }
            Self::Kept(name, value) => write!(f, "{value} dup set {name}"),
        }
    }
}

impl Display for Stmt {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Set(Place::Cell(offset), value) => write!(f, "{value} {offset} poke"),
            Self::Set(place, value) => write!(f, "{value} set {}", Expr::Read(place.clone())),
            Self::Show(value) => write!(f, "{value} dup put 0 cmp put"),
            Self::If(test, yes, no) if let [Self::If(next, then, last)] = &**no => {
                let [yes, then, last] = [yes, then, last].map(|arm| list(arm, "\n"));
                write!(f, "{test} if\n{yes}\nelif {next} do\n{then}\nelse\n{last}\nend")
            }
            Self::For(name, [from, limit], body) => {
                write!(f, "for {name} in {from} .. {limit} do\n{}\nend", list(body, "\n"))
            }
            Self::Assert(test) => write!(f, "assert({test})"),
            Self::Sort(array, count) => write!(f, "sort({}, {count})", array_name(*array)),
            Self::Exchange([a, b]) => write!(f, "exchange({a}, {b})"),
            Self::If(test, yes, no) => {
                write!(f, "{test} if\n{}\nelse\n{}\nend", list(yes, "\n"), list(no, "\n"))
            }
            Self::While(test, body) => write!(f, "while {test} do\n{}\nend", list(body, "\n")),
            Self::Break => write!(f, "break"),
            Self::Continue => write!(f, "continue"),
            Self::Return(value) => write!(f, "{value} return"),
            Self::Aside(cells, [from, to]) => {
                write!(f, "{cells} left {from} set {to} {cells} right")
            }
        }
    }
}

impl Display for Tree {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "var {}\n{}", GLOBALS.join(", "), list(&self.main, "\n"))?;
        for (index, Procedure { param_count, takes_array, body, result }) in
            self.procedures.iter().enumerate()
        {
            let (params, others) = LOCALS.split_at(*param_count);
            let params = [params, if *takes_array { &["array passed"] } else { &[] }].concat();
            let (params, others, body) = (params.join(", "), others.join(", "), list(body, "\n"));
            let results = if index % 2 == 0 { "-> 1" } else { "" };
            writeln!(f, "proc p{index}({params}) {results} var {others}\n{body}\n{result} end")?;
        }
        // Its variable has the name of one that it may be given.
        writeln!(f, "macro exchange(x, y) var total x set total y set x total set y end")?;
        ARRAYS[..STRING].iter().try_for_each(|&(name, length, values)| match name {
            "grid" => writeln!(f, "array grid({ROWS}, {COLUMNS}) = {}", list(values, " ")),
            _ if values.is_empty() => writeln!(f, "array {name}({length})"),
            _ => writeln!(f, "array {name} = {}", list(values, " ")),
        })
    }
}
