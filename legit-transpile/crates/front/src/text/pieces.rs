//! Groups expanded tokens into the pieces that become commits, and turns `if` and `while` into
//! branches between them. A piece ends with its line, or at a label or a keyword.

use super::calls::Call;
use super::effects::Event;
use super::sources::Sources;
use super::token::{Access, Keyword, Kind, Scope, Token};
use super::{is_name, name_help};
use legit_core::index::IndexVec;
use legit_core::printable::quoted;
use legit_core::program::module::{Operation, VariableId};
use legit_core::program::source_map::ProcedureId;
use legit_core::program::{Origin, spelling};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Piece {
    /// What it starts with.
    pub first: Option<Token>,
    pub labels: Vec<String>,
    pub comments: Vec<String>,
    pub code: String,
    /// Where each token starts in the code.
    pub tokens: Vec<(usize, Token)>,
    /// Where each line that starts in it does so in the code.
    pub lines: Vec<(usize, Origin)>,
    /// The keyword that ends it, and where that leads. Without one the next piece follows.
    pub transfer: Option<(Token, Vec<Target>)>,
    pub procedure: Option<ProcedureId>,
    /// How it first uses each variable.
    pub first_accesses: BTreeMap<VariableId, Access>,
    /// The run-time error that all of its code stands for.
    pub abort: Option<String>,
    /// For a module: what the words that start at these bytes of the code stand for.
    pub operations: Vec<(usize, Operation)>,
}

impl Piece {
    /// The token that a byte of the code comes from, and where in the code that starts.
    pub fn token_at(&self, byte: usize) -> (usize, Token) {
        self.tokens[self.tokens.partition_point(|&(start, _)| start <= byte) - 1]
    }
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    Named(Token),
    Piece(usize),
    /// The start of a procedure, its `end`, and the code that then finds the way back.
    Entry(ProcedureId),
    End(ProcedureId),
    Return(ProcedureId),
    /// The part of that code which leaves a group of procedures.
    Outside(ProcedureId),
}

impl Target {
    fn mark(self) -> Option<(ProcedureId, usize)> {
        match self {
            Self::Named(_) | Self::Piece(_) => None,
            Self::Entry(id) => Some((id, 0)),
            Self::End(id) => Some((id, 1)),
            Self::Return(id) => Some((id, 2)),
            Self::Outside(id) => Some((id, 3)),
        }
    }
}

/// Where a label belongs: to a procedure or to none, and to one use of a macro or to none.
pub(super) type LabelScope = (Option<ProcedureId>, Scope);

/// An `if`, `else`, `while` or `do` whose `end` is still to come.
struct Open {
    keyword: Token,
    /// The piece whose first target is the `end`.
    waiting: usize,
    /// Where a loop starts.
    top: usize,
}

/// A loop whose `end` is still to come.
struct Loop {
    top: usize,
    /// The pieces that end with a `break`.
    breaks: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Pieces {
    pub list: Vec<Piece>,
    /// The index of each label's piece, and its definition.
    pub labels: FxHashMap<(LabelScope, String), (usize, Token)>,
    /// For each procedure, the index of the piece of each of its four targets.
    marks: IndexVec<ProcedureId, [usize; 4]>,
    /// The one that is being expanded.
    pub procedure: Option<ProcedureId>,
    pub calls: Vec<Call>,
    /// The variables and arrays that are named anywhere.
    pub mentions: FxHashSet<VariableId>,
    /// What the words of each procedure do to the stack.
    pub events: IndexVec<ProcedureId, Vec<Event>>,
    /// And those outside all procedures.
    pub main_events: Vec<Event>,
    /// The piece of each error about an index, and its array.
    pub index_errors: Vec<(usize, VariableId)>,
    /// It uses a library word that is an intrinsic in a module.
    pub has_intrinsics: bool,
    /// Some `peek` or `poke` has an offset that is not a constant.
    pub has_computed_offsets: bool,
    current: Piece,
    /// These wait for the next word or keyword, and join its piece.
    comments: Vec<String>,
    lines: Vec<Origin>,
    line_has_ended: bool,
    open: Vec<Open>,
    loops: Vec<Loop>,
}

impl Pieces {
    pub fn new(procedure_count: usize) -> Self {
        Self {
            marks: IndexVec::filled([0; 4], procedure_count),
            events: IndexVec::filled(Vec::new(), procedure_count),
            ..Self::default()
        }
    }

