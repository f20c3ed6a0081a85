//! Takes the constants and macros out of the tokens, and puts included files in.

use super::constant::Constant;
use super::scratch::Scratch;
use super::sources::Sources;
use super::token::{Access, Keyword, Kind, Token};
use super::{is_name, name_help};
use crate::files::{Disk, Files};
use crate::unreadable;
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;
use legit_core::program::Instruction;
use legit_core::program::module::VariableId;
use legit_core::program::source_map::ProcedureId;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::iter::Peekable;
use std::path::{Path, PathBuf};

/// The one name by which a program changes what the library does.
pub(super) const SETTING: &str = "SCRATCH";
/// What the library takes for it once the reader has placed the scratch cells.
const MOVED_SETTING: &str = "_SCRATCH";

pub(super) type Tokens = Peekable<std::vec::IntoIter<Token>>;

pub(super) enum Definition {
    Constant(Constant),
    Macro(Macro),
    /// Needs its text backwards, which no macro can do.
    Print,
    /// `peek` or `poke`, which take far less code if their offset is a constant.
    Indexed(Access),
    /// `load` or `store`: the same, after an argument.
    IndexedByArgument(Access),
    Keyword(Keyword),
    /// One outside all procedures, or an array.
    Variable(VariableId),
    Procedure(ProcedureId),
}

pub(super) struct Macro {
    pub name: Token,
    pub params: Vec<String>,
    pub body: Vec<Token>,
    /// It is not written on one line.
    pub has_lines: bool,
}

#[derive(Default)]
pub(super) struct Definitions {
    library: BTreeMap<String, Definition>,
    own: FxHashMap<String, (Token, Definition)>,
    pub includes: Vec<PathBuf>,
    scratch: Scratch,
}

/// A file that is being read.
struct Reading {
    path: PathBuf,
    identity: PathBuf,
    tokens: Tokens,
}

impl Definitions {
    pub fn library(sources: &mut Sources) -> Self {
        let (text, path) = (include_bytes!("library.legit"), Path::new("the standard library"));
        let mut definitions = Self::default();
        let tokens = sources.add_file(text, path, None).unwrap_or_default();
        definitions.extract(sources, tokens, path, &Disk);
        let library = definitions.own.into_iter().map(|(name, (_, definition))| (name, definition));
        let built_in = [
            ("print", Definition::Print),
            ("peek", Definition::Indexed(Access::Read)),
            ("poke", Definition::Indexed(Access::Write)),
            ("load", Definition::IndexedByArgument(Access::Read)),
            ("store", Definition::IndexedByArgument(Access::Write)),
        ];
        let keywords = Keyword::ALL.map(|(name, keyword)| (name, Definition::Keyword(keyword)));
        let built_in = built_in.into_iter().chain(keywords);
        let built_in = built_in.map(|(name, definition)| (name.to_owned(), definition));
        Self { library: library.chain(built_in).collect(), ..Self::default() }
    }

    /// Whether the program says itself where the scratch cells are.
    pub fn sets_scratch(&self) -> bool {
        self.own.contains_key(SETTING)
    }

    pub fn place_scratch(&mut self, scratch: Scratch) {
        let distance = Definition::Constant(Constant::number(scratch.distance));
        self.library.insert(MOVED_SETTING.to_owned(), distance);
        self.scratch = scratch;
    }

    /// A program's own names hide the library's, but not from the library.
    pub fn find(&self, sources: &Sources, token: Token) -> Option<&Definition> {
        let (name, is_library) = (sources.text(token), sources.is_library(token));
        let own = self.own.get(name).filter(|_| !is_library || name == SETTING);
        let library = || match name {
            SETTING if is_library => self.built_in(MOVED_SETTING).or(self.built_in(name)),
            _ if is_library => self.built_in(self.scratch.form_of(name)),
            _ => self.built_in(name).filter(|_| !name.starts_with('_')),
        };
        own.map(|(_, definition)| definition).or_else(library).filter(|_| token.kind == Kind::Word)
    }

