//! Lays diagnostics out in the style of rustc.

use super::{Diagnostic, Diagnostics, Place, Severity, Site};
use crate::printable::{printable, shortened};
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use std::fmt;

/// The most errors, and the most warnings, that one report shows.
const CAP: usize = 20;
/// The most characters shown of the code that a diagnostic underlines, and of each side of it.
const CONTEXT: usize = 200;

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let renderer = if f.alternate() { Renderer::styled() } else { Renderer::plain() };
        let mut groups = Vec::new();
        for (severity, level, noun) in [
            (Severity::Warning, Level::WARNING, "warnings"),
            (Severity::Error, Level::ERROR, "errors"),
        ] {
            let shown = self.list.iter().filter(|diagnostic| diagnostic.severity == severity);
            groups.extend(shown.take(CAP).map(|shown| group(shown, level.clone())));
            if let hidden @ 1.. = self.count(severity).saturating_sub(CAP) {
                groups.push(Group::with_title(
                    level.primary_title(format!("{hidden} more {noun} not shown")),
                ));
            }
        }
        let texts: Vec<String> =
            groups.into_iter().map(|group| renderer.render(&[group])).collect();
        f.write_str(&texts.join("\n\n"))
    }
}

fn group<'a>(diagnostic: &Diagnostic, level: Level<'a>) -> Group<'a> {
    Group::with_title(level.primary_title(printable(&diagnostic.message)))
        .elements(diagnostic.site.as_deref().map(|site| snippet(site, None)))
        .elements(
            diagnostic.uses.iter().map(|site| snippet(site, Some("in this use of the macro"))),
        )
        .elements(diagnostic.help.as_deref().map(|help| Level::HELP.message(printable(help))))
}

fn snippet<'a>(site: &Site, label: Option<&'a str>) -> Snippet<'a, Annotation<'a>> {
    let (before, after) = (&site.code[..site.span.start], &site.code[site.span.end..]);
    let before = before.rsplit('\n').next().unwrap_or_default();
    let before = match before.char_indices().nth_back(CONTEXT) {
        Some((start, _)) => format!("...{}", printable(&before[start..])),
        None => printable(before),
    };
    let words = printable(&shortened(&site.code[site.span.clone()], CONTEXT));
    let after = printable(&shortened(after.lines().next().unwrap_or_default(), CONTEXT));
    let path = match &site.place {
        Place::Commit(hash) => format!("commit {hash:.7}"),
        Place::Line(file, _) => printable(file),
    };
    let kind = if label.is_some() { AnnotationKind::Context } else { AnnotationKind::Primary };
    Snippet::source(format!("{before}{words}{after}"))
        .path(path)
        .line_start(site.position(site.span.start).0)
        .annotation(kind.span(before.len()..before.len() + words.len()).label(label))
}
