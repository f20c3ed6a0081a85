//! Takes the variables, arrays and procedures out of the tokens, so that each can be used above its
//! declaration.

use super::constant::Constant;
use super::definitions::{Definition, Definitions, Tokens, check_name, params};
use super::sources::Sources;
use super::token::{Keyword, Kind, Token};
use legit_core::index::IndexVec;
use legit_core::printable::quoted;
use legit_core::program::module::VariableId;
use legit_core::program::source_map::ProcedureId;
use rustc_hash::FxHashMap;

/// For all arrays together. These take 8 GiB, once they are written.
const MAX_CELLS: i64 = 1 << 30;
/// A recursive call may have to save each of them.
const MAX_LOCALS: usize = 1000;

pub(super) struct Variable {
    pub name: Token,
    /// `None` unless it is an array.
    pub length: Option<i64>,
    pub owner: Option<ProcedureId>,
}

pub(super) struct Procedure {
    pub name: Token,
    pub param_count: usize,
    /// The parameters come first.
    pub locals: Vec<VariableId>,
    pub by_name: FxHashMap<String, VariableId>,
    pub body: Vec<Token>,
    pub end: Token,
}

#[derive(Default)]
pub(super) struct Declarations {
    pub variables: IndexVec<VariableId, Variable>,
    pub procedures: IndexVec<ProcedureId, Procedure>,
    /// The tokens outside all procedures.
    pub main: Vec<Token>,
}

impl Declarations {
    pub fn extract(
        sources: &mut Sources,
        definitions: &mut Definitions,
        tokens: Vec<Token>,
    ) -> Self {
        let mut reader = Reader {
            sources,
            definitions,
            tokens: tokens.into_iter().peekable(),
            found: Self::default(),
            open: Vec::new(),
            cells: 0,
        };
        reader.run();
        reader.found
    }

    pub fn local_names(&self, procedure: Option<ProcedureId>) -> impl Iterator<Item = &str> {
        procedure.into_iter().flat_map(|id| self.procedures[id].by_name.keys().map(String::as_str))
    }

    /// Whether the program keeps anything on the tape that it does not address itself.
    pub fn has_storage(&self) -> bool {
        self.variables.len() + self.procedures.len() > 0
    }
}

struct Reader<'a> {
    sources: &'a mut Sources,
    definitions: &'a mut Definitions,
    tokens: Tokens,
    found: Declarations,
    /// Each procedure whose `end` is still to come, with the `if`s and `while`s open in it. There
    /// are several only after a mistake.
    open: Vec<(ProcedureId, usize)>,
    /// Of the arrays so far.
    cells: i64,
}

