//! Opens a Git bundle: a header that lists refs, and then a pack.

use super::open::{Opened, Provenance, explain, no_temporary_repository};
use super::store::{self, parse_ref};
use legit_core::diagnostic::Diagnostic;
use legit_core::hash::Hash;
use legit_core::printable::quoted;
use legit_core::temporary::Folder;
use std::fs;
use std::io::{self, BufRead, Read};
use std::path::Path;

const SIGNATURES: [&[u8]; 2] = [b"# v2 git bundle\n", b"# v3 git bundle\n"];
const MAX_LINE: u64 = 1 << 16;
const HELP: &str = "make the bundle with `git bundle create FILE --all`";

pub(crate) fn is_bundle(start: &[u8]) -> bool {
    SIGNATURES.iter().any(|signature| start.starts_with(signature))
}

#[derive(Debug, Default, PartialEq)]
struct Header {
    is_sha256: bool,
    refs: Vec<(String, Hash)>,
}

/// Unpacks the bundle into a temporary repository.
pub(super) fn open(mut file: impl BufRead, path: &Path) -> Result<Opened, Diagnostic> {
    let failed = |cause: String| {
        Diagnostic::error(format!("cannot read the bundle `{}`: {cause}", path.display()))
            .help(HELP)
    };
    let header = header(&mut file).map_err(failed)?;
    let folder = empty_repository(&header).map_err(no_temporary_repository)?;
    let store = store::open(folder.path()).map_err(|refusal| explain(refusal, path))?;
    store
        .unpack(&mut file)
        .map_err(|error| failed(format!("it is cut short or corrupt: {error}")))?;
    Ok(Opened { store, provenance: Provenance::Bundle { _folder: folder } })
}

/// A bare repository with the refs of `header`, and no objects yet.
fn empty_repository(header: &Header) -> io::Result<Folder> {
    let folder = Folder::new()?;
    for subfolder in ["objects", "objects/pack", "refs"] {
        fs::create_dir(folder.path().join(subfolder))?;
    }
    let format = if header.is_sha256 { "sha256" } else { "sha1" };
    let config = format!(
        "[core]\nrepositoryformatversion = 1\nbare = true\n[extensions]\nobjectformat = {format}\n"
    );
    let (mut head, mut packed) = ("ref: refs/heads/master".to_owned(), String::new());
    for (name, hash) in &header.refs {
        let is_odd = |character: char| character.is_ascii_control() || character == ' ';
        if name == "HEAD" {
            head = hash.to_string();
        } else if name.starts_with("refs/") && !name.contains(is_odd) && !name.contains("..") {
            packed += &format!("{hash} {name}\n");
        }
    }
    for (name, text) in [("config", config), ("packed-refs", packed), ("HEAD", head + "\n")] {
        fs::write(folder.path().join(name), text)?;
    }
    Ok(folder)
}

/// Reads the header, and leaves `file` at the start of the pack.
fn header(file: &mut impl BufRead) -> Result<Header, String> {
    let mut next_line = || {
        let mut line = Vec::new();
        file.take(MAX_LINE).read_until(b'\n', &mut line).map_err(|error| error.to_string())?;
        line.pop_if(|last| *last == b'\n').map(|_| line).ok_or("its header is cut short".to_owned())
    };
    next_line()?;
    let mut header = Header::default();
    loop {
        let line = next_line()?;
        match &*line {
            b"" => return Ok(header),
            b"@object-format=sha1" => {}
            b"@object-format=sha256" => header.is_sha256 = true,
            // A filter leaves out files, which a program has no use for.
            _ if line.starts_with(b"@filter=") => {}
            [b'-', ..] => return Err("it holds only the end of a history".to_owned()),
            _ => {
                let parsed =
                    parse_ref(&line).filter(|(_, hash)| hash.is_sha256() == header.is_sha256);
                let unknown = || {
                    format!("its header has the line {}", quoted(&String::from_utf8_lossy(&line)))
                };
                header.refs.push(parsed.ok_or_else(unknown)?);
            }
        }
    }
}

#[test]
fn a_header_is_read_whole_or_refused() {
    let hash = "0123456789abcdef0123456789abcdef01234567";
    let whole = format!(
        "# v3 git bundle\n@object-format=sha1\n{hash} refs/heads/master\n{hash} HEAD\n\nPACK"
    );
    let (mut rng, mut accepted) = (fastrand::Rng::with_seed(0), 0);
    for _ in 0..3000 {
        let mut bytes = whole.clone().into_bytes();
        for _ in 0..rng.usize(..4) {
            let start = rng.usize(..bytes.len());
            let end = bytes.len().min(start + rng.usize(..3));
            bytes.splice(start..end, [rng.choice(*b"\n\0 -@0g/.\xff").unwrap()]);
        }
        let mut rest = &bytes[..];
        let Ok(header) = header(&mut rest) else { continue };
        let read = &bytes[..bytes.len() - rest.len()];
        assert!(read.ends_with(b"\n\n"), "{}", bytes.escape_ascii());
        let lines = read.split(|&byte| byte == b'\n').skip(1);
        assert_eq!(
            header.refs.len(),
            lines.filter(|line| line.first().is_some_and(|&b| b != b'@')).count()
        );
        if accepted % 20 == 0 {
            let folder = empty_repository(&header).unwrap();
            let refs = store::open(folder.path()).ok().unwrap().refs(&["refs/"]).unwrap();
            assert!(refs.values().all(|hash| header.refs.iter().any(|known| known.1 == *hash)));
        }
        accepted += 1;
    }
    assert!(accepted > 500);
}
