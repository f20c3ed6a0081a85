//! Reads the text form. Each line of instructions is a commit, and owns the transfer after it.

mod decode;
mod line;

use super::findings::{Finding, verdict};
use super::suggest::nearest;
use super::words::{Code, is_space};
use crate::diagnostic::{Diagnostic, Diagnostics, Site};
use crate::index::{Index, IndexVec};
use crate::options::ReadOptions;
use crate::printable::quoted;
use crate::program::{Commit, CommitId, Next, Origin, Program};
use line::{Keyword, Line};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A label becomes a tag, whose name must fit in a file's name.
const MAX_LABEL_BYTES: usize = 200;

pub(crate) fn read(
    bytes: &[u8],
    file: &str,
    options: &ReadOptions,
) -> Result<Program, Diagnostics> {
    let decoded = decode::decode(bytes, file)?;
    let lines: Vec<Line<'_>> = super::lines(&decoded.text)
        .zip(1..)
        .map(|(text, number)| Line::new(number, text))
        .collect();

    let mut reader = Reader::default();
    let pieces = reader.group(&lines);
    if decoded.guessed {
        lines.iter().for_each(|line| reader.reject_non_ascii(line));
    }
    let entry = match &options.entry {
        Some(label) => reader.label(label)?,
        None => 0,
    };
    let commits = reader.link(&pieces, entry);
    reader.findings.sort_by_key(|finding| match finding.diagnostic.site.as_deref() {
        Some(&Site { origin: Origin::Line(line), ref span, .. }) => (line, span.start),
        _ => (0, 0),
    });
    verdict(commits, reader.findings, file, options)
}

/// The lines that make up one commit.
#[derive(Default)]
struct Piece<'a> {
    labels: Vec<&'a str>,
    comments: Vec<&'a str>,
    instructions: Option<&'a Line<'a>>,
    transfer: Option<&'a Line<'a>>,
}

#[derive(Default)]
struct Reader<'a> {
    /// The index of each label's piece, and the line that defines it.
    labels: FxHashMap<&'a str, (usize, usize)>,
    findings: Vec<Finding>,
}

impl<'a> Reader<'a> {
    fn report(&mut self, line: &Line<'_>, span: Range<usize>, diagnostic: Diagnostic) {
        let site = Site { origin: Origin::Line(line.number), code: line.text.into(), span };
        self.findings.push(diagnostic.at(site).into());
    }

    fn reject_non_ascii(&mut self, line: &Line<'_>) {
        let Some(span) = line.instructions.clone() else { return };
        let code = &line.text[span.clone()];
        let in_doubt = |word: Range<usize>| !code[word].is_ascii();
        if super::words::spans(code).any(in_doubt) {
            let error =
                Diagnostic::error("the file is not UTF-8, so these characters are in doubt");
            self.report(line, span, error.help("save it as UTF-8, or write bytes as `\\xHH`"));
        }
    }

