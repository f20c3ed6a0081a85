//! Takes a text through the steps of reading, and keeps it for the forms that are made on demand.

use super::check::causes::keep_causes;
use super::check::lints::lint;
use super::check::words::check_words;
use super::checked::CheckedText;
use super::expand::flow::NamedLabels;
use super::expand::program::expand;
use super::expand::size::{MAX_WORDS, too_many_words};
use super::expand::tag_jumps::delay_tag_jumps;
use super::expand::test_choice::TestMode;
use super::known::KnownStacks;
use super::layout::calls::CallGraph;
use super::layout::head::HeadUsage;
use super::layout::scratch::ScratchCells;
use super::layout::storage::TapeStorage;
use super::listing::{JumpLabelId, Listing, ListingStep, StepKind};
use super::output::link::Linker;
use super::output::map::source_map;
use super::output::spell::{self, StackListing};
use super::pieces::{PieceId, Pieces};
use super::reporter::{MacroUse, Reporter, TOP_LEVEL, Token};
use super::resolve::declare::resolve;
use super::resolve::names::Resolution;
use super::syntax::load::load;
use super::syntax::tree::{NodeKind, SourceFile, SyntaxTree};
use super::syntax::{lex, literal};
use crate::files::{Disk, Files};
use crate::findings::{Gravity, verdict};
use crate::options::ReadOptions;
use legit_core::diagnostic::{Diagnostic, Diagnostics};
use legit_core::index::{Index, IndexVec};
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::{StackBlock, StackCode};
use legit_core::program::{Commit, Instruction, Next, Origin, Program, Word};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

const SPELLING_FAILED: &str = "reading has found all that can go wrong with the library's macros";

/// A text with no errors.
#[derive(Debug)]
pub struct ReadText {
    /// All of its program but the commits.
    pub outline: Program,
    tree: Arc<SyntaxTree>,
    uses: Vec<MacroUse>,
    checked: CheckedText,
    /// It needs more than plain legit, and does not depend on how that is spelled.
    has_stack_code: bool,
    has_source_map: bool,
}

impl ReadText {
    pub fn read(
        bytes: &[u8],
        path: &Path,
        files: &dyn Files,
        options: &ReadOptions,
    ) -> Result<Self, Diagnostics> {
        let tree = load(bytes, path, files, &[])?;
        let mut reporter = Reporter::new(&tree, Vec::new());
        let (checked, has_stack_code) = check(&mut reporter, options, TestMode::Skip)?;
        look_past_missing_ends(&mut reporter, (bytes, path, files), options, TestMode::Skip)?;
        let Reporter { uses, findings, .. } = reporter;
        let mut outline = verdict(IndexVec::default(), findings.into_values(), options)?;
        outline.sources.cell_names = checked.cell_names(&tree).into();
        outline.sources.others.clone_from(&tree.includes);
        Ok(Self {
            outline,
            tree: tree.into(),
            uses,
            checked,
            has_stack_code,
            has_source_map: options.source_map,
        })
    }

    /// The name and the place of each test.
    pub fn tests(&self) -> Vec<(String, Origin)> {
        let reporter = Reporter::new(&self.tree, Vec::new());
        let names = self.tree.tests().map(|id| self.tree.routine(id).name);
        let text = |name| self.tree.string(name).unwrap_or_default().to_owned();
        names.map(|name| (text(name), reporter.origin(name.into()))).collect()
    }

    /// The program that runs one of the tests: the one whose index is the number of zeros that its
    /// input starts with.
    pub fn test_program(&self, options: &ReadOptions) -> Result<Self, Diagnostics> {
        let options = &ReadOptions { entry: None, lints: false, ..options.clone() };
        let mut reporter = Reporter::new(&self.tree, Vec::new());
        let (checked, has_stack_code) = check(&mut reporter, options, TestMode::Run)?;
        let outline = verdict(IndexVec::default(), reporter.findings.into_values(), options)?;
        let (tree, uses) = (Arc::clone(&self.tree), reporter.uses);
        Ok(Self { outline, tree, uses, checked, has_stack_code, has_source_map: false })
    }

