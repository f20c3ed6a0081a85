//! Replaces constants and macros with what they stand for.

use super::blocks::{OpenBlock, OpenLoop};
use super::constants::StackConstants;
use super::cursor::{MacroArgument, Occurrence, Sequel, TreeCursor};
use super::flow::{ControlFlow, NamedLabels};
use super::references::References;
use super::size::{MAX_DEPTH, MacroSizes, too_many_words};
use super::storage::Storage;
use crate::text::listing::{Listing, ListingStep, StepKind};
use crate::text::reporter::{MacroUse, Reporter, Token};
use crate::text::resolve::names::{
    Access, ConstantValue, Meaning, ProcedureInstance, Resolution, SoftKeyword,
};
use crate::text::syntax::literal;
use crate::text::syntax::tree::{DeclarationId, NodeKind};
use crate::words::jump_name;
use legit_core::diagnostic::Diagnostic;
use legit_core::program::Instruction;
use legit_core::program::abort::Abort;
use legit_core::program::stack_code::{Intrinsic, Operation};

pub struct Expander<'r, 'a> {
    pub flow: ControlFlow<'r, 'a>,
    pub names: &'r Resolution,
    pub(super) cursor: TreeCursor<'r>,
    pub(super) sizes: MacroSizes<'r>,
    pub(super) storage: Storage<'a>,
    /// Each with the keyword that has opened it.
    pub(super) blocks: Vec<(Token, OpenBlock)>,
    pub(super) loops: Vec<OpenLoop>,
    pub(super) constants: StackConstants,
    pub(super) references: Option<&'r mut References>,
    /// Whether the library words that are intrinsics stay whole.
    pub keeps_intrinsics: bool,
    /// What some of the library's names stand for in this program, in place of their definitions.
    pub overrides: Vec<(Meaning, Meaning)>,
    /// What `Meaning::Abort` stands for.
    pub abort: Abort,
    failure: Option<Diagnostic>,
}

impl<'r, 'a> Expander<'r, 'a> {
    pub fn new(
        reporter: &'r mut Reporter<'a>,
        names: &'r Resolution,
        listing: Listing,
        budget: usize,
    ) -> Self {
        Self {
            names,
            cursor: TreeCursor::new(reporter.tree, names, budget),
            sizes: MacroSizes::new(reporter.tree, names),
            flow: ControlFlow::new(reporter, listing),
            constants: StackConstants::default(),
            references: None,
            keeps_intrinsics: true,
            overrides: Vec::new(),
            abort: Abort::Limit("".into()),
            storage: Storage::default(),
            blocks: Vec::new(),
            loops: Vec::new(),
            failure: None,
        }
    }

    pub fn finish(self) -> Result<(Listing, NamedLabels<'a>), Diagnostic> {
        // Only a program's own `SCRATCH` is expanded after the tape has been laid out.
        let is_late = !self.storage.variables.is_empty();
        let late =
            is_late.then(|| Diagnostic::error("`SCRATCH` cannot use variables, arrays or `for`"));
        self.failure.or(late).map_or_else(|| Ok(self.flow.finish()), Err)
    }

    pub(super) fn procedure(&self) -> Option<&ProcedureInstance> {
        self.flow.procedure_id().map(|id| &self.storage.procedures[id])
    }

    /// Expands a macro of the library, on behalf of the word `at`.
    pub fn library(&mut self, at: Token, library_macro: Meaning, arguments: &[Meaning]) {
        if let Meaning::Macro(id) = library_macro {
            self.use_macro(at, id, arguments.iter().copied().map(MacroArgument::Given).collect());
            self.run();
        }
    }

    pub(super) fn run(&mut self) {
        loop {
            let token = if let Some(next) = self.take_if(|_| true) {
                self.node(next);
                next.token
            } else if let Some((token, sequel)) = self.cursor.take_sequel() {
                self.sequel(token, sequel);
                token
            } else if self.cursor.budget.is_none() && self.failure.is_none() {
                self.flow.reporter.uses.last().map_or(0.into(), |last| last.name)
            } else {
                return;
            };
            if self.cursor.budget.is_none() {
                self.fail(token, too_many_words());
            }
        }
    }