    fn group(&mut self, lines: &'a [Line<'a>]) -> Vec<Piece<'a>> {
        let mut pieces: Vec<Piece<'a>> = Vec::new();
        let mut open = Piece::default();
        for line in lines.iter().filter(|line| !line.is_blank()) {
            for span in &line.labels {
                self.define(line, span.clone(), pieces.len());
                open.labels.push(&line.text[span.clone()]);
            }
            open.comments.extend(line.comment);
            let transfer = line.transfer.as_ref().map(|_| line);
            if line.instructions.is_none() && transfer.is_none() {
                continue;
            }
            let mut piece = std::mem::take(&mut open);
            match pieces.last_mut() {
                Some(last)
                    if line.instructions.is_none()
                        && piece.labels.is_empty()
                        && last.transfer.is_none() =>
                {
                    last.comments.append(&mut piece.comments);
                    last.transfer = transfer;
                }
                _ => pieces.push(Piece {
                    instructions: line.instructions.as_ref().map(|_| line),
                    transfer,
                    ..piece
                }),
            }
        }
        match pieces.last_mut() {
            Some(last) if open.labels.is_empty() => last.comments.append(&mut open.comments),
            _ => pieces.push(open),
        }
        pieces
    }

    fn define(&mut self, line: &Line<'a>, span: Range<usize>, piece: usize) {
        let name = &line.text[span.clone()];
        let is_valid =
            name.chars().all(|character| character.is_alphanumeric() || "_-".contains(character));
        if !is_valid || name.is_empty() || name.starts_with('-') || name.len() > MAX_LABEL_BYTES {
            let help = format!(
                "a label is up to {MAX_LABEL_BYTES} bytes of letters, digits, `_` and inner `-`"
            );
            self.report(
                line,
                span.clone(),
                Diagnostic::error(format!("{} cannot be a label", quoted(name))).help(help),
            );
        }
        let (_, first) = *self.labels.entry(name).or_insert((piece, line.number));
        if first != line.number {
            let error = Diagnostic::error(format!("the label {} is defined twice", quoted(name)));
            self.report(line, span, error.help(format!("the first is on line {first}")));
        }
    }

    fn label(&self, name: &str) -> Result<usize, Diagnostic> {
        self.labels.get(name).map(|&(piece, _)| piece).ok_or_else(|| {
            Diagnostic::error(format!("there is no label {}", quoted(name))).help(
                match nearest(name, self.labels.keys().copied()) {
                    Some(label) => format!("did you mean `{label}`?"),
                    None => format!("define it with a line {}", quoted(&format!("{name}:"))),
                },
            )
        })
    }

    /// Makes the commits. The entry trades places with the first piece.
    fn link(&mut self, pieces: &[Piece<'_>], entry: usize) -> IndexVec<CommitId, Commit> {
        let traded = |index: usize| {
            if index == entry {
                0
            } else if index == 0 {
                entry
            } else {
                index
            }
        };
        let commits = (0..pieces.len()).map(traded).map(|index| {
            let piece = &pieces[index];
            let code = self.code(piece);
            let written = piece.transfer.map(|line| self.targets(line));
            if let (Some(line), true) = (piece.transfer, code.quits() || code.jump.is_some()) {
                let warning =
                    Diagnostic::warning("this never runs, since the instructions before it leave");
                let span = line.transfer.as_ref().map_or(0..0, |transfer| transfer.span.clone());
                self.report(line, span, warning.help("remove it, or put a label before it"));
            }
            let targets: Box<[CommitId]> = match code.jump {
                _ if code.quits() => Vec::new(),
                Some(target) => target.into_iter().collect(),
                None => written.unwrap_or_else(|| (index + 1..pieces.len()).take(1).collect()),
            }
            .into_iter()
            .map(|target| CommitId::new(traded(target)))
            .collect();
            self.findings.extend(code.findings);
            Commit {
                origin: code.origin,
                code: code.text,
                words: code.words,
                labels: piece.labels.iter().map(|&label| label.to_owned()).collect(),
                comment: piece.comments.join("\n").trim_matches(is_space).to_owned(),
                next: Next::to(targets),
            }
        });
        commits.collect()
    }

    fn code(&self, piece: &Piece<'_>) -> Code<usize> {
        let line = piece.instructions.or(piece.transfer);
        let label_line = || piece.labels.first().map_or(1, |label| self.labels[label].1);
        let origin = Origin::Line(line.map_or_else(label_line, |line| line.number));
        let span =
            piece.instructions.and_then(|line| line.instructions.clone()).unwrap_or_default();
        let text = line.map_or("", |line| line.text);
        let mut code = Code::new(origin, &text[span.clone()], false);
        code.read(|name| self.label(name));
        // Diagnostics show the whole line, so that their columns are the file's.
        let whole_line: std::sync::Arc<str> = text.into();
        for site in code.findings.iter_mut().filter_map(|finding| finding.diagnostic.site.as_mut())
        {
            site.code = whole_line.clone();
            site.span = span.start + site.span.start..span.start + site.span.end;
        }
        code
    }

    fn targets(&mut self, line: &Line<'_>) -> Vec<usize> {
        let Some(transfer) = &line.transfer else { return Vec::new() };
        let misuse = match (transfer.keyword, transfer.targets.len()) {
            (Keyword::Goto, 1) | (Keyword::Branch, 2..) => None,
            (Keyword::Goto, _) => {
                Some(("`goto` takes one label", "write `goto name`, and nothing after it"))
            }
            (Keyword::Branch, _) => Some((
                "`branch` takes two or more labels",
                "it pops n and goes to the n-th label, or the last: `branch if-zero otherwise`",
            )),
        };
        if let Some((message, help)) = misuse {
            self.report(line, transfer.span.clone(), Diagnostic::error(message).help(help));
            return Vec::new();
        }
        let resolve = |span: &Range<usize>| {
            self.label(&line.text[span.clone()])
                .map_err(|error| self.report(line, span.clone(), error))
                .ok()
        };
        transfer.targets.iter().filter_map(resolve).collect()
    }
}