    pub fn has_words(&self) -> bool {
        self.checked.listing.steps.iter().any(|step| step.kind.is_word())
    }

    /// Whether the options have made it start at a label.
    pub fn has_own_entry(&self) -> bool {
        self.checked.has_own_entry
    }

    /// The program's own file, and then those that it includes.
    pub(crate) fn files(&self) -> &[SourceFile] {
        // The library comes first.
        &self.tree.files[1..]
    }

    /// The text in plain legit.
    pub fn commits(&self) -> Program {
        self.commits_within(usize::MAX, self.has_source_map).expect(SPELLING_FAILED)
    }

    /// `None` if spelling the text out takes more than `max_words`.
    pub(crate) fn commits_within(&self, max_words: usize, has_map: bool) -> Option<Program> {
        let (text, mut reporter) = (&self.checked, Reporter::new(&self.tree, self.uses.clone()));
        let spelled = spell::plain_legit(&mut reporter, text, &text.listing, max_words).ok()?;
        let mut linker = Linker::new(&reporter, &spelled, text.entry, has_map);
        let mut program = Program { commits: linker.commits(true), ..self.outline.clone() };
        program.sources.map = has_map.then(|| source_map(text, &linker).into());
        if program.prints_failures() {
            program.commits.iter_mut().for_each(spell_out_abort);
        }
        Some(program)
    }

    pub fn has_exports(&self) -> bool {
        let mut procedures = self.checked.names.procedures.iter();
        procedures.any(|procedure| self.tree.routine(procedure.declaration).is_exported)
    }

    /// `None` if the program is just its commits. A library reports its failures to its host, even
    /// if it is read from a repository.
    pub fn stack_code(&self, is_library: bool) -> Option<StackCode> {
        if !self.has_stack_code {
            return None;
        }
        let (text, mut reporter) = (&self.checked, Reporter::new(&self.tree, self.uses.clone()));
        let mut outline = self.outline.clone();
        outline.sources.carried.take_if(|_| is_library);
        let spelled = spell::stack_operations(&mut reporter, text, &outline, is_library);
        let StackListing { listing, heads } = spelled.expect(SPELLING_FAILED);
        let mut linker = Linker::new(&reporter, &listing, text.entry, false);
        let blocks = linker.kept.iter().map(|&id| {
            let piece = &linker.pieces.list[id];
            let operations = piece.words(&listing).filter_map(|(_, word)| match &word.kind {
                StepKind::Do(operation) => Some(operation.clone()),
                _ => None,
            });
            let head = heads.get(piece.steps.start).copied().flatten();
            StackBlock { procedure: piece.procedure, head, operations: operations.collect() }
        });
        let blocks = blocks.collect();
        let mut instances = FxHashMap::<_, usize>::default();
        text.names
            .procedures
            .iter()
            .for_each(|it| *instances.entry(it.declaration).or_default() += 1);
        let procedures = text.names.procedures.entries().map(|(id, procedure)| {
            let (origin, line) =
                (reporter.origin(procedure.name), linker.quotation(procedure.name));
            let heading = Commit::new(origin, Arc::clone(&line), [], Next::End);
            let heading = Commit { source: Some(line), ..heading };
            let entry = linker.commit_of[linker.pieces.entries[id]];
            let has_siblings = instances[&procedure.declaration] > 1;
            text.procedure(&self.tree, id, heading, entry, has_siblings, is_library)
        });
        Some(StackCode {
            procedures: procedures.collect(),
            graph: Program { commits: linker.commits(false), ..outline },
            blocks,
            variables: text.names.variables.ids().map(|id| text.variable(id, is_library)).collect(),
            frames_end: text.storage.frames.end,
            is_library,
        })
    }
}