    /// Stops the expansion for good.
    pub(super) fn fail(&mut self, at: Token, error: Diagnostic) {
        let (reporter, at) = (&self.flow.reporter, self.flow.reporter.outside_library(at));
        self.failure
            .get_or_insert_with(|| reporter.located(at, reporter.tree.span(at.node), error));
        self.cursor.budget = None;
    }

    pub(super) fn take_if(&mut self, is_wanted: fn(NodeKind) -> bool) -> Option<Occurrence> {
        let next = self.cursor.take_if(self.flow.reporter, is_wanted)?;
        Some(Occurrence { meaning: self.meaning_here(next), ..next })
    }

    pub(super) fn meaning_here(
        &mut self,
        Occurrence { token, kind, meaning }: Occurrence,
    ) -> Meaning {
        if kind != NodeKind::Word {
            return meaning;
        }
        let local = self.local_variable(token, meaning);
        if let Some(references) = &mut self.references {
            references.expanded.insert((token.node, local.map(|it| it.definition)));
        }
        let overridden = self.overrides.iter().find(|(defined, _)| *defined == meaning);
        let overridden = overridden.filter(|_| self.flow.reporter.is_library(token)).map(|it| it.1);
        local.map(|it| Meaning::Variable(it.variable)).or(overridden).unwrap_or(meaning)
    }

    fn node(&mut self, Occurrence { token, kind, meaning }: Occurrence) {
        use NodeKind::*;
        let reporter = &*self.flow.reporter;
        let starts_line = reporter.tree[token.node].starts_line && !reporter.is_inlined(token);
        // The line of an `elif` starts with its test, and not with the end of the arm before.
        if meaning == Meaning::Keyword(SoftKeyword::Elif) && kind == Word {
            self.keyword(token, kind);
        }
        if starts_line {
            self.push(token, StepKind::LineStart);
        }
        match kind {
            Word => return self.word(token, meaning),
            Comment if meaning == Meaning::Heading => return,
            Comment => return self.push(token, StepKind::Comment),
            LineEnd => return self.push(token, StepKind::LineEnd),
            Label => self.flow.named_label(token),
            If | Else | While | For | Dots | Do | End => self.keyword(token, kind),
            Goto | Branch => {
                let targets = std::iter::from_fn(|| self.take_if(|kind| kind == Target));
                let targets = targets.map(|target| target.token).collect();
                self.flow.transfer(token, targets);
            }
            Const | Macro | Include => {
                self.error(token, "{} cannot be inside a macro", "move it out")
            }
            _ => {
                let help = "brackets and commas are for arguments, and come right after a name";
                self.error(token, "unexpected {}", help);
            }
        }
        self.constants.clear();
    }

    /// The word at fault takes the place of `{}` in the message.
    pub(super) fn error(&mut self, token: Token, message: &str, help: impl Into<String>) {
        let message = message.replacen("{}", &self.flow.reporter.quoted(token), 1);
        self.flow.reporter.error(token, message, help);
    }

