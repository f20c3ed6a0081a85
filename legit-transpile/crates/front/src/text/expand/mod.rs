//! Replaces constants and macros with what they stand for, until only plain words are left.

mod procedures;
mod variables;

use super::calls::Calls;
use super::constant::Constant;
use super::declarations::Declarations;
use super::definitions::{Definition, Definitions, Macro, SETTING};
use super::effects::{self, Event};
use super::literal;
use super::pieces::Pieces;
use super::sources::Sources;
use super::storage::Storage;
use super::token::{Access, Keyword, Kind, Scope, Token};
use crate::{habits, string};
use legit_core::diagnostic::Diagnostic;
use legit_core::index::IndexVec;
use legit_core::printable::quoted;
use legit_core::program::module::{Intrinsic, Operation};
use legit_core::program::source_map::ProcedureId;
use legit_core::program::spelling;
use legit_core::suggest::nearest;
use procedures::Returns;

/// The most tokens that macros may add, with a constant counting for its values.
pub(super) const MAX_TOKENS: usize = 6_000_000;
const MAX_DEPTH: usize = 100;
/// Each level reads all the arguments inside it again, so deeper ones would use up those tokens.
const MAX_BRACKETS: i32 = 2000;
/// In plain legit, a longer text is printed by a loop.
const MAX_PUTS: usize = 8;

/// What the expansion of variables and procedures depends on.
pub(super) struct Plan {
    pub calls: Calls,
    pub storage: Storage,
    /// Which procedures are functions, if the expansion is for a module and not into plain legit.
    pub functions: Option<IndexVec<ProcedureId, bool>>,
}

impl Plan {
    fn is_for_module(&self) -> bool {
        self.functions.is_some()
    }

    fn is_function(&self, id: ProcedureId) -> bool {
        self.functions.as_ref().is_some_and(|functions| functions[id])
    }
}

/// Fails at once, and with that alone, if the expansion adds more than `budget` tokens.
pub(super) fn expand(
    sources: &mut Sources,
    definitions: &Definitions,
    declarations: &Declarations,
    plan: &Plan,
    budget: usize,
) -> Result<Pieces, Diagnostic> {
    let procedure_count = declarations.procedures.len();
    let mut expander = Expander {
        sources,
        definitions,
        declarations,
        plan,
        pending: Vec::new(),
        pieces: Pieces::new(procedure_count),
        constants: Vec::new(),
        returns: IndexVec::filled(Returns::default(), procedure_count),
        ordinal: 0,
        budget,
    };
    expander.run(&declarations.main)?;
    expander.procedures()?;
    expander.pieces.finish(expander.sources);
    Ok(expander.pieces)
}

struct Expander<'a> {
    sources: &'a mut Sources,
    definitions: &'a Definitions,
    declarations: &'a Declarations,
    plan: &'a Plan,
    /// Last first.
    pending: Vec<Token>,
    pieces: Pieces,
    /// What the words just before are certain to have left on top of the stack.
    constants: Vec<i64>,
    returns: IndexVec<ProcedureId, Returns>,
    /// Of the latest token.
    ordinal: usize,
    budget: usize,
}