    pub fn add(&mut self, sources: &mut Sources, token: Token) {
        match token.kind {
            Kind::Word => self.word(token, sources.text(token)),
            Kind::Label => self.label(sources, token),
            Kind::Comment => self.comments.push(sources.text(token).trim().to_owned()),
            Kind::LineEnd => self.end_line(),
            Kind::If | Kind::Else | Kind::While | Kind::Do | Kind::End => {
                self.keyword(sources, token)
            }
            Kind::Const | Kind::Macro | Kind::Include => {
                let message = format!("{} cannot be inside a macro", quoted(sources.text(token)));
                sources.error(token, message, "move it out");
            }
            _ => {
                let message = format!("unexpected {}", quoted(sources.text(token)));
                sources.error(
                    token,
                    message,
                    "brackets and commas are for arguments, and come right after a name",
                );
            }
        }
    }

    /// Adds `text`, which `token` stands for.
    pub fn word(&mut self, token: Token, text: &str) {
        if std::mem::take(&mut self.line_has_ended) {
            self.next_piece();
        }
        let piece = &mut self.current;
        if piece.tokens.is_empty() {
            (piece.first, piece.procedure) = (Some(token), self.procedure);
        } else {
            piece.code.push(' ');
        }
        piece.tokens.push((piece.code.len(), token));
        self.attach_waiting();
        self.current.code += text;
    }

    /// Adds a word that only a module has.
    pub fn operation(&mut self, token: Token, operation: Operation) {
        const STAND_IN: &str = "read";
        self.word(token, STAND_IN);
        self.current.operations.push((self.current.code.len() - STAND_IN.len(), operation));
    }

    pub fn start_line(&mut self, line: Origin) {
        self.lines.push(line);
    }

    pub fn end_line(&mut self) {
        self.line_has_ended = true;
    }

    pub fn note(&mut self, event: Event) {
        self.procedure.map_or(&mut self.main_events, |id| &mut self.events[id]).push(event);
    }

    /// Notes that the last words have used `variable`.
    pub fn note_access(&mut self, access: Access, variable: VariableId) {
        self.current.first_accesses.entry(variable).or_insert(access);
    }

    /// Ends the run with an error.
    pub fn abort(&mut self, at: Token, cause: String) {
        let text: Vec<i64> = format!("\nerror: {cause}\n").bytes().rev().map(i64::from).collect();
        self.next_piece();
        self.word(at, &format!("{}{} quit", spelling::text(&text), " put".repeat(text.len())));
        self.current.abort = Some(cause);
        self.end_with(at, Vec::new());
    }

    fn attach_waiting(&mut self) {
        let piece = &mut self.current;
        piece.comments.append(&mut self.comments);
        piece.lines.extend(self.lines.drain(..).map(|line| (piece.code.len(), line)));
    }

    /// Makes sure that no words come before this point in its piece, and returns that piece's
    /// index.
    fn next_piece(&mut self) -> usize {
        if !self.current.tokens.is_empty() {
            self.list.push(std::mem::take(&mut self.current));
        }
        self.list.len()
    }

    /// Ends the piece, and returns its index.
    fn end_with(&mut self, keyword: Token, targets: Vec<Target>) -> usize {
        self.attach_waiting();
        let piece = std::mem::take(&mut self.current);
        let first = piece.first.filter(|_| !piece.tokens.is_empty()).or(Some(keyword));
        let (transfer, procedure) = (Some((keyword, targets)), self.procedure);
        self.list.push(Piece { first, transfer, procedure, ..piece });
        self.list.len() - 1
    }

