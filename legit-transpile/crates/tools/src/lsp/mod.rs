//! The language server. It answers each message before it reads the next.

pub mod buffer;
mod diagnostics;
mod fixes;
mod names;
mod positions;
mod rename;
mod workspace;

use diagnostics::Publisher;
use legit_front::text::editor::format;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use names::Cursor;
use positions::{line_count, range_of_lines};
use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use workspace::Workspace;

/// Serves until the client says `exit` or goes away. The end is orderly, and this gives true, unless
/// an `exit` comes with no `shutdown` before it.
///
/// # Errors
///
/// If a stream fails.
pub fn serve(mut input: impl BufRead, mut output: impl Write) -> io::Result<bool> {
    let mut server = Server::default();
    while let Some(body) = read_body(&mut input)? {
        let replies = match serde_json::from_slice(&body) {
            Ok(Message::Request(request)) => vec![server.respond(request).into()],
            Ok(Message::Notification(it)) if it.method == "exit" => return Ok(server.is_shut_down),
            Ok(Message::Notification(it)) => {
                contained(|| server.note(&it)).flatten().unwrap_or_default()
            }
            Ok(Message::Response(_)) => continue,
            // A message that cannot be parsed has no id to answer to.
            Err(error) => {
                let params =
                    json!({ "type": 1, "message": format!("a message is malformed: {error}") });
                vec![Notification::new("window/logMessage".into(), params).into()]
            }
        };
        replies.into_iter().try_for_each(|reply: Message| reply.write(&mut output))?;
    }
    Ok(true)
}

/// `None` at the end of the input. `Message::read` would allocate whatever length a header claims.
fn read_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = 0;
    for header in input.split(b'\n') {
        let header = String::from_utf8_lossy(&header?).trim().to_ascii_lowercase();
        if header.is_empty() {
            let mut body = Vec::new();
            return input.take(length).read_to_end(&mut body).map(|_| Some(body));
        }
        let claimed = header.strip_prefix("content-length:").and_then(|it| it.trim().parse().ok());
        length = claimed.unwrap_or(length);
    }
    Ok(None)
}

/// A fault of ours on one text must not end the service for all others.
fn contained<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

#[derive(Default)]
struct Server {
    workspace: Workspace,
    publisher: Publisher,
    is_shut_down: bool,
}

impl Server {
    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let fault = || Err((ErrorCode::InternalError, format!("`{method}` has failed")));
        match contained(|| self.answer(&method, &params)).unwrap_or_else(fault) {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        }
    }

    fn answer(&mut self, method: &str, params: &Value) -> Result<Value, (ErrorCode, String)> {
        let workspace = &self.workspace;
        let cursor = || Cursor::new(workspace, params);
        let refusal = |message| (ErrorCode::RequestFailed, message);
        let answer = match method {
            "initialize" => {
                self.workspace.set_folders(params);
                Some(capabilities())
            }
            "shutdown" => {
                self.is_shut_down = true;
                None
            }
            "textDocument/hover" => cursor().and_then(|it| it.hover()),
            "textDocument/definition" => cursor().and_then(|it| it.definition()),
            "textDocument/references" => cursor()
                .and_then(|it| it.references(params["context"]["includeDeclaration"] != false)),
            "textDocument/completion" => cursor().map(|it| it.completions()),
            "textDocument/documentSymbol" => cursor().map(|it| it.symbols()),
            "textDocument/prepareRename" => {
                cursor().map(|it| rename::prepare(&it)).transpose().map_err(refusal)?
            }
            "textDocument/rename" => {
                let name = params["newName"].as_str().unwrap_or_default();
                cursor().map(|it| rename::rename(&it, name)).transpose().map_err(refusal)?
            }
            "textDocument/codeAction" => self.publisher.fixes(workspace, params),
            "textDocument/formatting" => self.formatting(params),
            _ => return Err((ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
        };
        Ok(answer.unwrap_or_default())
    }

    /// A text that does not parse has its diagnostics already, and gets no edits.
    fn formatting(&self, params: &Value) -> Option<Value> {
        let (path, document) = self.workspace.document(params)?;
        let formatted = format(document.text.as_bytes(), path, &self.workspace).ok()?;
        let range = range_of_lines(0, line_count(&document.text));
        let edit = json!({ "range": range, "newText": String::from_utf8(formatted).ok()? });
        Some(Vec::from_iter(Some(edit).filter(|edit| edit["newText"] != document.text)).into())
    }

    fn note(&mut self, Notification { method, params }: &Notification) -> Option<Vec<Message>> {
        let changed = match method.as_str() {
            "textDocument/didOpen" => Some(self.workspace.open(params)?),
            "textDocument/didChange" => Some(self.workspace.change(params)?),
            "textDocument/didClose" => Some(self.workspace.close(params)?),
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.workspace.find_includers();
                None
            }
            _ => return None,
        };
        Some(self.publisher.update(&self.workspace, changed.as_deref()))
    }
}

fn capabilities() -> Value {
    const INCREMENTAL: u8 = 2;
    json!({
        "serverInfo": { "name": "legit-transpile", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "textDocumentSync": { "openClose": true, "change": INCREMENTAL, "save": true },
            "codeActionProvider": true,
            "completionProvider": {},
            "definitionProvider": true,
            "documentFormattingProvider": true,
            "documentSymbolProvider": true,
            "hoverProvider": true,
            "referencesProvider": true,
            "renameProvider": { "prepareProvider": true },
        },
    })
}
