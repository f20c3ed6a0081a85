//! Finds the positions that a breakpoint names.

use legit_core::interpret::Position;
use legit_core::printable::quoted;
use legit_core::program::{Commit, Origin, Program};
use legit_core::suggest::nearest;
use std::path::Path;

const MIN_HASH: usize = 4;

/// Resolves `place`. A tag or label takes precedence over a commit, and a commit over a line.
pub(super) fn find(program: &Program, place: &str) -> Result<Vec<Position>, String> {
    let all = |matches: &dyn Fn(&Commit) -> bool| {
        let found = program.commits.entries().filter(|(_, commit)| matches(commit));
        Some(found.map(|(commit, _)| Position { commit, word: 0 }).collect::<Vec<_>>())
            .filter(|found| !found.is_empty())
    };
    let name = place.trim_matches(['[', ']']);
    if let Some(found) = all(&|commit| commit.labels.iter().any(|label| label == name)) {
        return Ok(found);
    }
    let prefix = place.to_ascii_lowercase();
    let has_prefix = |commit: &Commit| matches!(commit.origin, Origin::Hash(hash) if hash.to_string().starts_with(&prefix));
    match all(&has_prefix).filter(|_| prefix.len() >= MIN_HASH) {
        Some(found) if found.len() == 1 => return Ok(found),
        Some(_) => return Err(format!("several commits start with {}", quoted(place))),
        None => {}
    }

    let (file, line) =
        place.rsplit_once(':').unwrap_or(("", place.trim_start_matches("line").trim()));
    let main = program.sources.carried.as_ref().unwrap_or(&program.sources.main);
    let line_of = |origin: &Origin| match origin {
        Origin::Line(line, None) if file.is_empty() || main.ends_with(file) => Some(*line),
        Origin::Line(line, Some(name))
            if !file.is_empty() && Path::new(&**name).ends_with(file) =>
        {
            Some(*line)
        }
        _ => None,
    };
    // A line with no code stands for the next that has some.
    let starts = || {
        program.commits.entries().flat_map(|(commit, all)| {
            all.lines.iter().filter_map(move |(word, origin)| {
                Some((line_of(origin)?, Position { commit, word: *word }))
            })
        })
    };
    let from = |wanted: usize| starts().map(|(line, _)| line).filter(|&line| line >= wanted).min();
    let on =
        |wanted: usize| starts().filter(|&(line, _)| line == wanted).map(|(_, at)| at).collect();
    line.parse().ok().and_then(from).map(on).ok_or_else(|| {
        let labels = program.commits.iter().flat_map(|commit| &commit.labels).map(String::as_str);
        let help = nearest(name, labels).map(|label| format!("; did you mean {}?", quoted(label)));
        format!(
            "no tag, label, commit or line with code is {}{}",
            quoted(place),
            help.unwrap_or_default()
        )
    })
}