    fn label(&mut self, sources: &mut Sources, token: Token) {
        let (name, piece) = (sources.text(token).to_owned(), self.next_piece());
        if !is_name(&name) {
            sources.error(token, format!("{} cannot be a label", quoted(&name)), name_help());
        }
        let key = ((self.procedure, token.scope), name.clone());
        if let Some((_, first)) = self.labels.insert(key, (piece, token)) {
            let help = format!("the first is at {}", sources.origin(first));
            sources.error(token, format!("the label {} is defined twice", quoted(&name)), help);
        }
        self.current.first.get_or_insert(token);
        if !(sources.is_library(token) && name.starts_with('_')) {
            self.current.labels.push(name);
        }
    }

    pub fn transfer(&mut self, sources: &mut Sources, keyword: Token, mut targets: Vec<Token>) {
        let misuse = match (keyword.kind, targets.len()) {
            (Kind::Goto, 1) | (Kind::Branch, 2..) => None,
            (Kind::Goto, _) => {
                Some(("`goto` takes one label", "write `goto name`, and nothing after it"))
            }
            _ => Some((
                "`branch` takes two or more labels",
                "it pops n and goes to the n-th label, or the last: `branch if-zero otherwise`",
            )),
        };
        if let Some((message, help)) = misuse {
            sources.error(keyword, message, help);
            targets.clear();
        }
        self.end_with(keyword, targets.into_iter().map(Target::Named).collect());
    }

    fn keyword(&mut self, sources: &mut Sources, keyword: Token) {
        let after = Target::Piece(self.after_next_branch());
        let open = self.open.pop_if(|open| {
            matches!(
                (open.keyword.kind, keyword.kind),
                (Kind::If, Kind::Else) | (Kind::While, Kind::Do) | (_, Kind::End)
            )
        });
        let (mut waiting, mut top) = open.as_ref().map_or((0, 0), |open| (open.waiting, open.top));
        match (open.map(|open| open.keyword.kind), keyword.kind) {
            (_, Kind::If) | (Some(_), Kind::Do) => waiting = self.end_with(keyword, vec![after; 2]),
            (Some(_), Kind::Else) => {
                let jump = self.end_with(keyword, vec![after]);
                self.land(std::mem::replace(&mut waiting, jump), keyword);
            }
            (_, Kind::While) => {
                top = self.next_piece();
                self.loops.push(Loop { top, breaks: Vec::new() });
                // The loop's tag, and its name in generated code.
                let name = sources.uses(keyword).next().map(|name| sources.text(name));
                self.current.labels.extend(
                    name.map(|name| name.trim_matches('_').to_owned()).filter(|name| is_name(name)),
                );
            }
            (Some(Kind::While), _) => {
                self.loops.pop();
                return sources.error(
                    keyword,
                    "this loop has no `do`",
                    "write `while TEST do BODY end`",
                );
            }
            (Some(opener), _) => {
                if opener == Kind::Do {
                    self.end_with(keyword, vec![Target::Piece(top)]);
                    let breaks = self.loops.pop().into_iter().flat_map(|ended| ended.breaks);
                    breaks.for_each(|piece| self.land(piece, keyword));
                }
                return self.land(waiting, keyword);
            }
            (None, _) => {
                let message = format!("this {} belongs to nothing", quoted(sources.text(keyword)));
                return sources.error(
                    keyword,
                    message,
                    "write `if YES else NO end`, or `while TEST do BODY end`",
                );
            }
        }
        self.open.push(Open { keyword, waiting, top });
    }

    /// Makes the first target of the piece that is `waiting` this point.
    fn land(&mut self, waiting: usize, keyword: Token) {
        let here = Target::Piece(self.next_piece());
        self.current.first.get_or_insert(keyword);
        self.list[waiting].transfer.iter_mut().for_each(|(_, targets)| targets[0] = here);
    }