    pub fn built_in(&self, name: &str) -> Option<&Definition> {
        self.library.get(name)
    }

    pub fn library_macro(&self, name: &str) -> &Macro {
        let Some(Definition::Macro(found)) = self.built_in(name) else {
            unreachable!("the library has a macro `{name}`")
        };
        found
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        let library = self.library.keys().filter(|name| !name.starts_with('_'));
        self.own.keys().chain(library).map(String::as_str)
    }

    /// The program's own definitions, each with its name.
    pub fn own(&self) -> impl Iterator<Item = (Token, &Definition)> {
        self.own.values().map(|(name, definition)| (*name, definition))
    }

    pub fn constant_names(&self) -> impl Iterator<Item = &str> {
        self.own_names(|definition| matches!(definition, Definition::Constant(_)))
    }

    pub fn variable_names(&self) -> impl Iterator<Item = &str> {
        self.own_names(|definition| matches!(definition, Definition::Variable(_)))
    }

    fn own_names(&self, is_wanted: fn(&Definition) -> bool) -> impl Iterator<Item = &str> {
        self.own.iter().filter(move |(_, own)| is_wanted(&own.1)).map(|(name, _)| name.as_str())
    }

    /// The parameters of the macro whose body `token` is in, and then all names.
    pub fn names_at(&self, sources: &Sources, token: Token) -> impl Iterator<Item = &str> {
        let params = match sources.uses(token).next().and_then(|name| self.find(sources, name)) {
            Some(Definition::Macro(around)) => &around.params[..],
            _ => &[],
        };
        params.iter().map(String::as_str).chain(self.names())
    }

    /// Returns the tokens that are left to run.
    pub fn extract(
        &mut self,
        sources: &mut Sources,
        tokens: Vec<Token>,
        path: &Path,
        files: &dyn Files,
    ) -> Vec<Token> {
        let identity = files.identity(path).unwrap_or_default();
        let mut open =
            vec![Reading { path: path.into(), identity, tokens: tokens.into_iter().peekable() }];
        let mut rest = Vec::new();
        while let Some(Reading { tokens, .. }) = open.last_mut() {
            let Some(token) = tokens.next() else {
                open.pop();
                continue;
            };
            match token.kind {
                Kind::Const => self.constant(sources, token, &rest_of_line(tokens)),
                Kind::Macro => self.define_macro(sources, token, tokens),
                Kind::Include => {
                    let line = rest_of_line(tokens);
                    match self.include(sources, &line, &open, files) {
                        Ok(file) => open.extend(file),
                        Err(error) => sources.report(*line.first().unwrap_or(&token), error),
                    }
                }
                _ => rest.push(token),
            }
        }
        rest
    }

    pub fn define(&mut self, sources: &mut Sources, token: Token, definition: Definition) {
        let name = sources.text(token).to_owned();
        if let Some(&(first, _)) = self.own.get(&name) {
            sources.defined_twice(token, first);
        } else if check_name(sources, token) {
            self.own.insert(name, (token, definition));
        }
    }

    fn constant(&mut self, sources: &mut Sources, keyword: Token, line: &[Token]) {
        match line {
            [name, sign, value @ ..] if sources.text(*sign) == "=" && !value.is_empty() => {
                let constant = Constant::new(sources, self, value).unwrap_or_default();
                self.define(sources, *name, Definition::Constant(constant));
            }
            _ => sources.error(
                keyword,
                "`const` takes a name, `=` and a value",
                "write `const WIDTH = 80`",
            ),
        }
    }

