//! Programs with variables, arrays and procedures, as trees that print themselves as text.

use std::fmt::{self, Display, Formatter};

pub(super) const GLOBALS: [&str; 4] = ["fuel", "g", "total", "max"];
/// The parameters come first. The last hides a global.
pub(super) const LOCALS: [&str; 4] = ["a", "b", "c", "total"];
pub(super) const ARRAYS: [(&str, i64); 3] = [("one", 1), ("few", 8), ("many", 300)];

#[derive(Clone)]
pub(super) enum Place {
    Variable(&'static str),
    Element(usize, Box<Expr>),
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
    Call(usize, Vec<Expr>),
    /// Sets a variable, and leaves its value on the stack too.
    Kept(&'static str, Box<Expr>),
}

pub(super) enum Stmt {
    Set(Place, Expr),
    Show(Expr),
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    While(Expr, Vec<Stmt>),
    Break,
    Continue,
    Return(Expr),
    /// Copies a variable with the head moved by this much.
    Aside(i64, [&'static str; 2]),
}

/// Each procedure has this many parameters, and leaves one value.
pub(super) struct Procedure {
    pub param_count: usize,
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
            Self::Number(value @ 0..) => write!(f, "{value}"),
            Self::Number(value) => write!(f, "{value:#x}"),
            Self::Get => write!(f, "get"),
            Self::Read(Place::Variable(name)) => write!(f, "{name}"),
            Self::Read(Place::Element(array, index)) => write!(f, "{}({index})", ARRAYS[*array].0),
            Self::Read(Place::Cell(offset)) => write!(f, "load({offset})"),
            Self::Unary(word, operand) => write!(f, "{operand} {word}"),
            Self::Binary(word, operands) => write!(f, "{} {word}", list(&**operands, " ")),
            Self::Choice(parts) => write!(f, "{} if {} else {} end", parts[0], parts[1], parts[2]),
            Self::Call(callee, arguments) if arguments.is_empty() => write!(f, "p{callee}"),
            Self::Call(callee, arguments) => write!(f, "p{callee}({})", list(arguments, ", ")),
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
        for (index, Procedure { param_count, body, result }) in self.procedures.iter().enumerate() {
            let (params, others) = LOCALS.split_at(*param_count);
            let (params, others, body) = (params.join(", "), others.join(", "), list(body, "\n"));
            writeln!(f, "proc p{index}({params}) var {others}\n{body}\n{result} end")?;
        }
        ARRAYS.iter().try_for_each(|(name, length)| writeln!(f, "array {name}({length})"))
    }
}