    /// `break`, `continue` or `return`.
    pub fn leave(&mut self, sources: &mut Sources, token: Token, keyword: Keyword) {
        let (target, event) = match (keyword, self.loops.last_mut(), self.procedure) {
            (Keyword::Return, _, Some(id)) => (Target::End(id), Event::Return(token)),
            (Keyword::Return, _, None) => {
                let help = "`quit` ends the program";
                return sources.error(token, "`return` is outside any procedure", help);
            }
            (Keyword::Break, Some(around), _) => {
                // The loop's `end` puts the right target in its place.
                around.breaks.push(self.list.len());
                (Target::Piece(around.top), Event::Break(token))
            }
            (_, Some(around), _) => (Target::Piece(around.top), Event::Continue(token)),
            (_, None, procedure) => {
                let other =
                    procedure.map_or("`quit` ends the program", |_| "`return` leaves a procedure");
                let message = format!("{} is outside any loop", quoted(sources.text(token)));
                let help = format!("it belongs between `while` and its `end`; {other}");
                return sources.error(token, message, help);
            }
        };
        self.note(event);
        self.end_with(token, vec![target]);
    }

    /// Ends the piece with a jump to `callee`, and returns its index. The next piece is where the
    /// call returns to.
    pub fn call(&mut self, name: Token, callee: ProcedureId) -> usize {
        self.end_with(name, vec![Target::Entry(callee)])
    }

    /// Ends the piece with a jump, a branch, or the end of the program.
    pub fn branch(&mut self, at: Token, targets: Vec<Target>) {
        self.end_with(at, targets);
    }

    /// The index of the piece that will follow a branch from here.
    pub fn after_next_branch(&self) -> usize {
        self.list.len() + 1
    }

    /// Makes this point the piece that `target` names.
    pub fn mark(&mut self, target: Target, at: Token) {
        let here = self.next_piece();
        self.current.first.get_or_insert(at);
        target.mark().into_iter().for_each(|(id, index)| self.marks[id][index] = here);
    }

    /// The index of the piece that `target` names, unless that is a label.
    pub fn find(&self, target: Target) -> Option<usize> {
        match target {
            Target::Piece(index) => Some(index),
            _ => target.mark().map(|(id, index)| self.marks[id][index]),
        }
    }

    /// Ends the code outside all procedures, which must not run on into the first of them.
    pub fn end_main(&mut self, sources: &mut Sources, at: Token) {
        self.close_all(sources);
        let last = self.current.tokens.last().map(|&(_, last)| last);
        self.end_with(last.or(self.current.first).unwrap_or(at), Vec::new());
    }

    pub fn begin_procedure(&mut self, id: ProcedureId, at: Token, name: &str) {
        self.procedure = Some(id);
        self.mark(Target::Entry(id), at);
        self.current.labels.push(name.to_owned());
    }

    pub fn end_procedure(&mut self, sources: &mut Sources, end: Token) {
        self.close_all(sources);
        self.note(Event::Return(end));
        if let Some(id) = self.procedure {
            self.mark(Target::End(id), end);
            self.end_with(end, vec![Target::Return(id)]);
        }
        self.procedure = None;
    }

    fn close_all(&mut self, sources: &mut Sources) {
        self.loops.clear();
        for Open { keyword, .. } in std::mem::take(&mut self.open) {
            let message = format!("this {} has no `end`", quoted(sources.text(keyword)));
            sources.error(keyword, message, "add one");
            self.current.first.get_or_insert(keyword);
        }
    }

    pub fn finish(&mut self, sources: &mut Sources) {
        self.close_all(sources);
        if self.current.first.is_some() || self.list.is_empty() {
            self.list.push(std::mem::take(&mut self.current));
        }
        self.list.last_mut().into_iter().for_each(|last| last.comments.append(&mut self.comments));
    }
}
