//! `assemble` and `disassemble`.

use crate::support::repository::Graph;
use crate::support::{Scratch, assert_contains, example};

const AWKWARD: &str = r#"
# It's "$(quoted)" `here` \ é, with a bell: BELL
top: get dup branch done same same
same: "'$x\\" pop pop pop pop put goto top
done: quit"#;

#[test]
fn a_repository_is_sound_and_survives_a_push_and_a_clone() {
    let scratch = Scratch::new();
    scratch.write("small.legit", AWKWARD.replace("BELL", "\x07"));
    scratch.write("large.legit", "65 pop\n".repeat(3000) + AWKWARD);
    for name in ["small", "large"] {
        let output = scratch.shell(&format!(
            "legit-transpile assemble {name}.legit -o {name}
             git -C {name} fsck --strict --no-progress 2>&1
             git init -q --bare -b master {name}-hub; git -C {name} push -q --mirror ../{name}-hub
             git clone -q {name}-hub {name}-clone; echo hi | legit-transpile run --strict {name}-clone"
        ));
        assert_eq!(output, "hi\n");
    }
    let body = scratch.shell("git -C small log -1 --format=%b");
    let comment = r#"It's "$(quoted)" `here` \ é, with a bell: \u{7}"#;
    assert_eq!(
        body.trim(),
        format!("small.legit:3: top: get dup branch done same same\n{comment}")
    );
}

#[test]
fn the_script_makes_the_same_hashes_and_only_in_an_empty_folder() {
    let scratch = Scratch::new();
    scratch.write("prog.legit", AWKWARD);
    scratch.shell(
        r#"legit-transpile assemble prog.legit -o direct
        legit-transpile assemble prog.legit --script -o "it's here" > make.sh
        sh make.sh"#,
    );
    assert_eq!(
        scratch.shell(r#"git -C "it's here" show-ref"#),
        scratch.shell("git -C direct show-ref")
    );
    assert_eq!(scratch.shell("! sh make.sh 2>&1"), "the folder is not empty\n");
}

#[test]
fn force_replaces_only_an_untouched_repository_of_its_own() {
    let scratch = Scratch::new();
    scratch.write("a.legit", "65 put");
    scratch.write("b.legit", "66 put");
    scratch.stdout(&["assemble", "a.legit", "-o", "own"]);
    assert_contains(&scratch.stderr(&["assemble", "b.legit", "-o", "own"], 1), "`--force`");
    scratch.stdout(&["assemble", "b.legit", "-o", "own", "--force"]);
    assert_eq!(scratch.shell("legit-transpile run own; ls -A"), "Ba.legit\nb.legit\nown\n");

    for change in [
        "git tag mine",
        "git config user.name Test",
        "echo notes > notes",
        "echo dangling | git hash-object -w --stdin",
        "git update-ref refs/heads/master $(git commit-tree master^{tree} -m '66 put')",
        "cd ..; rm -r copy; git clone -q --bare own copy",
    ] {
        scratch.shell(&format!("rm -rf copy; cp -R own copy; cd copy; {change}"));
        let refusal = scratch.stderr(&["assemble", "a.legit", "-o", "copy", "--force"], 1);
        assert_contains(&refusal, "did not write it, or it has changed since");
        assert_eq!(scratch.stdout(&["run", "copy"]), "B");
    }
}

#[test]
fn no_tag_has_the_name_of_a_device_on_windows() {
    let scratch = Scratch::new();
    let labels = ["AUX", "Nul", "com1", "con", "console", "lpt²", "prn"];
    let loops = labels.map(|label| format!("{label}: 46 put get if goto {label} end\n"));
    scratch.write("prog.legit", loops.concat());
    let output = scratch.shell(
        "legit-transpile assemble prog.legit -o prog; git -C prog tag
         printf x | legit-transpile run --strict prog",
    );
    assert_eq!(output, "AUX-2\nNul-2\ncom1-2\ncon-2\nconsole\nlpt²-2\nprn-2\n........");
}

#[test]
fn disassembly_is_tidy() {
    insta::assert_snapshot!(
        "disassembly",
        Scratch::new().stdout(&["disassemble", "--no-source", &example("upper")])
    );
}

#[test]
fn a_typo_is_fixed_by_way_of_the_text() {
    let scratch = Scratch::new();
    let graph = r#"
        commits = [["a", "get dup", "b", "c"], ["b", '"! put'], ["c", "putt [v1.0/top]"]]
        tags = { "v1.0/top" = "a" }"#;
    Graph::parse(graph).write(&scratch.path("typo"));
    let output = scratch.shell(
        r#"legit-transpile disassemble typo | sed 's/putt/put/; s/"!/"!"/' > fixed.legit
        legit-transpile assemble fixed.legit -o fixed; printf hi | legit-transpile run fixed"#,
    );
    assert_eq!(output, "hi!");
    assert_contains(&scratch.read("fixed.legit"), "goto v1-0-top");
}

#[test]
fn a_mistake_gains_no_meaning_from_the_text_form() {
    let scratch = Scratch::new();
    for (index, word) in ["swap", "if", "top:", "#", "goto", "print(1)"].into_iter().enumerate() {
        let graph = format!("commits = [['a', '65 put {word} 66 put']]");
        Graph::parse(&graph).write(&scratch.path(&index.to_string()));
        scratch.stdout(&["disassemble", &index.to_string(), "-o", "prog.legit"]);
        scratch.cli(&["run", "--lenient", "prog.legit"]).assert().code(1).stdout("A");
    }
}
