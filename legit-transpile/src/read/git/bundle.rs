//! Opens a Git bundle: a header that lists refs, and then a pack.

use super::open::Opened;
use super::stand_in::{parse_ref, with_refs};
use crate::diagnostic::Diagnostic;
use crate::printable::quoted;
use git2::{ObjectFormat, Oid};
use std::io::{self, BufRead, Read};
use std::path::Path;

const SIGNATURES: [&[u8]; 2] = [b"# v2 git bundle\n", b"# v3 git bundle\n"];
const MAX_LINE: u64 = 1 << 16;
const HELP: &str = "make the bundle with `git bundle create FILE --all`";

pub(super) fn is_bundle(start: &[u8]) -> bool {
    SIGNATURES.iter().any(|signature| start.starts_with(signature))
}

#[derive(Debug, PartialEq)]
struct Header {
    format: ObjectFormat,
    refs: Vec<(Oid, Vec<u8>)>,
}

pub(super) fn open(mut file: impl BufRead, path: &Path) -> Result<Opened, Diagnostic> {
    let failed = |cause: String| {
        Diagnostic::error(format!("cannot read the bundle `{}`: {cause}", path.display()))
            .help(HELP)
    };
    let header = header(&mut file).map_err(failed)?;
    let opened = with_refs(header.format, &header.refs, None)?;
    unpack(&mut file, &opened.repository)
        .map_err(|error| failed(format!("it is cut short or corrupt: {error}")))?;
    Ok(Opened {
        lost_tags: Some("a bundle may lack tags: make it with `git bundle create FILE --all`"),
        ..opened
    })
}

fn unpack(pack: &mut impl Read, repository: &git2::Repository) -> io::Result<()> {
    let plain = |error: git2::Error| io::Error::other(error.message().to_owned());
    let objects = repository.odb().map_err(plain)?;
    let mut writer = objects.packwriter().map_err(plain)?;
    io::copy(pack, &mut writer)?;
    writer.commit().map(drop).map_err(plain)
}

/// Leaves `file` at the pack.
fn header(file: &mut impl BufRead) -> Result<Header, String> {
    let mut next_line = || {
        let mut line = Vec::new();
        file.take(MAX_LINE).read_until(b'\n', &mut line).map_err(|error| error.to_string())?;
        line.pop_if(|last| *last == b'\n').map(|_| line).ok_or("its header is cut short".to_owned())
    };
    next_line()?;
    let mut header = Header { format: ObjectFormat::Sha1, refs: Vec::new() };
    loop {
        let line = next_line()?;
        match &*line {
            b"" => return Ok(header),
            b"@object-format=sha1" => {}
            b"@object-format=sha256" => header.format = ObjectFormat::Sha256,
            // A filter leaves out files, which a program has no use for.
            _ if line.starts_with(b"@filter=") => {}
            [b'-', ..] => return Err("it holds only the end of a history".to_owned()),
            _ => {
                let parsed =
                    parse_ref(&line).filter(|(hash, _)| hash.object_format() == header.format);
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
            let opened = with_refs(header.format, &header.refs, None).unwrap();
            assert!(opened.repository.references().unwrap().count() <= header.refs.len());
        }
        accepted += 1;
    }
    assert!(accepted > 500);
}
