//! Replaces constants and macros with what they stand for, until only plain words are left.

use super::constant::Constant;
use super::definitions::{Definition, Definitions, Macro};
use super::pieces::Pieces;
use super::sources::Sources;
use super::token::{Access, Kind, Token};
use crate::base::diagnostic::Diagnostic;
use crate::base::printable::quoted;
use crate::base::suggest::nearest;
use crate::program::spelling;
use crate::read::{habits, string};

/// The most tokens that macros may add, with a constant counting for its values.
pub(super) const MAX_TOKENS: usize = 6_000_000;
const MAX_DEPTH: usize = 100;
/// A longer text is printed by a loop.
const MAX_PUTS: usize = 8;

/// Fails at once, and with that alone, if the expansion adds more than `budget` tokens.
pub(super) fn expand(
    sources: &mut Sources,
    definitions: &Definitions,
    tokens: &[Token],
    budget: usize,
) -> Result<Pieces, Diagnostic> {
    let mut expander = Expander {
        sources,
        definitions,
        pending: tokens.iter().rev().copied().collect(),
        pieces: Pieces::default(),
        constants: Vec::new(),
        budget,
    };
    while let Some(token) = expander.pending.pop() {
        expander.token(token).map_err(|error| expander.sources.located(token, error))?;
    }
    expander.pieces.finish(expander.sources);
    Ok(expander.pieces)
}

struct Expander<'a> {
    sources: &'a mut Sources,
    definitions: &'a Definitions,
    /// Last first.
    pending: Vec<Token>,
    pieces: Pieces,
    /// What the words just before are certain to have left on top of the stack.
    constants: Vec<i64>,
    budget: usize,
}

impl Expander<'_> {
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
        match (token.kind, self.definitions.find(self.sources, token)) {
            (_, Some(Definition::Constant(constant))) => {
                self.spend(constant.values.len())?;
                self.pieces.word(token, &constant.spelling());
                self.constants.extend(&constant.values);
            }
            (_, Some(Definition::Macro(found))) => {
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
                self.access(token, access)?;
            }
            (Kind::Word, None)
                if self.pending.last().is_some_and(|next| next.kind == Kind::Open) =>
            {
                self.bracketed()?;
                let name = self.sources.text(token);
                let help = match nearest(name, self.definitions.names()) {
                    Some(name) => format!("did you mean `{name}`?"),
                    None => habits::for_call(name).to_owned(),
                };
                self.sources.error(token, format!("there is no macro {}", quoted(name)), help);
            }
            (Kind::Goto | Kind::Branch, _) => {
                let targets = std::iter::from_fn(|| self.next_if(Kind::Target)).collect();
                self.pieces.transfer(self.sources, token, targets);
                self.constants.clear();
            }
            _ => {
                self.pieces.add(self.sources, token);
                if self.follow_constants(token).is_none() {
                    self.constants.clear();
                }
            }
        }
        Ok(())
    }

    /// Applies a plain token to the constants. `None` if the top of the stack is then unknown.
    fn follow_constants(&mut self, token: Token) -> Option<()> {
        let constants = &mut self.constants;
        let value = match (token.kind, self.sources.text(token)) {
            (Kind::LineEnd | Kind::Comment, _) => return Some(()),
            (Kind::Word, "add") => constants.pop()?.checked_add(constants.pop()?)?,
            (Kind::Word, "sub") => constants.pop().and_then(|b| constants.pop()?.checked_sub(b))?,
            (Kind::Word, "dup") => *constants.last()?,
            (Kind::Word, word) if word.starts_with('"') => {
                constants.extend(string::values(&word[1..string::length(word)? - 1], |_, _| {}));
                return Some(());
            }
            (Kind::Word, word) => word.parse().ok()?,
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
        let mut values = Constant::new(self.sources, self.definitions, &arguments[0]).values;
        self.spend(values.len())?;
        self.constants.clear();
        values.reverse();
        let text = spelling::text(&values);
        match self.definitions.built_in("print-string") {
            Some(Definition::Macro(print_string))
                if values.len() > MAX_PUTS && !values.contains(&0) =>
            {
                self.pieces.word(name, &format!("0 {text}"));
                self.substitute(name, print_string, &[])?;
            }
            _ => self.pieces.word(name, &(text + &" put".repeat(values.len()))),
        }
        Ok(())
    }
}
