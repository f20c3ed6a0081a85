//! `reword`, and the warning of a tag that a rewrite has left behind.

use crate::support::{READERS, Scratch, assert_contains};

/// Commits are made in the reverse of the order in which they run. With `DAY` set they have dates of
/// their own, and otherwise all the same, as when a script makes them.
const COMMIT: &str = r#"
    commit() {
        count=$((${count:-0} + ${DAY:-0})); date="$((1700000000 + count)) +0100"
        GIT_AUTHOR_DATE=$date GIT_COMMITTER_DATE=$date git commit -q --allow-empty -m "$1"
    }
    merge() {
        message=$1; shift; date="$((1700000000 + count + ${DAY:-0} / 2)) +0100"
        git reset -q $(GIT_AUTHOR_DATE=$date GIT_COMMITTER_DATE=$date git commit-tree HEAD^{tree} -m "$message" "$@")
    }"#;

/// `shift` adds 1 to each byte. `master~2^2` is the commit that does so.
fn made_by_hand(reader: &'static str, settings: &str) -> Scratch {
    let scratch = Scratch::reading_through(reader);
    scratch.shell(&format!(
        r#"{COMMIT}; {settings}
        git init -q -b master shift; cd shift; echo notes > README; git add README
        commit quit; git branch done
        commit '[loop]'; commit put; commit '1 add'
        merge dup -p done -p HEAD
        commit get; git tag -a loop -m 'The loop.'; git tag plain
        commit '62 put'"#
    ));
    scratch
}

fn shifted(scratch: &Scratch) -> String {
    scratch.shell("printf AB | legit-transpile run shift 2>&1")
}

#[test]
fn all_but_the_message_stays_and_the_undo_works() {
    for (reader, settings) in
        READERS.into_iter().zip(["DAY=86400", "export GIT_DEFAULT_HASH=sha256"])
    {
        let scratch = made_by_hand(reader, settings);
        scratch.shell("cd shift; git -c advice.nestedTag=false tag -a \"it's\" loop -m Nested.; echo more >> README");
        let history = || {
            scratch.shell(
                "cd shift; git log --graph --topo-order --format='%an %ad %cn %cd %T %d %s'; git status -s
                 git tag --format='%(refname) %(objecttype) %(taggerdate) %(contents)'",
            )
        };
        let (before, refs) = (history(), scratch.shell("git -C shift show-ref"));
        let report = scratch.stdout(&["reword", "shift", "master~2^2", "-m", "2 add"]);
        assert_contains(&report, "master, it's, loop, plain\n");
        assert_eq!(history(), before.replace("1 add", "2 add"));
        assert_eq!(shifted(&scratch), ">CD");
        scratch.shell("git -C shift fsck --strict --no-progress");
        scratch.shell(report.lines().last().unwrap());
        assert_eq!(scratch.shell("git -C shift show-ref"), refs);
    }
}

#[test]
fn a_refusal_moves_no_ref() {
    let scratch = made_by_hand(READERS[0], "");
    let refs = scratch.shell("git -C shift show-ref");
    for (preparation, revision, message, cause) in [
        ("true", "master~2^2", "2 ad", "did you mean `add`"),
        ("true", "master~2^2", "[lop]", "did you mean `[loop]`"),
        ("true", "master~9", "2 add", "cannot reword `master~9`"),
        ("touch .git/refs/tags/plain.lock", "master~2^2", "2 add", "refs/tags/plain"),
        ("git rev-parse HEAD > .git/MERGE_HEAD", "master", "get", "in the middle of a merge"),
    ] {
        scratch.shell(&format!("cd shift; {preparation}"));
        assert_contains(&scratch.stderr(&["reword", "shift", revision, "-m", message], 1), cause);
        assert_eq!(scratch.shell("git -C shift show-ref"), refs);
    }
}

#[test]
fn a_commit_that_only_a_tag_reaches_is_reworded_and_a_signature_goes() {
    let scratch = made_by_hand(READERS[0], "");
    let report = scratch.shell(
        r#"cd shift; git tag end $(git commit-tree HEAD^{tree} -m '33 put' |
            xargs git cat-file commit | sed '/^committer/a gpgsig -----BEGIN\n x\n -----END' |
            git hash-object -t commit -w --stdin)
        legit-transpile reword . done -m '[end]'; legit-transpile reword . end -m '63 put' -m Asks. 2>&1
        git cat-file commit end | tail -n +4"#,
    );
    assert_contains(&report, "no longer signed");
    assert!(report.ends_with("--stdin\n\n63 put\n\nAsks.\n"), "{report}");
    assert_eq!(shifted(&scratch), ">BC?");
}

/// Rewords a commit as a rebase does, which moves no tag.
fn rebase(scratch: &Scratch, revision: &str, message: &str) {
    scratch.shell(&format!(
        "cd shift; git show-ref --tags > ../tags; legit-transpile reword . {revision} -m '{message}'
         while read hash name; do git update-ref $name $hash; done < ../tags"
    ));
}

#[test]
fn a_tag_that_a_rewrite_left_behind_is_found_and_the_advice_works() {
    for settings in ["", "DAY=86400"] {
        for (revision, message, expected) in [
            ("master~2^2", "2 add", ">CD"),
            ("loop", "get 0 pop", ">BC"),
            ("done", "33 put", ">BC!"),
        ] {
            let scratch = made_by_hand(READERS[0], settings);
            rebase(&scratch, revision, message);
            let warning = scratch.stderr(&["check", "shift"], 0);
            assert_contains(&warning, "the tag `loop` is on commit");
            assert_contains(&shifted(&scratch), "has since been rewritten");
            assert_contains(
                &warning,
                scratch.shell("git -C shift rev-parse --short=12 master~").trim(),
            );
            scratch.shell(&format!("cd shift; {}", warning.rsplit('`').nth(1).unwrap()));
            assert_eq!(shifted(&scratch), expected);
        }
    }
}

#[test]
fn a_forced_push_of_an_assembled_program_is_found() {
    let scratch = Scratch::new();
    scratch.shell(
        "echo 'while get dup do 1 add put end' > p.legit; legit-transpile assemble p.legit -o hub
         echo 'while get dup do 2 add put end' > p.legit; legit-transpile assemble p.legit -o new
         git -C new push -q --force ../hub master",
    );
    let twin = scratch.shell("git -C new rev-parse --short=12 loop");
    assert_contains(
        &scratch.stderr(&["check", "hub"], 0),
        &format!("git tag --force loop {}", twin.trim()),
    );
}

#[test]
fn a_subroutine_that_only_a_tag_reaches_is_no_mistake() {
    for settings in ["", "DAY=1"] {
        let scratch = Scratch::new();
        scratch.shell(&format!(
            "{COMMIT}; {settings}
             git init -q -b sub p; cd p
             commit '[back]'; commit put; commit '1 add'; commit dup; git tag show
             git checkout -q --orphan master; git branch -q -D sub
             commit quit; commit put; commit '32 sub'; commit dup; git tag back
             git checkout -q --orphan start; commit '[show]'; commit put; commit dup; commit get
             git branch -q -M master"
        ));
        assert_eq!(scratch.stderr(&["check", "p"], 0), "", "{settings}");
        assert_eq!(scratch.shell("printf a | legit-transpile run p"), "abA");
    }
}
