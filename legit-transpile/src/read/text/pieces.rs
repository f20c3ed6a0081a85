//! Groups expanded tokens into the pieces that become commits, and turns `if` and `while` into
//! branches between them. A piece ends with its line, or at a label or a keyword.

use super::sources::Sources;
use super::token::{Kind, Scope, Token};
use super::{is_name, name_help};
use crate::base::printable::quoted;
use crate::program::Origin;
use rustc_hash::FxHashMap;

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
}

/// An `if`, `else`, `while` or `do` whose `end` is still to come.
struct Open {
    keyword: Token,
    /// The piece whose first target is the `end`.
    waiting: usize,
    /// Where a loop starts.
    top: usize,
}

#[derive(Default)]
pub(super) struct Pieces {
    pub list: Vec<Piece>,
    /// The index of each label's piece, and its definition.
    pub labels: FxHashMap<(Scope, String), (usize, Token)>,
    /// Some `peek` or `poke` has an offset that is not a constant.
    pub has_computed_offsets: bool,
    current: Piece,
    /// These wait for the next word or keyword, and join its piece.
    comments: Vec<String>,
    lines: Vec<Origin>,
    line_has_ended: bool,
    open: Vec<Open>,
}

impl Pieces {
    pub fn add(&mut self, sources: &mut Sources, token: Token) {
        match token.kind {
            Kind::Word => self.word(token, sources.text(token)),
            Kind::Label => self.label(sources, token),
            Kind::Comment => self.comments.push(sources.text(token).trim().to_owned()),
            Kind::LineEnd => self.line_has_ended = true,
            Kind::If | Kind::Else | Kind::While | Kind::Do | Kind::End => {
                self.keyword(sources, token)
            }
            Kind::Const | Kind::Macro | Kind::Include => {
                let message = format!("{} cannot be inside a macro", quoted(sources.text(token)));
                sources.error(token, message, "move it out");
            }
            _ => {
                let message = format!("unexpected {}", quoted(sources.text(token)));
                sources.error(token, message, "brackets and commas are for a macro's arguments");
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
            piece.first = Some(token);
        } else {
            piece.code.push(' ');
        }
        piece.tokens.push((piece.code.len(), token));
        self.attach_waiting();
        self.current.code += text;
    }

    pub fn start_line(&mut self, line: Origin) {
        self.lines.push(line);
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
        self.list.push(Piece { first, transfer: Some((keyword, targets)), ..piece });
        self.list.len() - 1
    }

    fn label(&mut self, sources: &mut Sources, token: Token) {
        let (name, piece) = (sources.text(token).to_owned(), self.next_piece());
        if !is_name(&name) {
            sources.error(token, format!("{} cannot be a label", quoted(&name)), name_help());
        }
        if let Some((_, first)) = self.labels.insert((token.scope, name.clone()), (piece, token)) {
            let help = format!("the first is at {}", sources.origin(first));
            sources.error(token, format!("the label {} is defined twice", quoted(&name)), help);
        }
        self.current.first.get_or_insert(token);
        self.current.labels.push(name);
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
        let after = Target::Piece(self.list.len() + 1);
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
                // The loop's tag, and its name in generated code.
                let name = sources.uses(keyword).next().map(|name| sources.text(name));
                self.current.labels.extend(
                    name.map(|name| name.trim_matches('_').to_owned()).filter(|name| is_name(name)),
                );
            }
            (Some(Kind::While), _) => {
                return sources.error(
                    keyword,
                    "this loop has no `do`",
                    "write `while TEST do BODY end`",
                );
            }
            (Some(opener), _) => {
                if opener == Kind::Do {
                    self.end_with(keyword, vec![Target::Piece(top)]);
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

    pub fn finish(&mut self, sources: &mut Sources) {
        for Open { keyword, .. } in std::mem::take(&mut self.open) {
            let message = format!("this {} has no `end`", quoted(sources.text(keyword)));
            sources.error(keyword, message, "add one");
            self.current.first.get_or_insert(keyword);
        }
        if self.current.first.is_some() || self.list.is_empty() {
            self.list.push(std::mem::take(&mut self.current));
        }
        self.list.last_mut().into_iter().for_each(|last| last.comments.append(&mut self.comments));
    }
}
