//! Answers the requests of the playground's page. Requests and answers are JSON, and
//! `playground/src/protocol.ts` has their types.

use legit_back::{EmitOptions, Lang, Runtime};
use legit_core::diagnostic::{Diagnostics, json};
use legit_core::progress::Progress;
use legit_exec::portable;
use legit_front::{CellBits, Eof, Form, ReadOptions, Source};
use legit_rt::{Cause, Device};
use legit_tools::debug::session::{Session, Stride};
use legit_tools::export::bundle::bundle;
use legit_tools::picture::{Format, draw};
use serde_json::{Value, json};
use std::cell::RefCell;
use std::io;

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
    /// A request that fails gets an answer with an `error`.
    pub fn answer(&mut self, request: &str, page: &mut dyn Page) -> String {
        let request = serde_json::from_str(request).map_err(|error| error.to_string());
        let answer = request.and_then(|request| self.carry_out(&request, page));
        answer.unwrap_or_else(|error| json!({ "error": error })).to_string()
    }

    fn carry_out(&mut self, request: &Value, page: &mut dyn Page) -> Result<Value, String> {
        let text = |name: &str| request[name].as_str().unwrap_or_default();
        let program = |source_map: bool| {
            read(request, |options| options.source_map = source_map)
                .map_err(|errors| errors.to_string())
        };
        match text("command") {
            "check" => {
                let read = read(request, |options| options.lints = true);
                Ok(json::document(
                    &read.map_or_else(|errors| errors, |program| program.warnings().clone()),
                ))
            }
            "graph" => Ok(
                json!({ "text": draw(program(request["showsCommits"] != true)?.commits(), Format::Svg, None)? }),
            ),
            "transpile" => {
                let lang = if text("target") == "c" { Lang::C } else { Lang::Rust };
                let runtime = Some(if request["isStandalone"] == true {
                    Runtime::Embed
                } else {
                    Runtime::Link
                });
                let mut options = EmitOptions::default();
                (options.lang, options.runtime) = (lang, runtime);
                Ok(
                    json!({ "text": legit_back::transpile(program(false)?.code(), &options, &Progress::default()) }),
                )
            }
            "bundle" => {
                let program = program(false)?;
                page.write(&bundle(program.commits()));
                Ok(json!({ "caveat": legit_tools::export::caveat(program.commits()) }))
            }
            "run" => run(&program(false)?, text("input").as_bytes(), page).map(|()| json!({})),
            "debug" => {
                // A session borrows its program, and the page starts a new worker for each session.
                let program = Box::leak(Box::new(program(true)?));
                self.session.insert(Session::new(program.commits(), text("input").into())).state()
            }
            "step" => {
                let session = self.session.as_mut().ok_or("no program is being stepped through")?;
                let stride = if text("stride") == "line" { Stride::Line } else { Stride::Word };
                let obstacle = session.step(stride, request["isForward"] == true).err();
                let mut state = session.state()?;
                state["obstacle"] = obstacle.into();
                Ok(state)
            }
            other => Err(format!("there is no command {other:?}")),
        }
    }
}

fn read(request: &Value, adjust: impl FnOnce(&mut ReadOptions)) -> Result<Source, Diagnostics> {
    let mut options = ReadOptions::default();
    adjust(&mut options);
    let (form, name) = match request["language"].as_str() {
        Some("brainfuck") => (Form::Brainfuck, "program.b"),
        _ => (Form::Text, "program.legit"),
    };
    options.from = Some(form);
    options.cell_bits = match request["cellBits"].as_str() {
        Some("16") => CellBits::Sixteen,
        Some("32") => CellBits::ThirtyTwo,
        Some("64") => CellBits::SixtyFour,
        _ => CellBits::Eight,
    };
    options.eof = match request["eof"].as_str() {
        Some("unchanged") => Eof::Unchanged,
        Some("minus-one") => Eof::MinusOne,
        _ => Eof::Zero,
    };
    let source = request["source"].as_str().unwrap_or_default();
    let no_file = |_: &std::path::Path| Err(io::Error::other("the playground has no other files"));
    Source::read_bytes(source.as_bytes(), name.as_ref(), no_file, &options)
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
