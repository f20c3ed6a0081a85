//! Answers the requests of the playground's page.

use crate::messages::{Draft, PageAnswer, PageRequest, SourceLanguage, TargetLanguage};
use legit_back::{EmitOptions, Lang, Runtime};
use legit_core::diagnostic::{Diagnostics, Place, Site, json};
use legit_core::program::Program;
use legit_core::progress::Progress;
use legit_exec::portable;
use legit_front::text::editor::format;
use legit_front::{Form, ReadOptions};
use legit_rt::{Cause, Device};
use legit_source::Source;
use legit_tools::debug::session::Session;
use legit_tools::export::Assembly;
use legit_tools::export::bundle::bundle;
use legit_tools::lsp::buffer;
use legit_tools::picture::{Format, draw, draw_alone, procedures};
use std::cell::RefCell;
use std::io;
use std::path::Path;

/// A page could not show more.
const MAX_OUTPUT: usize = 1 << 20;

/// Where the bytes go that do not wait for the answer.
pub trait Page {
    /// Takes output of a run, or a bundle.
    fn write(&mut self, bytes: &[u8]);
    /// Comes many times a second during a run, so that the page can show what it has gathered.
    fn tick(&mut self);
}

/// What lasts from one request to the next.
#[derive(Default)]
pub struct Playground {
    session: Option<Session<'static>>,
}

impl Playground {
    /// Takes a [`PageRequest`] and gives a [`PageAnswer`], both as JSON.
    pub fn answer(&mut self, request: &str, page: &mut dyn Page) -> String {
        let request = serde_json::from_str(request).map_err(|error| error.to_string());
        let answer = request.and_then(|request| self.carry_out(request, page));
        let answer = answer.unwrap_or_else(|error| PageAnswer::Failure { error });
        serde_json::to_string(&answer).expect("every answer can be written as JSON")
    }

    fn carry_out(
        &mut self,
        request: PageRequest,
        page: &mut dyn Page,
    ) -> Result<PageAnswer, String> {
        let program = |draft: &Draft, source_map: bool| {
            read(draft, |options| options.source_map = source_map)
                .map_err(|errors| errors.to_string())
        };
        Ok(match request {
            PageRequest::Check(draft) => check(draft),
            PageRequest::Hover { source, position } => {
                PageAnswer::Assistance { result: buffer::hover(&source, &position) }
            }
            PageRequest::Complete { source, position } => {
                PageAnswer::Assistance { result: buffer::completions(&source, &position) }
            }
            PageRequest::Format { source } => {
                let formatted = format(source.as_bytes(), "program.legit".as_ref(), &no_file);
                let formatted = formatted.map_err(|errors| errors.to_string())?;
                PageAnswer::Text { text: String::from_utf8_lossy(&formatted).into_owned() }
            }
            PageRequest::Graph { draft, shows_commits, alone } => {
                let source = program(&draft, !shows_commits)?;
                let (program, procedures) = (source.commits(), procedures(source.commits()));
                let entry =
                    alone.filter(|_| !procedures.is_empty()).and_then(|name| match &*name {
                        "" => Some(Program::ENTRY),
                        name => procedures.get(name).copied(),
                    });
                let text = entry.map_or_else(
                    || draw(program, Format::Svg, None),
                    |entry| draw_alone(program, entry),
                )?;
                PageAnswer::Picture {
                    text,
                    procedures: procedures.into_keys().map(String::from).collect(),
                }
            }
            PageRequest::Transpile { draft, target, is_standalone } => {
                let mut options = EmitOptions::default();
                options.lang = match target {
                    TargetLanguage::Rust => Lang::Rust,
                    TargetLanguage::C => Lang::C,
                };
                options.runtime = Some(if is_standalone { Runtime::Embed } else { Runtime::Link });
                let program = program(&draft, false)?;
                PageAnswer::Text {
                    text: legit_back::transpile(program.code(), &options, &Progress::default()),
                }
            }
            PageRequest::Bundle(draft) => {
                let program = program(&draft, false)?;
                page.write(&bundle(&Assembly::of(&program, None).0));
                PageAnswer::Bundled {
                    caveat: legit_tools::export::caveat(program.commits()).map(String::from),
                }
            }
            PageRequest::Run(draft) => {
                run(&program(&draft, false)?, draft.input.as_bytes(), page)?;
                PageAnswer::Finished {}
            }
            PageRequest::Debug(draft) => {
                // A session borrows its program, and the page starts a new worker for each session.
                let program = Box::leak(Box::new(program(&draft, true)?));
                let session =
                    self.session.insert(Session::new(program.commits(), draft.input.into()));
                PageAnswer::Paused { state: Box::new(session.state()?), obstacle: None }
            }
            PageRequest::Step { stride, is_forward } => {
                let session = self.session.as_mut().ok_or("no program is being stepped through")?;
                let obstacle = session.step(stride, is_forward).err();
                PageAnswer::Paused { state: Box::new(session.state()?), obstacle }
            }
        })
    }
}