impl Reader<'_> {
    fn run(&mut self) {
        // An argument may be the name of a label, whatever else that name means.
        let mut brackets = 0_usize;
        let mut line_waits = false;
        while let Some(mut token) = self.tokens.next() {
            let keyword = match self.definitions.find(self.sources, token) {
                Some(&Definition::Keyword(keyword)) if brackets == 0 => Some(keyword),
                _ => None,
            };
            line_waits = (line_waits || token.starts_line) && token.kind != Kind::LineEnd;
            match (keyword, token.kind, self.open.last_mut()) {
                (Some(Keyword::Var), ..) => self.list(token, Self::variable),
                (Some(Keyword::Array), ..) => self.list(token, Self::array),
                (Some(Keyword::Proc), ..) => self.procedure(token),
                (_, Kind::End, Some(&mut (id, 0))) => {
                    self.found.procedures[id].end = token;
                    self.open.pop();
                }
                (_, kind, open) => {
                    match (kind, open) {
                        (Kind::Open, _) => brackets += 1,
                        (Kind::Close, _) => brackets = brackets.saturating_sub(1),
                        (Kind::If | Kind::While, Some((_, depth))) => *depth += 1,
                        (Kind::End, Some((_, depth))) => *depth -= 1,
                        _ => {}
                    }
                    token.starts_line = token.kind.runs() && std::mem::take(&mut line_waits);
                    self.body().push(token);
                }
            }
        }
        for (id, _) in std::mem::take(&mut self.open) {
            let help = "each `if` and `while` in it needs its own too";
            self.sources.error(self.found.procedures[id].name, "this procedure has no `end`", help);
        }
    }

    fn current(&self) -> Option<ProcedureId> {
        self.open.last().map(|&(id, _)| id)
    }

    fn body(&mut self) -> &mut Vec<Token> {
        match self.current() {
            Some(id) => &mut self.found.procedures[id].body,
            None => &mut self.found.main,
        }
    }

    fn next_if(&mut self, kind: Kind) -> Option<Token> {
        self.tokens.next_if(|token| token.kind == kind)
    }

    /// Applies `declare` to each of the names after `keyword`, which commas separate.
    fn list(&mut self, keyword: Token, declare: fn(&mut Self, Token)) {
        loop {
            let Some(name) = self.tokens.next_if(|token| token.kind != Kind::LineEnd) else {
                let message = format!("{} needs a name", quoted(self.sources.text(keyword)));
                return self.sources.error(keyword, message, "write `var x`, or `array a(256)`");
            };
            declare(self, name);
            if self.next_if(Kind::Comma).is_none() {
                return;
            }
        }
    }

    fn variable(&mut self, name: Token) {
        let shown = self.sources.text(name).to_owned();
        if let Some(sign) = self.tokens.next_if(|&token| self.sources.text(token) == "=") {
            let help = format!("it starts at 0: give it a value with `5 set {shown}`");
            self.sources.error(sign, "`var` takes no value", help);
        } else if self.size().is_some() {
            let help = format!("write `array {shown}(SIZE)`");
            self.sources.error(name, "a variable has no size", help);
        }
        let owner = self.current();
        let id = self.found.variables.push(Variable { name, length: None, owner });
        match owner {
            Some(owner) => self.add_local(owner, id),
            None => self.define(name, Definition::Variable(id)),
        }
    }

    fn add_local(&mut self, owner: ProcedureId, id: VariableId) {
        let (name, procedure) = (self.found.variables[id].name, &mut self.found.procedures[owner]);
        let text = self.sources.text(name).to_owned();
        if let Some(&first) = procedure.by_name.get(&text) {
            self.sources.defined_twice(name, self.found.variables[first].name);
        } else if procedure.locals.len() == MAX_LOCALS {
            let message = format!("this procedure has more than {MAX_LOCALS} variables");
            self.sources.error(procedure.name, message, "use an array");
        } else if self.is_free(name) && check_name(self.sources, name) {
            let procedure = &mut self.found.procedures[owner];
            procedure.by_name.insert(text, id);
            procedure.locals.push(id);
        }
    }

    fn define(&mut self, name: Token, definition: Definition) {
        if self.is_free(name) {
            self.definitions.define(self.sources, name, definition);
        }
    }

    /// Older programs may have a macro with a keyword's name, but nothing newer may take one.
    fn is_free(&mut self, name: Token) -> bool {
        let found = self.definitions.find(self.sources, name);
        let is_keyword = matches!(found, Some(Definition::Keyword(_)));
        if is_keyword {
            let message = format!("{} cannot be defined", quoted(self.sources.text(name)));
            self.sources.error(name, message, "it already has a meaning");
        }
        !is_keyword
    }

    /// The tokens in the brackets that come next on this line, if any do.
    fn size(&mut self) -> Option<Vec<Token>> {
        self.next_if(Kind::Open)?;
        let is_inside = |token: &Token| !matches!(token.kind, Kind::Close | Kind::LineEnd);
        let inside = std::iter::from_fn(|| self.tokens.next_if(is_inside)).collect();
        self.next_if(Kind::Close).map(|_| inside)
    }

    fn array(&mut self, name: Token) {
        let length = self.length(name).unwrap_or(1);
        if self.current().is_some() {
            let help = "move it out: all calls share an array";
            self.sources.error(name, "an array cannot be inside a procedure", help);
        }
        let id = self.found.variables.push(Variable { name, length: Some(length), owner: None });
        self.define(name, Definition::Variable(id));
    }

    fn length(&mut self, name: Token) -> Option<i64> {
        let shown = self.sources.text(name).to_owned();
        let size = self.size().unwrap_or_default();
        let values = Constant::new(self.sources, self.definitions, &size)?.values;
        let (problem, help) = match *values {
            [length] if (1..=MAX_CELLS - self.cells).contains(&length) => {
                self.cells += length;
                return Some(length);
            }
            [length] if length > 0 => (
                format!("is too large, with {length} cells"),
                format!("all arrays together can have {MAX_CELLS} cells"),
            ),
            [length] => {
                (format!("has a size of {length}"), "it needs at least one cell".to_owned())
            }
            _ => (
                "needs one number as its size".to_owned(),
                format!("write `array {shown}(256)`, or any other constant in the brackets"),
            ),
        };
        let message = format!("the array {} {problem}", quoted(&shown));
        self.sources.error(size.first().copied().unwrap_or(name), message, help);
        None
    }

    fn procedure(&mut self, keyword: Token) {
        const HELP: &str = "write `proc name` or `proc name(a, b)`, then its body, then `end`";
        if self.current().is_some() {
            let help = "move it out, or close the one above with `end`";
            self.sources.error(keyword, "a procedure cannot be inside another", help);
        }
        let name = self.tokens.next_if(|token| token.kind != Kind::LineEnd);
        let params = params(&mut self.tokens);
        let body = self.take_comments_above(keyword);
        let (locals, by_name) = Default::default();
        let at = name.unwrap_or(keyword);
        let procedure = Procedure { name: at, param_count: 0, locals, by_name, body, end: at };
        let id = self.found.procedures.push(procedure);
        self.open.push((id, 0));
        let Some((name, params)) = name.zip(params) else {
            let message = "this procedure lacks a name, or has bad parameters";
            return self.sources.error(keyword, message, HELP);
        };
        self.define(name, Definition::Procedure(id));
        self.found.procedures[id].param_count = params.len();
        for name in params {
            let param = self.found.variables.push(Variable { name, length: None, owner: Some(id) });
            self.add_local(id, param);
        }
    }

    /// The comments on the line of `keyword` and right above it, which are about its procedure.
    fn take_comments_above(&mut self, keyword: Token) -> Vec<Token> {
        let body = self.body();
        let mut start = body.len();
        start -= usize::from(
            body.last().is_some_and(|last| last.kind == Kind::Comment && last.line == keyword.line),
        );
        while let [.., comment, line_end] = &body[..start]
            && (comment.kind, line_end.kind) == (Kind::Comment, Kind::LineEnd)
        {
            start -= 2;
        }
        body.split_off(start)
    }
}
