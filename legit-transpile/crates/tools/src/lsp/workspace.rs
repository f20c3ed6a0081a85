//! The files as the editor has them, and the programs that they are parts of.
//!
//! An included file may use the names of the file that includes it. So it is read as a part of that
//! program, even if the editor has not opened the rest.

use super::positions::{offset, path_of, uri_of};
use legit_core::diagnostic::Diagnostic;
use legit_front::files::{Disk, Files};
use legit_front::text::editor::{NameIndex, own_includes};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};

/// The search for texts looks at no more entries of folders, and at no larger files.
const MAX_ENTRIES: usize = 20_000;
const MAX_SEARCHED_BYTES: u64 = 1 << 22;

#[derive(Clone)]
pub struct Document {
    pub uri: String,
    pub text: String,
}

/// All paths are the [identities](Files::identity) of their files.
#[derive(Clone, Default)]
pub struct Workspace {
    pub documents: BTreeMap<PathBuf, Document>,
    folders: Vec<PathBuf>,
    /// For each file, the texts that include it directly.
    includers: BTreeMap<PathBuf, BTreeSet<PathBuf>>,
}

impl Files for Workspace {
    fn identity(&self, path: &Path) -> io::Result<PathBuf> {
        path.canonicalize().or_else(|error| {
            Some(identity_of(path))
                .filter(|unsaved| self.documents.contains_key(unsaved))
                .ok_or(error)
        })
    }

    fn can_include(&self, path: &Path) -> bool {
        path.is_file() || self.documents.contains_key(&identity_of(path))
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>, Diagnostic> {
        match self.documents.get(&identity_of(path)) {
            Some(document) => Ok(document.text.clone().into_bytes()),
            None => Disk.read(path),
        }
    }
}

/// It also serves for a file that has never been saved.
pub fn identity_of(path: &Path) -> PathBuf {
    let in_real_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.into())
}

fn path_in(params: &Value) -> Option<PathBuf> {
    Some(identity_of(&path_of(params["textDocument"]["uri"].as_str()?)))
}

impl Workspace {
    pub fn set_folders(&mut self, params: &Value) {
        let folders = params["workspaceFolders"].as_array().into_iter().flatten();
        let uris = folders.map(|folder| &folder["uri"]).chain([&params["rootUri"]]);
        self.folders =
            uris.filter_map(Value::as_str).map(|uri| identity_of(&path_of(uri))).collect();
    }

    pub fn document(&self, params: &Value) -> Option<(&PathBuf, &Document)> {
        self.documents.get_key_value(&path_in(params)?)
    }

    /// As the editor spells it, if it has the file open.
    pub fn uri(&self, path: &Path) -> String {
        self.documents.get(path).map_or_else(|| uri_of(path), |document| document.uri.clone())
    }

    pub fn open(&mut self, params: &Value) -> Option<PathBuf> {
        let [uri, text] = ["uri", "text"].map(|field| params["textDocument"][field].as_str());
        let (path, document) =
            (path_in(params)?, Document { uri: uri?.into(), text: text?.into() });
        self.documents.insert(path.clone(), document);
        self.find_includers();
        Some(path)
    }

    pub fn change(&mut self, params: &Value) -> Option<PathBuf> {
        let path = path_in(params)?;
        let text = &mut self.documents.get_mut(&path)?.text;
        for change in params["contentChanges"].as_array()? {
            let [start, end] = ["start", "end"].map(|side| offset(text, &change["range"][side]));
            let bytes =
                if change["range"].is_null() { 0..text.len() } else { start..end.max(start) };
            text.replace_range(bytes, change["text"].as_str()?);
        }
        self.note_includes(&path);
        Some(path)
    }

    pub fn close(&mut self, params: &Value) -> Option<PathBuf> {
        let path = path_in(params)?;
        self.documents.remove(&path);
        self.find_includers();
        Some(path)
    }

    /// Searches the workspace's folders, and the folder of each open file.
    pub fn find_includers(&mut self) {
        let beside =
            self.documents.keys().filter_map(|path| Some((path.parent()?.to_owned(), false)));
        let mut pending: Vec<_> =
            self.folders.iter().map(|it| (it.clone(), true)).chain(beside).collect();
        let (mut texts, mut budget) = (BTreeSet::new(), MAX_ENTRIES);
        while let Some((folder, is_deep)) = pending.pop() {
            for entry in folder.read_dir().into_iter().flatten().flatten().take(budget) {
                budget -= 1;
                let (name, Ok(metadata)) = (entry.file_name(), entry.metadata()) else { continue };
                let name = name.to_string_lossy();
                let is_foreign = name.starts_with('.')
                    || ["node_modules", "objects", "target"].contains(&&*name);
                if metadata.is_dir() && is_deep && !is_foreign {
                    pending.push((entry.path(), true));
                } else if metadata.is_file()
                    && name.ends_with(".legit")
                    && metadata.len() <= MAX_SEARCHED_BYTES
                {
                    texts.insert(entry.path());
                }
            }
        }
        self.includers.clear();
        texts.extend(self.documents.keys().cloned());
        texts.iter().for_each(|text| self.note_includes(text));
    }

    fn note_includes(&mut self, text: &Path) {
        self.includers.values_mut().for_each(|all| _ = all.remove(text));
        for included in self.included_by(text) {
            self.includers.entry(included).or_default().insert(text.to_owned());
        }
    }

    fn included_by(&self, path: &Path) -> Vec<PathBuf> {
        let bytes = self.read(path).unwrap_or_default();
        // Most texts include nothing. Those in UTF-16 have zeros between the letters.
        if !bytes.contains(&0) && !String::from_utf8_lossy(&bytes).contains("include") {
            return Vec::new();
        }
        own_includes(&bytes, path)
            .into_iter()
            .map(|span| identity_of(&self.locate(path, span.text[span.bytes].trim_matches('"'))))
            .collect()
    }

    /// The outermost files that include `path`, or else that itself.
    pub fn programs_of(&self, path: &Path) -> Vec<PathBuf> {
        let includers = &self.includers;
        let (mut seen, mut pending) = (BTreeSet::new(), vec![path]);
        while let Some(file) = pending.pop() {
            if seen.insert(file) {
                pending.extend(includers.get(file).into_iter().flatten().map(PathBuf::as_path));
            }
        }
        seen.retain(|&file| includers.get(file).is_none_or(BTreeSet::is_empty));
        let mut programs: Vec<PathBuf> = seen.into_iter().map(Path::to_owned).collect();
        programs.sort_by_key(|program| !self.documents.contains_key(program));
        if programs.is_empty() { vec![path.to_owned()] } else { programs }
    }

    pub fn names(&self, program: &Path) -> NameIndex {
        NameIndex::new(&self.read(program).unwrap_or_default(), program, self)
    }
}
