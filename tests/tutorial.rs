//! The commands of the manual and of `--help` work, and print what they show.

use crate::support::{ROOT, Scratch, assert_contains};

/// A folder to work in, with a copy of the examples.
fn beside_the_examples() -> Scratch {
    let scratch = Scratch::new();
    scratch.shell(&format!("cp -R '{ROOT}/examples' ."));
    scratch
}

#[test]
fn the_readme_shows_the_graph_of_hello() {
    let log = "git -C examples/hello log --graph --format='%s%d' | sed 's/ *$//'";
    let graph = beside_the_examples().shell(log);
    assert_contains(include_str!("../README.md"), &format!("```text\n{graph}```"));
}

#[test]
fn the_help_of_each_command_has_an_example_that_works() {
    let scratch = beside_the_examples();
    let help = scratch.stdout(&["--help"]);
    let listed = help.split_once("Commands:\n").unwrap().1.lines();
    let commands = listed.map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = commands.filter(|&command| command != "help").collect();
    assert!(commands.contains(&"run"));
    for command in commands.into_iter().chain([""]) {
        let help = scratch.shell(&format!("legit-transpile {command} --help"));
        let example = help.split_once("Example:\n").unwrap().1;
        assert_contains(example, &format!("legit-transpile {command}"));
        scratch.shell(example);
    }
}

#[test]
fn the_tutorial_can_be_followed() {
    const MARK: &str = "--- next block ---";
    let blocks = include_str!("../docs/tutorial.md").split("```").skip(1).step_by(2);
    let (mut script, mut expected) = (String::new(), String::new());
    for block in blocks {
        match block.split_once('\n').unwrap() {
            ("sh", commands) => {
                script += &format!("echo '{MARK}'\n{commands}");
                expected += &format!("{MARK}\n");
            }
            ("text", output) => expected += output,
            (kind, _) => panic!("a block of {kind:?} would go unchecked"),
        }
    }
    assert!(script.contains("legit-transpile build"));
    assert_eq!(Scratch::new().shell(&script), expected);
}

#[test]
fn the_walk_through_the_stages_shows_what_they_give() {
    let blocks = include_str!("../docs/architecture.md").split("```").skip(1).step_by(2);
    let (scratch, mut checked) = (Scratch::new(), 0);
    for (language, code) in blocks.filter_map(|block| block.split_once('\n')) {
        let arguments: &[&str] = match language {
            "ir" => &["p.legit", "--dump-ir", "--after-each"],
            "rust" => &["p.legit"],
            _ => {
                scratch.write("p.legit", code);
                continue;
            }
        };
        assert_contains(&scratch.stdout(arguments), code);
        checked += 1;
    }
    assert_eq!(checked, 3);
}

#[test]
fn the_programs_of_the_text_form_print_what_is_shown() {
    let blocks: Vec<&str> =
        include_str!("../docs/text-form.md").split("```").skip(1).step_by(2).collect();
    let scratch = Scratch::new();
    for pair in blocks.chunks(2) {
        scratch.write("p.legit", pair[0].strip_prefix("legit\n").unwrap());
        assert_eq!(scratch.stderr(&["check", "p.legit"], 0), "");
        assert_eq!(scratch.stdout(&["run", "p.legit"]), pair[1].strip_prefix("text\n").unwrap());
    }
    assert!(!blocks.is_empty());
}
