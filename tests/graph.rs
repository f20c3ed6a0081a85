//! Pictures.

use crate::support::repository::Graph;
use crate::support::{ROOT, Scratch, assert_contains, example};

#[test]
fn branches_are_numbered_jumps_set_apart_and_commits_counted() {
    let scratch = Scratch::new();
    scratch.write("input", "abc");
    let draw = |format| {
        scratch.stdout(&[
            "graph",
            &example("cat"),
            "--no-source",
            "--profile=input",
            "--format",
            format,
        ])
    };
    insta::assert_snapshot!("pictures", [draw("dot"), draw("mermaid"), draw("svg")].join("\n"));
}

#[test]
fn the_picture_in_the_readme_is_current() {
    let shown = std::fs::read_to_string(format!("{ROOT}/docs/upper.svg")).unwrap();
    assert_eq!(Scratch::new().stdout(&["graph", "--no-source", &example("upper")]), shown);
}

#[test]
fn the_forth_is_drawn() {
    let scratch = Scratch::new();
    for program in ["forth", "forth.legit"].map(example) {
        let [svg, dot] =
            ["svg", "dot"].map(|format| scratch.stdout(&["graph", &program, "--format", format]));
        assert_eq!(svg.matches(r#"class="heading""#).count(), dot.matches("fillcolor=").count());
        assert_eq!(svg.matches("marker-end").count(), dot.matches("-> n").count());
    }
}

#[test]
fn messages_stay_text() {
    let scratch = Scratch::new();
    let graph = r#"
        commits = [["a", "\"</text><b>&lt;\\\"]`\u001b\\\\\" [<i>]"]]
        tags = { "<i>" = "a" }"#;
    Graph::parse(graph).write(&scratch.path("repo"));
    for (format, expected) in [
        ("svg", r#">"&lt;/text&gt;&lt;b&gt;&amp;lt;\"]`\u{1b}\\"</text>"#),
        ("dot", r#"\n\"</text><b>&amp;lt;\\\"]`\\u{1b}\\\\\"\n[<i>]", "#),
        ("mermaid", "<br>#34;#60;#47;text#62;#60;b#62;#38;lt#59;#92;#34;#93;#96;#92;u#123;"),
    ] {
        assert_contains(&scratch.stdout(&["graph", "repo", "--format", format]), expected);
    }
}

#[test]
fn any_shape_is_laid_out_and_too_large_a_one_is_refused() {
    let scratch = Scratch::new();
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let count = rng.usize(1..25);
        let line = |index| {
            let targets: String =
                (0..rng.usize(1..5)).map(|_| format!(" a{}", rng.usize(..count))).collect();
            let keyword = if targets.matches('a').count() == 1 { "goto" } else { "branch" };
            format!("a{index}: get {keyword}{targets}\n")
        };
        scratch.write("prog.legit", (0..count).map(line).collect::<String>());
        let [svg, dot] = ["svg", "dot"]
            .map(|format| scratch.stdout(&["graph", "prog.legit", "--format", format]));
        assert_eq!(svg.matches("marker-end").count(), dot.matches(" -> ").count(), "seed {seed}");
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "seed {seed}");
    }
    scratch.write("long.legit", "get\n".repeat(30_000));
    assert_contains(&scratch.stderr(&["graph", "long.legit"], 1), "--format dot");
}