/// What `check` says of a text and its tests, with the real paths of its includes. It makes no program.
pub fn diagnose(
    bytes: &[u8],
    path: &Path,
    files: &dyn Files,
) -> (Diagnostics, Option<Vec<PathBuf>>) {
    let (options, mut includes) = (&ReadOptions { lints: true, ..ReadOptions::default() }, None);
    let mut judge = || {
        let tree = load(bytes, path, files, &[])?;
        includes = Some(tree.includes.clone()).filter(|_| !tree.lacks_files);
        let mut reporter = Reporter::new(&tree, Vec::new());
        check(&mut reporter, options, TestMode::Check)?;
        look_past_missing_ends(&mut reporter, (bytes, path, files), options, TestMode::Check)?;
        verdict(IndexVec::default(), reporter.findings.into_values(), options)
    };
    (judge().map_or_else(|errors| errors, |program| program.warnings), includes)
}

/// Drops the errors that only follow from others. If an `end` is missing, it reads the text again with
/// one, to see what else is wrong.
fn look_past_missing_ends(
    reporter: &mut Reporter<'_>,
    (bytes, path, files): (&[u8], &Path, &dyn Files),
    options: &ReadOptions,
    tests: TestMode,
) -> Result<(), Diagnostic> {
    let missing_ends = keep_causes(reporter);
    if !missing_ends.is_empty() {
        let tree = load(bytes, path, files, &missing_ends)?;
        let mut mended = Reporter::new(&tree, Vec::new());
        // The `end`s are a guess, so only errors count, and only if the guess fits.
        let options = &ReadOptions { lints: false, ..options.clone() };
        if check(&mut mended, options, tests).is_ok() && keep_causes(&mut mended).is_empty() {
            let errors = mended.findings.into_iter();
            reporter.findings.extend(errors.filter(|(_, it)| it.gravity != Gravity::Warning));
        }
    }
    Ok(())
}

/// Replaces an abort by the instructions that a repository has in its place.
fn spell_out_abort(commit: &mut Commit) {
    let spelled = |word: &Word| match &word.instruction {
        Instruction::Abort(abort) => abort.instructions(),
        instruction => vec![instruction.clone()],
    };
    if commit.words.iter().any(|word| matches!(word.instruction, Instruction::Abort(_))) {
        let words = commit.words.iter().flat_map(|word| {
            spelled(word)
                .into_iter()
                .map(|instruction| Word { instruction, span: word.span.clone() })
        });
        commit.words = words.collect();
    }
}