    fn word(&mut self, token: Token, meaning: Meaning) {
        let (names, text) = (self.names, self.flow.reporter.text(token));
        match meaning {
            Meaning::Plain(_) | Meaning::Doubtful(_) | Meaning::TagJump
                if self.next_bracket().is_some() =>
            {
                self.unknown_call(token)
            }
            Meaning::Plain(index) | Meaning::Doubtful(index) => {
                // A long string takes as much memory as many words.
                self.cursor.spend(text.len() / 64);
                let kind = StepKind::plain(names.instructions[index].clone());
                self.push_step(ListingStep { token, kind, is_verbatim: true });
                // A letter or an `ADD` may well be a typo, so nothing is concluded from it.
                if meaning == Meaning::Doubtful(index) && text.starts_with(char::is_alphabetic) {
                    self.constants.clear();
                }
            }
            Meaning::TagJump => {
                let label = self.flow.reference(token, jump_name(text).unwrap_or_default());
                self.push(token, StepKind::TagJump(label));
            }
            Meaning::BadLiteral => {
                let mistake = literal::value(text).and_then(Result::err);
                mistake.into_iter().for_each(|mistake| self.flow.reporter.report(token, mistake));
            }
            Meaning::Constant(index) => {
                let ConstantValue { values, is_text } = &names.constants[index];
                self.values(token, values, *is_text);
            }
            Meaning::Number(value) => self.number(token, value),
            Meaning::Abort => self.abort(token, self.abort.clone()),
            Meaning::Refused => _ = self.bracketed(token),
            Meaning::Junction(junction) => self.junction(token, junction),
            Meaning::Length => self.length(token),
            Meaning::Assert => self.assert(token),
            Meaning::Fail => self.fail_with_text(token),
            Meaning::Macro(id) => {
                let expected = self.flow.reporter.tree.routine(id).params.len();
                if let Some(arguments) = self.arguments(token, expected) {
                    self.use_macro(token, id, arguments);
                }
            }
            Meaning::Variable(id) => self.variable(token, id, Access::Read),
            Meaning::Procedure(id) => self.call(token, id),
            Meaning::Print => self.print(token),
            Meaning::CellAtTop(access) => self.sequel(token, Sequel::Cell(access)),
            Meaning::CellAtArgument(access) => {
                if let Some(arguments) = self.arguments(token, 1) {
                    self.cursor.push_sequel(token, Sequel::Cell(access));
                    self.cursor.push_argument(&arguments[0]);
                }
            }
            Meaning::Keyword(keyword) => self.soft_keyword(token, keyword),
            Meaning::Nothing | Meaning::Heading | Meaning::Parameter(_) | Meaning::Local(_) => {}
        }
    }

    pub fn push(&mut self, token: Token, kind: StepKind) {
        self.push_step(ListingStep { token, kind, is_verbatim: false });
    }

    pub fn push_step(&mut self, step: ListingStep) {
        self.constants.follow(&step.kind);
        self.flow.listing.steps.push(step);
    }

    pub fn plain(&mut self, token: Token, instructions: impl IntoIterator<Item = Instruction>) {
        instructions.into_iter().for_each(|it| self.push(token, StepKind::plain(it)));
    }

    /// Plain legit has no negative numbers.
    pub fn number(&mut self, token: Token, value: i64) {
        use Instruction::{Number, Sub};
        match value {
            i64::MIN => self.plain(token, [Number(0), Number(i64::MAX), Sub, Number(1), Sub]),
            0.. => self.plain(token, [Number(value)]),
            _ => self.plain(token, [Number(0), Number(-value), Sub]),
        }
    }

    /// Only ASCII becomes a string, since the reference interpreter would decode other bytes.
    pub fn values(&mut self, token: Token, values: &[i64], is_text: bool) {
        self.cursor.spend(values.len());
        if is_text && values.iter().all(|value| (0..128).contains(value)) {
            self.plain(token, [Instruction::Text(values.into())]);
        } else {
            values.iter().for_each(|&value| self.number(token, value));
        }
    }

    pub(super) fn next_bracket(&mut self) -> Option<Token> {
        let next = self.cursor.peek(self.flow.reporter)?;
        Some(next.token).filter(|_| next.kind == NodeKind::Open)
    }

    /// The arguments between the brackets after `name`, if any follow. `None` after a mistake.
    pub(super) fn bracketed(&mut self, name: Token) -> Option<Vec<MacroArgument>> {
        let Some(open) = self.next_bracket() else { return Some(Vec::new()) };
        self.record_brackets(open);
        if self.flow.reporter.tree[open.node].last == open.node {
            self.flow.reporter.report(name, Diagnostic::error("the arguments have no closing `)`"));
            while self.take_if(|kind| kind != NodeKind::LineEnd).is_some() {}
            return None;
        }
        Some(self.cursor.take_arguments(self.flow.reporter, open))
    }

