//! Draws a program's control flow.

mod layout;
mod lines;
mod notation;
mod svg;

use crate::debug::Profile;
use legit_core::index::IndexVec;
use legit_core::printable::{printable, shortened};
use legit_core::program::order::in_order;
use legit_core::program::source_map::Departure;
use legit_core::program::{CommitId, Next, Origin, Program};
use std::collections::BTreeMap;

const MAX_CODE: usize = 200;
const WIDTH: usize = 32;
const JUMP_COLOUR: &str = "#1f6feb";
const LINE_COLOUR: &str = "#57606a";

/// A kind of picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Format {
    /// An image, laid out here
    Svg,
    /// For Graphviz
    Dot,
    /// For Markdown pages
    Mermaid,
}

struct Node {
    /// The node's tags, origin and run count.
    heading: String,
    code: Vec<String>,
    fill: String,
}

struct DrawnEdge {
    from: usize,
    to: usize,
    /// The values that select the edge, if it leaves a branch.
    label: String,
    is_jump: bool,
    closes_cycle: bool,
}

struct Picture {
    nodes: Vec<Node>,
    edges: Vec<DrawnEdge>,
}

/// The picture, with each commit shaded by how often it ran in `profile`.
///
/// # Errors
///
/// If the program is too large to lay out.
pub fn draw(
    program: &Program,
    format: Format,
    profile: Option<&Profile>,
) -> Result<String, String> {
    let picture = match &program.sources.map {
        Some(map) => lines::picture(program, map, profile, None),
        None => Picture::of_commits(program, profile),
    };
    match format {
        Format::Svg => svg::svg(&picture),
        Format::Dot => Ok(notation::dot(&picture)),
        Format::Mermaid => Ok(notation::mermaid(&picture)),
    }
}

/// The procedures of a text that has a source map, each with the commit at which it starts.
pub fn procedures(program: &Program) -> BTreeMap<&str, CommitId> {
    let Some(map) = &program.sources.map else { return BTreeMap::new() };
    let calls = map.commits.entries().filter_map(|(id, commit)| match commit.exit {
        Departure::Call(callee, _) => {
            Some((&*map.procedures[callee].name, *program.commits[id].next.targets().first()?))
        }
        _ => None,
    });
    calls.filter(|(name, _)| !name.starts_with('_')).collect()
}

/// The SVG of the one procedure, or of the main program, that starts at `entry`.
///
/// # Errors
///
/// If it is too large to lay out, or the program has no source map.
pub fn draw_alone(program: &Program, entry: CommitId) -> Result<String, String> {
    let map = program.sources.map.as_ref().ok_or("only a text has procedures")?;
    svg::svg(&lines::picture(program, map, None, Some(entry)))
}

impl Node {
    /// Makes a node, whose run count is that of `commit`.
    fn new(
        labels: &[String],
        place: String,
        code: &str,
        commit: CommitId,
        profile: Option<&Profile>,
    ) -> Self {
        let runs = profile.map(|profile| (profile.runs[commit], profile.most_runs));
        let tags = labels.iter().take(3).map(|label| printable(&shortened(label, WIDTH)) + ":");
        let heading = tags.chain([place]).chain(runs.map(|(runs, _)| format!("×{runs}")));
        Self {
            heading: heading.collect::<Vec<_>>().join(" "),
            code: wrapped(&printable(&shortened(code, MAX_CODE).replace('\n', " "))),
            fill: runs.map_or("#f6f8fa".to_owned(), |(runs, most)| shade(runs, most)),
        }
    }
}

impl Picture {
    fn of_commits(program: &Program, profile: Option<&Profile>) -> Self {
        let order = in_order(program);
        let mut numbers = IndexVec::filled(0, program.commits.len());
        order.iter().enumerate().for_each(|(number, &id)| numbers[id] = number);

        let (mut nodes, mut edges) = (Vec::new(), Vec::new());
        for &id in &order {
            let commit = &program.commits[id];
            nodes.push(Node::new(&commit.labels, commit.origin.short(), &commit.code, id, profile));
            for (target, label) in selectors(&commit.next) {
                let (from, to) = (numbers[id], numbers[target]);
                let closes_cycle = to <= from;
                // In the text form, the jumps are the edges that `assemble` would make tags for.
                let is_jump = commit.jump.is_some()
                    || (closes_cycle && matches!(commit.origin, Origin::Line(..)));
                edges.push(DrawnEdge { from, to, label, is_jump, closes_cycle });
            }
        }
        Self { nodes, edges }
    }
}

/// Each target of `next`, with the values that select it if `next` is a branch.
fn selectors(next: &Next) -> impl Iterator<Item = (CommitId, String)> {
    let mut end = 0;
    next.targets().chunk_by(PartialEq::eq).map(move |run| {
        end += run.len();
        let label = match (next, run.len()) {
            (Next::Branch(_), 1) => (end - 1).to_string(),
            (Next::Branch(_), count) => format!("{}–{}", end - count, end - 1),
            _ => String::new(),
        };
        (run[0], label)
    })
}

/// A colour from white for never to orange for most often, on a logarithmic scale.
fn shade(runs: u64, most: u64) -> String {
    let heat = (runs as f64).ln_1p() / (most.max(1) as f64).ln_1p();
    let channel = |hottest: f64| (255.0 - heat * (255.0 - hottest)).round() as u8;
    format!("#ff{:02x}{:02x}", channel(150.0), channel(70.0))
}

fn wrapped(code: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in code.split_inclusive(' ') {
        for part in word.chars().collect::<Vec<_>>().chunks(WIDTH) {
            match lines.last_mut() {
                Some(line) if line.chars().count() + part.len() <= WIDTH => line.extend(part),
                _ => lines.push(part.iter().collect()),
            }
        }
    }
    lines.iter().map(|line| line.trim_end().to_owned()).collect()
}
