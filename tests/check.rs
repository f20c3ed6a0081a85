//! What `check` alone warns of, and its forms for editors and hooks.

use crate::support::repository::Graph;
use crate::support::{Scratch, assert_contains, text};

#[test]
fn likely_mistakes_are_warned_of_by_check_alone() {
    let scratch = Scratch::new();
    let graph = r#"
        commits = [
            ["a", "get 9 cmp\nput put", "b", "c", "d"], ["b", "65 put [end]\nJust prose", "lost"],
            ["c", "66 put\n\nput"], ["d", "67 put"], ["lost", "68 put"],
        ]
        tags = { end = "c" }"#;
    Graph::parse(graph).write(&scratch.path("repo"));
    scratch.write(
        "prog.legit",
        "get 9 cmp branch a a b\na: goto b\n1 put\n2 put\nb: while 1 do quit end",
    );
    let report =
        scratch.stderr(&["check", "repo"], 0) + &scratch.stderr(&["check", "prog.legit"], 0);
    insta::assert_snapshot!("lints", report);
    scratch.stderr(&["check", "repo", "--strict"], 1);
    scratch.cli(&["run", "repo", "--strict"]).assert().success().stdout("AB").stderr("");
}

#[test]
fn json_has_every_place() {
    let scratch = Scratch::new();
    scratch.write("prog.legit", "macro é\n  \"ü\" p\u{202e}t\nend\né");
    let failure =
        scratch.cli(&["check", "prog.legit", "--format=json"]).assert().code(1).stderr("");
    insta::assert_snapshot!("json", text(&failure.get_output().stdout));
    scratch.write("good.legit", "65 put");
    assert_eq!(
        scratch.stdout(&["check", "good.legit", "--format=json"]),
        "{\n  \"diagnostics\": []\n}\n"
    );
}

#[test]
fn a_hook_stops_a_bad_commit() {
    let scratch = Scratch::new();
    let log = scratch.shell(
        r#"git init -q -b master repo; cd repo; mkdir -p .git/hooks
        printf '#!/bin/sh\nexec legit-transpile check --message "$1"\n' > .git/hooks/commit-msg
        chmod +x .git/hooks/commit-msg
        GIT_EDITOR=true git commit -q --allow-empty --edit --verbose -m 'put [later]' 2>&1
        git commit -q --allow-empty -m '65 putt' 2>&1 || git log --format=%s"#,
    );
    assert!(
        log.starts_with("error: unknown word `putt`") && log.ends_with("\nput [later]\n"),
        "{log}"
    );
    assert_contains(&log, "COMMIT_EDITMSG:1:4");
}