fn check(mut draft: Draft) -> PageAnswer {
    let checked = read(&draft, |options| options.lints = true);
    let meant = match draft.language {
        SourceLanguage::Text => {
            (checked.is_err() && has_brainfuck(&draft.source)).then_some(SourceLanguage::Brainfuck)
        }
        // To Brainfuck, any other text is a comment.
        SourceLanguage::Brainfuck => {
            draft.language = SourceLanguage::Text;
            let has_words =
                |text: Source| text.commits().commits.iter().any(|it| it.words.len() > 1);
            read(&draft, |_| {}).is_ok_and(has_words).then_some(SourceLanguage::Text)
        }
    };
    let findings = checked.map_or_else(|errors| errors, |program| program.warnings().clone());
    let fixes = findings.list.iter().map(|it| {
        let is_own =
            |site: &&Site| matches!(&site.place, Place::Line(file, _) if file.ends_with(".legit"));
        buffer::fix(it, it.site.as_deref().filter(is_own)?, &draft.source)
    });
    PageAnswer::Findings { report: json::document(&findings), fixes: fixes.collect(), meant }
}

/// Whether a word outside comments and strings could be nothing but Brainfuck.
fn has_brainfuck(source: &str) -> bool {
    let is_commands =
        |word: &str| word.len() >= 4 && word.chars().all(|it| "+-<>[].,".contains(it));
    let code = source.lines().filter_map(|line| line.split(['#', '"']).next());
    code.flat_map(str::split_whitespace).any(is_commands)
}

fn no_file(_: &Path) -> io::Result<Vec<u8>> {
    Err(io::Error::other("the playground has no other files"))
}

fn read(draft: &Draft, adjust: impl FnOnce(&mut ReadOptions)) -> Result<Source, Diagnostics> {
    let (form, name) = match draft.language {
        SourceLanguage::Text => (Form::Text, draft.name.as_deref().unwrap_or("program.legit")),
        SourceLanguage::Brainfuck => (Form::Brainfuck, "program.b"),
    };
    let mut options = ReadOptions::default();
    (options.from, options.cell_bits, options.eof) = (Some(form), draft.cell_bits, draft.eof);
    adjust(&mut options);
    Source::read_bytes(draft.source.as_bytes(), name.as_ref(), no_file, &options)
}

fn run(program: &Source, input: &[u8], page: &mut dyn Page) -> Result<(), String> {
    let page = &RefCell::new(page);
    let mut device = Terminal { input, page, written: 0 };
    let ending = legit_rt::run_on(&mut device, |streams| {
        portable::run(program.code(), streams, &mut || page.borrow_mut().tick())
    });
    ending.map_err(|error| format!("error: {error}"))
}

struct Terminal<'a, 'p> {
    input: &'a [u8],
    page: &'a RefCell<&'p mut dyn Page>,
    written: usize,
}

impl Device for Terminal<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Cause> {
        Ok(io::Read::read(&mut self.input, buffer)?)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Cause> {
        self.written += bytes.len();
        if self.written > MAX_OUTPUT {
            return Err(format!("the playground shows at most {} MiB", MAX_OUTPUT >> 20).into());
        }
        self.page.borrow_mut().write(bytes);
        Ok(())
    }

    fn is_interactive(&self) -> bool {
        true
    }

    fn is_unbuffered(&self) -> bool {
        true
    }
}
