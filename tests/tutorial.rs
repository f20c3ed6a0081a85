//! The tutorial's commands work, and print what it shows.

use crate::support::Scratch;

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