impl Expander<'_> {
    fn run(&mut self, tokens: &[Token]) -> Result<(), Diagnostic> {
        self.pending.extend(tokens.iter().rev());
        self.run_down_to(0)
    }

    /// Expands tokens until only `count` are pending.
    fn run_down_to(&mut self, count: usize) -> Result<(), Diagnostic> {
        while self.pending.len() > count
            && let Some(token) = self.pending.pop()
        {
            self.ordinal += usize::from(!self.sources.is_library(token));
            let token = Token { ordinal: self.ordinal, ..token };
            self.token(token).map_err(|error| match error.site {
                Some(_) => error,
                None => self.sources.located(self.sources.outside_library(token), error),
            })?;
        }
        Ok(())
    }

    /// Makes `arguments` run next, and then `action`, on behalf of `name`.
    fn after_arguments(&mut self, name: Token, arguments: &[Vec<Token>], action: Kind) {
        let marker = |kind, token: Token| Token { kind, starts_line: false, ..token };
        self.pending.push(marker(action, name));
        for argument in arguments.iter().rev() {
            let Some(&first) = argument.iter().find(|token| token.kind.runs()) else { continue };
            self.pending.push(marker(Kind::ArgumentEnd, first));
            self.pending.extend(argument.iter().rev());
            self.pending.push(marker(Kind::ArgumentStart, first));
        }
    }

    /// Expands one of the library's private macros right away, on behalf of the word `at`.
    fn library(&mut self, at: Token, name: &str, arguments: &[Kind]) -> Result<(), Diagnostic> {
        let found = self.definitions.library_macro(name);
        let (at, count) = (Token { starts_line: false, ..at }, self.pending.len());
        let scope = self.sources.add_scope(at, true);
        // The arguments count as a part of `at`, and not as words of their own.
        let argument = |&kind: &Kind| vec![Token { kind, scope, ..found.body[0] }];
        self.copy_body(found, scope, &arguments.iter().map(argument).collect::<Vec<_>>())?;
        self.run_down_to(count)
    }

    fn next_if(&mut self, kind: Kind) -> Option<Token> {
        self.pending.pop_if(|token| token.kind == kind)
    }

    fn spend(&mut self, tokens: usize) -> Result<(), Diagnostic> {
        self.budget = self.budget.checked_sub(tokens).ok_or_else(|| {
            Diagnostic::error(format!(
                "macros and constants expand to more than {MAX_TOKENS} words"
            ))
            .help("each use of a macro is a new copy of it: repeat with `while` instead")
        })?;
        Ok(())
    }

    fn token(&mut self, token: Token) -> Result<(), Diagnostic> {
        if token.starts_line && !self.sources.is_inlined(token) {
            self.pieces.start_line(self.sources.origin(token));
        }
        if let Some(local) = self.local(token) {
            return self.variable(token, local, Access::Read);
        }
        match (self.kind(token), self.definitions.find(self.sources, token)) {
            (Kind::Number(value), _) => self.constant(token, &Constant::number(value))?,
            (Kind::OutOfRange(array), _) => self.out_of_range(token, array),
            (Kind::TooDeep(procedure), _) => self.too_deep(token, procedure),
            (Kind::Element(access, array), _) => self.element(token, array, access)?,
            (Kind::ArgumentStart, _) => self.pieces.note(Event::ArgumentStart),
            (Kind::ArgumentEnd, _) => self.pieces.note(Event::ArgumentEnd(token)),
            (Kind::Call(callee), _) => self.call(token, callee)?,
            (_, Some(Definition::Constant(constant))) => self.constant(token, constant)?,
            (_, Some(&Definition::Variable(id))) => self.variable(token, id, Access::Read)?,
            (_, Some(&Definition::Procedure(id))) => self.use_procedure(token, id)?,
            (_, Some(&Definition::Keyword(keyword))) => self.keyword(token, keyword)?,
            (_, Some(Definition::Macro(found))) => {
                if found.body.first().is_some_and(|&first| self.sources.is_library(first)) {
                    self.note(token, effects::of_word(self.sources.text(token)));
                }
                if let Some(arguments) = self.arguments(token, found.params.len())? {
                    self.substitute(token, found, &arguments)?;
                }
            }
            (_, Some(Definition::Print)) => self.print(token)?,
            (_, Some(&Definition::IndexedByArgument(access))) => {
                if let Some(arguments) = self.arguments(token, 1)? {
                    let kind = Kind::Access(access);
                    self.pending.push(Token { kind, starts_line: false, ..token });
                    self.pending.extend(arguments[0].iter().rev());
                }
            }
            (Kind::Access(access), _) | (_, Some(&Definition::Indexed(access))) => {
                self.note(token, Event::Net(access.choose(0, -2)));
                self.access(token, access)?;
            }
            (Kind::Word, None) if let Some(value) = literal::value(self.sources.text(token)) => {
                match value {
                    Ok(value) => {
                        self.constant(token, &Constant::literal(value, self.sources.text(token)))?
                    }
                    Err(mistake) => self.sources.report(token, mistake),
                }
            }
            (Kind::Word, None)
                if self.pending.last().is_some_and(|next| next.kind == Kind::Open) =>
            {
                self.bracketed()?;
                let name = self.sources.text(token);
                let near =
                    self.sources.may_suggest().then(|| nearest(name, self.definitions.names()));
                let help = match near.flatten() {
                    Some(name) => format!("did you mean `{name}`?"),
                    None => habits::for_call(name).to_owned(),
                };
                let message = format!("there is no macro, procedure or array {}", quoted(name));
                self.sources.error(token, message, help);
            }
            (Kind::Goto | Kind::Branch, _) => {
                let targets = std::iter::from_fn(|| self.next_if(Kind::Target)).collect();
                self.pieces.transfer(self.sources, token, targets);
                self.note(token, Event::Stop);
                self.constants.clear();
            }
            _ => {
                self.pieces.add(self.sources, token);
                self.note_plain(token);
                if self.follow_constants(token).is_none() {
                    self.constants.clear();
                }
            }
        }
        Ok(())
    }

    /// Beside variables, the two constants by which the library finds its cells follow the storage.
    fn kind(&self, token: Token) -> Kind {
        let storage = &self.plan.storage;
        let is_word = token.kind == Kind::Word;
        if !is_word || !self.declarations.has_storage() || !self.sources.is_library(token) {
            return token.kind;
        }
        match self.sources.text(token) {
            SETTING => self.distance(storage.scratch),
            "_RESERVED" => Kind::Number(storage.size),
            _ => token.kind,
        }
    }

    fn constant(&mut self, token: Token, constant: &Constant) -> Result<(), Diagnostic> {
        self.spend(constant.values.len())?;
        self.pieces.word(token, &constant.spelling());
        self.constants.extend(&constant.values);
        self.note(token, Event::Net(constant.values.len().cast_signed()));
        Ok(())
    }

    fn keyword(&mut self, token: Token, keyword: Keyword) -> Result<(), Diagnostic> {
        match keyword {
            Keyword::Set => return self.set(token),
            Keyword::Return | Keyword::Break | Keyword::Continue => {
                self.pieces.leave(self.sources, token, keyword)
            }
            Keyword::Var | Keyword::Array | Keyword::Proc => {
                let shown = quoted(self.sources.text(token));
                let message = format!("{shown} cannot be inside a macro or in brackets");
                self.sources.error(token, message, "move it out");
                self.next_if(Kind::Word);
                self.bracketed()?;
            }
        }
        self.constants.clear();
        Ok(())
    }

    /// Notes what `token` does to the stack. A library word has been noted as a whole.
    fn note(&mut self, token: Token, event: Event) {
        if self.declarations.has_storage() && !self.sources.is_library(token) {
            self.pieces.note(event);
        }
    }

    fn note_plain(&mut self, token: Token) {
        let event = match (token.kind, self.sources.text(token)) {
            _ if !self.declarations.has_storage() => return,
            (Kind::If | Kind::Else | Kind::While | Kind::Do | Kind::End, _) => {
                Event::Keyword(token)
            }
            (Kind::Word, word) if let Some(values) = pushed_by(word) => {
                Event::Net(values.len().cast_signed())
            }
            (Kind::Word, word) => effects::of_word(word),
            (Kind::Label, _) => Event::Unknown,
            _ => return,
        };
        self.note(token, event);
    }

    /// Applies a plain token to the constants. `None` if the top of the stack is then unknown.
    fn follow_constants(&mut self, token: Token) -> Option<()> {
        let constants = &mut self.constants;
        let value = match (token.kind, self.sources.text(token)) {
            (Kind::LineEnd | Kind::Comment, _) => return Some(()),
            (Kind::Word, "add") => constants.pop()?.checked_add(constants.pop()?)?,
            (Kind::Word, "sub") => constants.pop().and_then(|b| constants.pop()?.checked_sub(b))?,
            (Kind::Word, "dup") => *constants.last()?,
            (Kind::Word, word) => {
                constants.extend(pushed_by(word)?);
                return Some(());
            }
            _ => return None,
        };
        constants.push(value);
        Some(())
    }

    /// Reaches the cell whose offset is on the stack. The words that put it there have run once.
    fn access(&mut self, name: Token, access: Access) -> Result<(), Diagnostic> {
        let (instruction, computed) = match access {
            Access::Read => ("read", "_peek"),
            Access::Write => ("write", "_poke"),
        };
        let offset = self.constants.pop();
        self.constants.clear();
        if let Some(offset) = offset {
            self.spend(4)?;
            let back = spelling::number(offset);
            self.pieces.word(name, &format!("right {instruction} {back} left"));
        } else if let Some(Definition::Macro(computed)) = self.definitions.built_in(computed) {
            self.pieces.has_computed_offsets = true;
            self.substitute(Token { kind: Kind::Word, ..name }, computed, &[])?;
        }
        Ok(())
    }

    /// The arguments between the brackets that come next, if any do.
    fn bracketed(&mut self) -> Result<Vec<Vec<Token>>, Diagnostic> {
        let mut arguments = Vec::new();
        if self.next_if(Kind::Open).is_none() {
            return Ok(arguments);
        }
        let (mut argument, mut depth) = (Vec::new(), 1);
        while depth > 0 {
            self.spend(1)?;
            let unclosed = || Diagnostic::error("the arguments have no closing `)`");
            let token = self.pending.pop().ok_or_else(unclosed)?;
            depth += i32::from(token.kind == Kind::Open) - i32::from(token.kind == Kind::Close);
            match (token.kind, depth) {
                _ if depth > MAX_BRACKETS => {
                    let message = format!("brackets are nested more than {MAX_BRACKETS} deep");
                    return Err(
                        Diagnostic::error(message).help("keep the inner values in variables")
                    );
                }
                (Kind::Close, 0) | (Kind::Comma, 1) => {
                    arguments.push(std::mem::take(&mut argument))
                }
                _ => argument.push(token),
            }
        }
        Ok(arguments)
    }

    /// `None` if there are not as many as `expected`.
    fn arguments(
        &mut self,
        name: Token,
        expected: usize,
    ) -> Result<Option<Vec<Vec<Token>>>, Diagnostic> {
        let arguments = self.bracketed()?;
        let given =
            if expected == 0 && arguments.iter().all(Vec::is_empty) { 0 } else { arguments.len() };
        if given != expected {
            let (shown, plural) =
                (quoted(self.sources.text(name)), if expected == 1 { "" } else { "s" });
            let message = format!("{shown} takes {expected} argument{plural}, but has {given}");
            self.sources.error(
                name,
                message,
                "arguments go in brackets, between commas: `name(a, b)`",
            );
        }
        Ok((given == expected).then_some(arguments))
    }

    fn substitute(
        &mut self,
        name: Token,
        found: &Macro,
        arguments: &[Vec<Token>],
    ) -> Result<(), Diagnostic> {
        let sources = &*self.sources;
        let intrinsic = self.intrinsic(found);
        self.pieces.has_intrinsics |= intrinsic.is_some();
        if let Some(intrinsic) = intrinsic.filter(|_| self.plan.is_for_module()) {
            self.operation(name, Operation::Intrinsic(intrinsic));
            return Ok(());
        }
        let is_same = |outer: Token| {
            sources.text(outer) == sources.text(name)
                && sources.is_library(outer) == sources.is_library(name)
        };
        if !sources.is_library(name) && sources.uses(name).any(is_same) {
            return Err(Diagnostic::error(format!(
                "the macro {} uses itself",
                quoted(sources.text(name))
            ))
            .help("each use of a macro is a new copy of it: repeat with `while` instead"));
        }
        if !sources.is_library(name) && sources.uses(name).nth(MAX_DEPTH).is_some() {
            return Err(Diagnostic::error(format!("macros are nested more than {MAX_DEPTH} deep")));
        }

        let scope = self.sources.add_scope(name, found.has_lines);
        self.copy_body(found, scope, arguments)
    }

    fn intrinsic(&self, found: &Macro) -> Option<Intrinsic> {
        Intrinsic::named(self.sources.text(found.name))
            .filter(|_| self.sources.is_library(found.name))
    }

    fn operation(&mut self, at: Token, operation: Operation) {
        self.pieces.operation(at, operation);
        self.constants.clear();
    }

    fn copy_body(
        &mut self,
        found: &Macro,
        scope: Scope,
        arguments: &[Vec<Token>],
    ) -> Result<(), Diagnostic> {
        let is_check =
            self.sources.is_library(found.name) && self.sources.text(found.name) == "_within";
        let found = match is_check && self.plan.is_for_module() {
            true => self.definitions.library_macro("_within-at-once"),
            false => found,
        };
        for &token in found.body.iter().rev() {
            let is_name = matches!(token.kind, Kind::Word | Kind::Label | Kind::Target);
            let param =
                found.params.iter().position(|param| is_name && param == self.sources.text(token));
            let own = [Token { scope, ..token }];
            let tokens = param.map_or(&own[..], |index| &arguments[index]);
            self.spend(tokens.len().max(1))?;
            // A label or a target may be an argument, which was read as a word.
            let kind = |given: Kind| if given == Kind::Word { token.kind } else { given };
            self.pending.extend(
                tokens.iter().rev().map(|&given| Token { kind: kind(given.kind), ..given }),
            );
        }
        Ok(())
    }

    fn print(&mut self, name: Token) -> Result<(), Diagnostic> {
        let Some(arguments) = self.arguments(name, 1)? else { return Ok(()) };
        if let Some(&local) = arguments[0].iter().find(|&&token| self.local(token).is_some()) {
            let name = self.sources.text(local);
            let help = format!("`print` takes a text: write `{name} print-number` for a variable");
            self.sources.error(local, format!("{} is not constant", quoted(name)), help);
            return Ok(());
        }
        let constant = Constant::new(self.sources, self.definitions, &arguments[0]);
        let mut values = constant.unwrap_or_default().values;
        self.spend(values.len())?;
        self.constants.clear();
        values.reverse();
        let text = spelling::text(&values);
        match self.definitions.built_in("print-string") {
            Some(Definition::Macro(print_string))
                if values.len() > MAX_PUTS
                    && !values.contains(&0)
                    && !self.plan.is_for_module() =>
            {
                self.pieces.word(name, &format!("0 {text}"));
                self.substitute(name, print_string, &[])?;
            }
            _ => self.pieces.word(name, &(text + &" put".repeat(values.len()))),
        }
        Ok(())
    }
}

/// What `word` pushes, if it is a string or a decimal number.
fn pushed_by(word: &str) -> Option<Box<[i64]>> {
    match word.starts_with('"') {
        true => Some(string::values(&word[1..string::length(word)? - 1], |_, _| {})),
        false => Some([word.parse().ok()?].into()),
    }
}