/// Also tells whether the text has stack code. An `Err` is an error that is to be told alone.
pub(super) fn check(
    reporter: &mut Reporter<'_>,
    options: &ReadOptions,
    tests: TestMode,
) -> Result<(CheckedText, bool), Diagnostic> {
    for (node, mistake) in &reporter.tree.mistakes {
        reporter.report(*node, mistake.clone());
    }
    let mut names = resolve(reporter);
    let (mut listing, labels) = expand(reporter, &mut names, tests, None)?;
    let main = (None, TOP_LEVEL);
    let find = |name| labels.find(main, name).ok_or_else(|| labels.missing(reporter, main, name));
    let entry = options.entry.as_deref().map(find).transpose()?;
    let (has_own_entry, entry) = (entry.is_some(), initialize_first(&names, &mut listing, entry));
    let mut pieces = Pieces::of(&listing);
    check_words(reporter, &names, &labels, &mut listing, &pieces);
    if delay_tag_jumps(reporter, &mut listing) {
        pieces = Pieces::of(&listing);
    }

    let start = entry.and_then(|label| pieces.of_label[label]).unwrap_or(PieceId::new(0));
    let stacks = KnownStacks::new(&names, &listing, &pieces, start);
    // The tests must leave no trace in the program, so the lints see them in an expansion of their own.
    let lints_apart =
        options.lints && tests == TestMode::Skip && reporter.tree.tests().next().is_some();
    if lints_apart {
        let mut with_tests = Reporter::new(reporter.tree, Vec::new());
        check(&mut with_tests, options, TestMode::Check)?;
        reporter.findings.append(&mut with_tests.findings);
        reporter.lacks_ends |= with_tests.lacks_ends;
    } else {
        lint(reporter, &stacks, options.lints && !has_own_entry);
    }
    let usage = HeadUsage::of(&stacks);
    // A test runs without the main program, which may move the head freely if only tests have storage.
    let is_own = |id: ProcedureId| !reporter.tree.routine(names.procedures[id].declaration).is_test;
    let finds_storage = tests == TestMode::Run
        || names.procedures.ids().any(is_own)
        || names.variables.iter().any(|it| it.owner.is_none());
    if let Some(culprit) = usage.lost_at.filter(|_| finds_storage) {
        let help = "variables, arrays and procedures are found by their distance from the head: \
                    move it only by constants that loops and branches undo, or use an array";
        reporter.error(culprit, "after this the position of the head depends on the run", help);
    }
    let calls = CallGraph::new(&names, &listing, &pieces, options.source_map)
        .map_err(|call| reporter.located(call, reporter.tree.span(call.node), too_many_words()))?;
    let kinds = || listing.steps.iter().map(|step| &step.kind);
    let has_computed_offsets = kinds().any(|it| matches!(it, StepKind::ComputedCell(_)));
    let scratch = ScratchCells::place(&names, &usage, has_computed_offsets);
    let storage = TapeStorage::new(&names, &calls, &usage);
    let has_library = kinds().any(|it| it.is_compound() && !matches!(it, StepKind::Print(_)));
    // An intrinsic leaves nothing in the scratch cells, so it cannot serve a program that looks there.
    let has_stack_code = (names.has_storage() || has_library)
        && !ScratchCells::are_exposed(&names, &usage, has_computed_offsets);
    let sets_scratch = names.own_scratch().is_some();
    let text = CheckedText {
        names,
        listing,
        entry,
        has_own_entry,
        calls,
        storage,
        scratch,
        heads: usage.heads,
    };
    if sets_scratch {
        // It may be a macro, whose mistakes show only inside the library's words.
        let mut spelled = spell::plain_legit(reporter, &text, &text.listing, MAX_WORDS)?;
        let pieces = Pieces::of(&spelled);
        check_words(reporter, &text.names, &NamedLabels::default(), &mut spelled, &pieces);
    }
    Ok((text, has_stack_code))
}

/// Makes the program start by giving its arrays their values. Returns the entry that it has then.
fn initialize_first(
    names: &Resolution,
    listing: &mut Listing,
    entry: Option<JumpLabelId>,
) -> Option<JumpLabelId> {
    let arrays =
        names.variables.entries().filter(|(_, it)| it.initial.is_some() && it.is_mentioned);
    let step = |name, kind| ListingStep {
        token: Token::from(name).bookkeeping(),
        kind,
        is_verbatim: false,
    };
    let steps = arrays.flat_map(|(id, array)| {
        [StepKind::Initialize(id), StepKind::LineEnd].map(|kind| step(array.place, kind))
    });
    let mut steps: Vec<ListingStep> = steps.collect();
    let Some(last) = steps.last() else { return entry };
    steps.extend(entry.map(|label| step(last.token.node, StepKind::Jump(label))));
    listing.steps.splice(..0, steps);
    None
}

/// The names of a text with nothing in it.
pub(super) static LIBRARY: LazyLock<Resolution> = LazyLock::new(|| {
    let tree = load(b"", Path::new(""), &Disk, &[]).expect("the library is text");
    resolve(&mut Reporter::new(&tree, Vec::new()))
});

/// Whether the text form gives `word` a meaning that it lacks in a commit.
pub fn reinterprets(word: &str) -> bool {
    let is_plain = matches!(*lex::split(word), [(NodeKind::Word, _), _]);
    !is_plain || literal::value(word).is_some() || LIBRARY.global(word).is_some()
}