    fn define_macro(&mut self, sources: &mut Sources, keyword: Token, tokens: &mut Tokens) {
        const HELP: &str = "write `macro name` or `macro name(a, b)`, then its body, then `end`";
        let name = tokens.next_if(|token| token.kind != Kind::LineEnd);
        let params = params(tokens).and_then(|params| distinct_names(sources, &params));
        let mut body = Vec::new();
        let mut depth = 1;
        for token in tokens {
            match token.kind {
                Kind::If | Kind::While | Kind::Macro => depth += 1,
                Kind::End if depth == 1 => {
                    let Some((name, params)) = name.zip(params) else {
                        return sources.error(
                            keyword,
                            "this macro lacks a name, or has bad parameters",
                            HELP,
                        );
                    };
                    // A short macro stays on the line that uses it.
                    let is_code = |token: &Token| token.kind != Kind::LineEnd;
                    body.truncate(body.iter().rposition(is_code).map_or(0, |last| last + 1));
                    body.drain(..body.iter().position(is_code).unwrap_or(0));
                    return self.define(
                        sources,
                        name,
                        Definition::Macro(Macro {
                            name,
                            params,
                            body,
                            has_lines: token.line != keyword.line,
                        }),
                    );
                }
                Kind::End => depth -= 1,
                _ => {}
            }
            body.push(token);
        }
        sources.error(
            keyword,
            "this macro has no `end`",
            "each `if` and `while` in it needs its own too",
        );
    }

    /// `None` for a file that has been read before, or is being read.
    fn include(
        &mut self,
        sources: &mut Sources,
        line: &[Token],
        open: &[Reading],
        files: &dyn Files,
    ) -> Result<Option<Reading>, Diagnostic> {
        let name = line.first().filter(|_| line.len() == 1).and_then(|&token| {
            Some(sources.text(token).strip_prefix('"')?.strip_suffix('"')?.to_owned())
        });
        let name = name.ok_or_else(|| {
            Diagnostic::error("`include` takes one path in quotes")
                .help("write `include \"other.legit\"`")
        })?;
        let path = files.locate(open.last().map_or(Path::new(""), |file| &file.path), &name);
        let identity = files.identity(&path).map_err(|error| {
            unreadable(&path, &error).help("the path is relative to the file that includes it")
        })?;
        if self.includes.contains(&identity) || open.iter().any(|file| file.identity == identity) {
            return Ok(None);
        }
        if !files.can_include(&path) {
            return Err(Diagnostic::error(format!("`{}` is not a file", path.display())));
        }
        let bytes = files.read(&path)?;
        self.includes.push(identity.clone());
        let tokens = sources.add_file(&bytes, &path, Some(&name))?.into_iter().peekable();
        Ok(Some(Reading { path, identity, tokens }))
    }
}

fn rest_of_line(tokens: &mut Tokens) -> Vec<Token> {
    std::iter::from_fn(|| tokens.next_if(|token| token.kind != Kind::LineEnd)).collect()
}

/// The names in brackets, if there are brackets. `None` if they are malformed.
pub(super) fn params(tokens: &mut Tokens) -> Option<Vec<Token>> {
    let mut next = |kind| tokens.next_if(|token| token.kind == kind);
    let mut params = Vec::new();
    if next(Kind::Open).is_some() {
        while next(Kind::Close).is_none() {
            if !params.is_empty() {
                next(Kind::Comma)?;
            }
            params.push(next(Kind::Word)?);
        }
    }
    Some(params)
}

/// `None` if a name comes twice.
fn distinct_names(sources: &mut Sources, params: &[Token]) -> Option<Vec<String>> {
    let mut names = Vec::new();
    for &param in params {
        check_name(sources, param);
        let name = sources.text(param).to_owned();
        (!names.contains(&name)).then(|| names.push(name))?;
    }
    Some(names)
}

pub(super) fn check_name(sources: &mut Sources, token: Token) -> bool {
    let name = sources.text(token);
    let help =
        if token.kind != Kind::Word || Instruction::NAMED.iter().any(|(word, _)| *word == name) {
            "it already has a meaning".to_owned()
        } else if !is_name(name) || name.bytes().all(|byte| byte.is_ascii_digit()) {
            name_help()
        } else {
            return true;
        };
    sources.error(token, format!("{} cannot be defined", quoted(name)), help);
    false
}
