//! Lists a program as its tree or graph, and then as a sequence of instructions.

use legit_core::index::IndexVec;
use legit_core::printable::printable;
use legit_core::program::order::in_order;
use legit_core::program::{CommitId, Next, Program, spelling};
use legit_front::brainfuck::{Tree, Visit, sequence};
use std::fmt::Write;

/// Deeper nodes print their depth instead, so that the text does not grow quadratically.
const MAX_INDENT: usize = 40;

/// What `run --debug` prints before it runs.
pub fn list(program: &Program) -> String {
    let tree = program
        .sources
        .brainfuck
        .as_ref()
        .and_then(|code| Tree::parse(code, &"".into(), false).ok());
    let (structure, instructions) = match &tree {
        Some(tree) => (nodes(tree), sequence(tree).iter().map(ToString::to_string).collect()),
        None => commits(program),
    };
    let width = instructions.len().saturating_sub(1).to_string().len();
    let mut text = format!("=== AST ===\n{structure}=== ISEQ ===\n");
    for (index, instruction) in instructions.iter().enumerate() {
        _ = writeln!(text, "{index:width$}  {instruction}");
    }
    text + "=== RUN ===\n"
}

fn nodes(tree: &Tree) -> String {
    let (mut text, mut depth) = (String::from("root\n"), 1);
    for visit in tree.walk() {
        let name = match visit {
            Visit::BrainfuckCommand(command) => command.name(),
            Visit::Enter => "while",
            Visit::Leave => {
                depth -= 1;
                continue;
            }
        };
        let note = if depth > MAX_INDENT { format!(" (depth {depth})") } else { String::new() };
        _ = writeln!(text, "{:indent$}{name}{note}", "", indent = 2 * depth.min(MAX_INDENT));
        depth += usize::from(matches!(visit, Visit::Enter));
    }
    text
}

/// The graph, and the instructions. As in Brainfuck, a jump's distance is relative to the jump.
fn commits(program: &Program) -> (String, Vec<String>) {
    let order = in_order(program);
    let mut starts = IndexVec::filled(0, program.commits.len());
    let mut length = 0;
    for &id in &order {
        starts[id] = length as i64;
        length += program.commits[id].words.len() + 1;
    }
    let (mut graph, mut instructions) = (String::new(), Vec::new());
    for id in order {
        let commit = &program.commits[id];
        let words = commit.words.iter().map(|word| spelling::word(commit, word));
        let first = instructions.len();
        instructions.extend(words);
        let tags = commit.labels.iter().map(|tag| format!("({})", printable(tag)));
        let heading = std::iter::once(commit.origin.heading()).chain(tags);
        let line: Vec<String> = heading.chain(instructions[first..].iter().cloned()).collect();
        _ = writeln!(graph, "{}", line.join(" "));
        for &target in commit.next.targets() {
            _ = writeln!(graph, "  -> {}", program.commits[target].origin.short());
        }
        let distance =
            |&target: &CommitId| format!(" {}", starts[target] - instructions.len() as i64);
        let distances: String = commit.next.targets().iter().map(distance).collect();
        instructions.push(match commit.next {
            Next::End => "leave".to_owned(),
            Next::Goto(_) => format!("jump{distances}"),
            Next::Branch(_) => format!("branch{distances}"),
        });
    }
    (graph, instructions)
}
