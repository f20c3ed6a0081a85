//! Tells the editor what `check` would say of each open file.

use super::fixes::fix;
use super::positions::{line_of, range, range_of_lines};
use super::workspace::{Workspace, identity_of};
use legit_core::diagnostic::{Diagnostic, Diagnostics, Place, Severity, Site};
use legit_front::files::Files;
use legit_front::text::diagnose;
use lsp_server::{Message, Notification};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// An editor shows no more anyway.
const MAX_PER_PROGRAM: usize = 500;

#[derive(Default)]
pub struct Publisher {
    /// The program that each open file is checked as a part of.
    program_of: BTreeMap<PathBuf, PathBuf>,
    checked: BTreeMap<PathBuf, CheckedProgram>,
    /// The diagnostics that the editor has for each URI.
    published: BTreeMap<String, Vec<Value>>,
}

struct CheckedProgram {
    /// The files that it includes. `None` if some are missing.
    includes: Option<Vec<PathBuf>>,
    /// Each has the file that it is shown in, and its site there.
    found: Vec<(PathBuf, Option<Site>, Diagnostic)>,
}

pub fn check(workspace: &Workspace, program: &Path) -> (Diagnostics, Option<Vec<PathBuf>>) {
    workspace
        .read(program)
        .map_or_else(|error| (error.into(), None), |bytes| diagnose(&bytes, program, workspace))
}

impl CheckedProgram {
    fn new(workspace: &Workspace, program: &Path) -> Self {
        let (diagnostics, includes) = check(workspace, program);
        // A mistake inside the library is shown where the program has used that.
        let located = |diagnostic: Diagnostic| {
            let mut sites = diagnostic.site.as_deref().into_iter().chain(&diagnostic.uses);
            let own = sites.find_map(|site| Some((file_of(workspace, site)?, Some(site.clone()))));
            let (file, site) = own.unwrap_or((program.to_owned(), None));
            (file, site, diagnostic)
        };
        Self {
            includes,
            found: diagnostics.list.into_iter().take(MAX_PER_PROGRAM).map(located).collect(),
        }
    }
}

fn file_of(workspace: &Workspace, site: &Site) -> Option<PathBuf> {
    let Place::Line(path, _) = &site.place else { return None };
    workspace.can_include(Path::new(&**path)).then(|| identity_of(Path::new(&**path)))
}

fn range_at(site: &Site) -> Value {
    range(site.position(0).0 - 1, &site.code, site.span.clone())
}

fn to_json(workspace: &Workspace, site: Option<&Site>, diagnostic: &Diagnostic) -> Value {
    let uses = diagnostic.uses.iter().filter_map(|used| {
        let location =
            json!({ "uri": workspace.uri(&file_of(workspace, used)?), "range": range_at(used) });
        Some(json!({ "location": location, "message": "in this use of a macro" }))
    });
    let help = diagnostic.help.as_ref().map_or(String::new(), |help| format!("\nhelp: {help}"));
    json!({
        "range": site.map_or_else(|| range_of_lines(0, 0), range_at),
        "severity": if diagnostic.severity == Severity::Error { 1 } else { 2 },
        "source": "legit",
        "message": diagnostic.message.clone() + &help,
        "relatedInformation": uses.collect::<Vec<_>>(),
    })
}

impl Publisher {
    /// Checks again whatever a change to one file, or else to any file, may affect.
    pub fn update(&mut self, workspace: &Workspace, changed: Option<&Path>) -> Vec<Message> {
        let open = workspace.documents.keys();
        self.program_of =
            open.map(|file| (file.clone(), workspace.programs_of(file).swap_remove(0))).collect();
        let programs: BTreeSet<&PathBuf> = self.program_of.values().collect();
        self.checked.retain(|program, checked| {
            let is_apart = |(changed, includes): (&Path, &Vec<PathBuf>)| {
                changed != program && includes.iter().all(|it| it != changed)
            };
            programs.contains(program)
                && changed.zip(checked.includes.as_ref()).is_some_and(is_apart)
        });
        let mut current: BTreeMap<String, Vec<Value>> = BTreeMap::new();
        for program in programs {
            let checked = self
                .checked
                .entry(program.clone())
                .or_insert_with(|| CheckedProgram::new(workspace, program));
            for (file, site, diagnostic) in &checked.found {
                let (list, entry) = (
                    current.entry(workspace.uri(file)).or_default(),
                    to_json(workspace, site.as_ref(), diagnostic),
                );
                if !list.contains(&entry) {
                    list.push(entry);
                }
            }
        }
        // An edit always gets an answer, even if that is the same as before.
        let edited = changed.and_then(|path| workspace.documents.get(path)).map(|it| &it.uri);
        let uris: BTreeSet<&String> =
            current.keys().chain(self.published.keys()).chain(edited).collect();
        let due = uris
            .into_iter()
            .filter(|&uri| Some(uri) == edited || current.get(uri) != self.published.get(uri));
        let publish = |uri: &String| {
            let params =
                json!({ "uri": uri, "diagnostics": current.get(uri).unwrap_or(&Vec::new()) });
            Notification::new("textDocument/publishDiagnostics".into(), params).into()
        };
        let messages = due.map(publish).collect();
        self.published = current;
        messages
    }

    /// The code actions for the diagnostics in some lines.
    pub fn fixes(&self, workspace: &Workspace, params: &Value) -> Option<Value> {
        let (path, document) = workspace.document(params)?;
        let lines = line_of(&params["range"]["start"])..=line_of(&params["range"]["end"]);
        let found = &self.checked.get(self.program_of.get(path)?)?.found;
        let actions = found.iter().filter_map(|(file, site, diagnostic)| {
            let site = site
                .as_ref()
                .filter(|site| file == path && lines.contains(&(site.position(0).0 - 1)))?;
            let (title, edit) = fix(diagnostic, site, &document.text)?;
            Some(json!({
                "title": title,
                "kind": "quickfix",
                "diagnostics": [to_json(workspace, Some(site), diagnostic)],
                "edit": { "changes": { &document.uri: [edit] } },
            }))
        });
        Some(actions.collect())
    }
}