    /// Records what the names in the brackets mean here, in case they are never expanded.
    fn record_brackets(&mut self, open: Token) {
        let Some(references) = self.references.take() else { return };
        let tree = self.flow.reporter.tree;
        // Each node is recorded once, so that nested brackets take linear time.
        if !references.in_brackets.contains_key(&open.node) {
            let line_end = || (open.node..).find(|&node| tree[node].kind == NodeKind::LineEnd);
            let close = Some(tree[open.node].last).filter(|&close| close > open.node);
            for node in open.node..close.or_else(line_end).unwrap_or(open.node) {
                let (token, text) = (Token { node, ..open }, tree.text(node));
                let target = (tree[node].kind == NodeKind::Target).then_some(text);
                if let Some(label) = target.or(jump_name(text)) {
                    self.flow.reference(token, label);
                }
                let local = self.local_variable(token, Meaning::Nothing);
                references.in_brackets.insert(node, local.map(|it| it.definition));
            }
        }
        self.references = Some(references);
    }

    /// `None` if there are not as many as `expected`.
    pub(super) fn arguments(&mut self, name: Token, expected: usize) -> Option<Vec<MacroArgument>> {
        let arguments = self.bracketed(name)?;
        let is_empty = |it| self.cursor.look_into(self.flow.reporter, it, |_| true, 1).is_empty();
        if arguments.len() == expected || (expected == 0 && arguments.iter().all(is_empty)) {
            return Some(arguments.into_iter().take(expected).collect());
        }
        let (given, plural) = (arguments.len(), if expected == 1 { "" } else { "s" });
        let message = format!("{{}} takes {expected} argument{plural}, but has {given}");
        self.error(name, &message, "arguments go in brackets, between commas: `name(a, b)`");
        None
    }

    pub(super) fn use_macro(
        &mut self,
        name: Token,
        declaration: DeclarationId,
        arguments: Vec<MacroArgument>,
    ) {
        let reporter = &mut *self.flow.reporter;
        let (tree, routine) = (reporter.tree, reporter.tree.routine(declaration));
        let may_be_intrinsic = self.keeps_intrinsics && tree.is_library(routine.name);
        if may_be_intrinsic && let Some(intrinsic) = Intrinsic::named(tree.text(routine.name)) {
            self.cursor.spend(self.sizes.of(declaration, 0).words);
            return self.push(name, StepKind::Do(Operation::Intrinsic(intrinsic)));
        }
        if !tree.is_library(routine.name) {
            let mut around = reporter.uses_around(name).enumerate();
            let runaway =
                around.find(|(depth, it)| it.declaration == declaration || *depth == MAX_DEPTH);
            drop(around);
            if let Some((depth, _)) = runaway {
                let error = match depth {
                    MAX_DEPTH => {
                        Diagnostic::error(format!("macros are nested more than {depth} deep"))
                    }
                    _ => Diagnostic::error(format!(
                        "the macro {} uses itself",
                        reporter.quoted(name)
                    ))
                    .help("each use of a macro is a new copy of it: repeat with `while` instead"),
                };
                return self.fail(name, error);
            }
        }
        let first_argument = self.cursor.arguments.len() as u32;
        reporter.uses.push(MacroUse { name, declaration, first_argument });
        self.cursor.arguments.extend(arguments);
        let scope = reporter.uses.len() as u32;
        self.cursor.push(routine.body.clone(), scope);
        for &node in &routine.variables {
            let name = Token { scope, ..node.into() };
            let variable = self.implied_variable(name, tree.text(node).into());
            self.bind(name, variable);
        }
        self.cursor.spend(routine.variables.len());
    }
}
