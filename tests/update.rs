//! `assemble --update`.

use crate::support::{READERS, Scratch, assert_contains};

/// It adds `step` to each byte.
fn shift(step: usize) -> String {
    format!("var byte\nwhile get set byte byte do\n    byte {step} add put\nend\n")
}

/// `hub` has the first version, and `mine` and `yours` are clones of it.
fn published(reader: &'static str) -> Scratch {
    let scratch = Scratch::reading_through(reader);
    scratch.write("shift.legit", shift(1));
    scratch.shell("legit-transpile assemble shift.legit -o hub; git clone -q hub mine; git clone -q hub yours");
    scratch
}

const UPDATE: &str = "legit-transpile assemble --update";

fn shifted(scratch: &Scratch, repository: &str) -> String {
    assert_eq!(scratch.stderr(&["check", repository], 0), "");
    let run = |flags| {
        scratch.shell(&format!("printf AB | legit-transpile run {repository} {flags} 2>&1"))
    };
    assert_eq!(run("--no-source"), run(""));
    run("")
}

/// All that an update may change in the clone `mine`.
fn state(scratch: &Scratch) -> String {
    scratch.shell("cd mine; git show-ref; git ls-files -s; git status -s --ignored; cat *.legit")
}

#[test]
fn a_push_and_a_pull_carry_a_version_and_no_tag_moves() {
    for scratch in READERS.map(published) {
        let old_tags = scratch.shell("git -C hub show-ref --tags");
        scratch.write("mine/shift.legit", shift(2));
        let status = scratch.shell(&format!(
            "cd mine; {UPDATE} shift.legit -o .; git status -s; git push -q --tags origin master
             cd ../yours; git pull -q --ff-only; git status -s; git fsck --strict --no-progress"
        ));
        assert_eq!((&*status, &*shifted(&scratch, "yours")), ("", "CD"));
        assert_contains(&scratch.shell("git -C yours show-ref --tags"), &old_tags);
        let edit = scratch.shell("git -C yours diff -U0 master^2 master | tail -n 2");
        assert_eq!(edit, "-    byte 1 add put\n+    byte 2 add put\n");
        assert_eq!(scratch.stdout(&["yours"]), scratch.stdout(&["mine/shift.legit"]));
        assert_eq!(scratch.shell("printf A | legit-transpile run yours --entry master^2"), "B");
    }
}

#[test]
fn any_repository_takes_versions() {
    let scratch = published(READERS[0]);
    scratch.write("next.legit", shift(3));
    let makers = [
        "cp -R hub it",
        "git clone -q hub it",
        "git clone -q hub it; git -C it checkout -q --detach",
        "git clone -q --bare hub it; git -C it worktree add -q ../linked master",
        "git init -q -b main it",
        "git init -q --bare --object-format=sha256 it",
        "git init -q -b master it; git -C it commit -q --allow-empty -m '65 put'",
        "mkdir it",
        "true",
    ];
    for maker in makers {
        scratch.shell(&format!(
            "rm -rf it linked; {maker}; {UPDATE} shift.legit -o it; {UPDATE} next.legit -o it"
        ));
        assert_eq!(shifted(&scratch, "it"), "DE", "{maker}");
        let status = "for it in it linked; do [ ! -e $it/.git ] || git -C $it status -s; done";
        assert_eq!(
            scratch.shell(&format!("git -C it fsck --strict --no-progress > /dev/null; {status}")),
            "",
            "{maker}"
        );
        assert_eq!(
            scratch.shell("git -C it ls-tree --name-only master"),
            ".legit-source\nnext.legit\n"
        );
    }
}

#[test]
fn the_same_program_changes_nothing() {
    let scratch = published(READERS[0]);
    for (step, flags) in [(1, ""), (2, ""), (2, "--no-source")] {
        scratch.write("shift.legit", shift(step));
        scratch.shell(&format!("{UPDATE} shift.legit -o mine {flags}"));
        let files = "find mine/.git/objects mine/.git/refs -type f | sort";
        let before = scratch.shell(files);
        assert_contains(
            &scratch.shell(&format!("{UPDATE} shift.legit -o mine {flags} 2>&1")),
            "already",
        );
        assert_eq!(scratch.shell(files), before);
    }
    assert_eq!(scratch.shell("git -C mine log -1 --format=%b; ls -A mine"), "Version 3\n\n.git\n");
}

#[test]
fn uncommitted_work_is_never_overwritten() {
    for work in [
        "echo mine >> shift.legit",
        "echo mine >> shift.legit; git add .; git show HEAD:shift.legit > shift.legit",
        "echo mine > more.legit",
        "echo mine > more.legit; echo more.legit >> .git/info/exclude",
        "mkdir more.legit; echo mine > more.legit/notes; echo notes >> .git/info/exclude; rm shift.legit; echo > x.legit",
    ] {
        let scratch = published(READERS[0]);
        scratch.write("shift.legit", format!("include \"more.legit\"\n{}", shift(2)));
        scratch.shell(&format!("echo '# More.' > more.legit; cd mine; mkdir -p .git/info; {work}"));
        let state = || {
            scratch.shell(
                "cd mine; git show-ref; git ls-files -s; grep -r mine . --exclude-dir=.git || true",
            )
        };
        let before = state();
        let refusal = scratch.stderr(&["assemble", "--update", "shift.legit", "-o", "mine"], 1);
        assert_contains(&refusal, "would overwrite uncommitted work");
        assert_eq!(state(), before, "{work}");
    }
}

#[test]
fn other_files_stay_as_they_are() {
    let scratch = published(READERS[0]);
    scratch.write("shift.legit", shift(2));
    let status = scratch.shell(&format!(
        "cd mine; mkdir docs; echo one > docs/a; echo one > README; git add .; git commit -q -m '0 pop'
         echo two > README; echo new > staged; git add staged; echo mine > notes
         {UPDATE} ../shift.legit -o .; git status -s; git show master:docs/a"
    ));
    assert_eq!(status, " M README\nA  staged\n?? notes\none\n");
    assert_eq!(shifted(&scratch, "mine"), "CD");
}

#[test]
fn a_text_keeps_its_place_in_its_clone() {
    let scratch = published(READERS[0]);
    let files = scratch.shell(&format!(
        "cd mine; mkdir src; mv shift.legit src; {UPDATE} src/shift.legit -o .; git status -s; git ls-files"
    ));
    assert_eq!(files, ".legit-source\nsrc/shift.legit\n");
}

/// Git is made to fail at each of its calls in turn, which is as if the update had been killed there.
#[test]
fn an_interrupted_update_loses_nothing_and_can_be_repeated() {
    let scratch = published(READERS[0]);
    scratch.write("shift.legit", shift(2));
    scratch.shell(
        r#"mkdir bin; mv mine original
        printf '#!/bin/sh\necho >> "$CALLS"; [ $(wc -l < "$CALLS") != $LAST ] || { kill -9 $PPID; exit 1; }
        exec %s "$@"' "$(command -v git)" > bin/git; chmod +x bin/git"#,
    );
    for last in 1.. {
        let killed = scratch.shell(&format!(
            "rm -rf mine calls; cp -R original mine
             CALLS=$PWD/calls LAST={last} PATH=$PWD/bin:$PATH {UPDATE} shift.legit -o mine || echo killed"
        ));
        assert!(["BC", "CD"].contains(&&*shifted(&scratch, "mine")), "{}", state(&scratch));
        assert_eq!(
            scratch.shell(&format!("{UPDATE} shift.legit -o mine; git -C mine status -s")),
            ""
        );
        assert_eq!(shifted(&scratch, "mine"), "CD");
        if killed.is_empty() {
            assert!(last > 5);
            break;
        }
    }
}

#[test]
fn earlier_versions_are_not_read() {
    let scratch = published(READERS[0]);
    for step in 2..=12 {
        scratch.write("shift.legit", shift(step));
        scratch.shell(&format!("{UPDATE} shift.legit -o hub"));
    }
    assert_eq!(
        scratch.shell("git -C hub log --format=%b -- shift.legit | grep -c Version"),
        "11\n"
    );
    scratch.shell("cd hub; git rev-parse master^2 | sed 's,..,objects/&/,' | xargs rm -f");
    assert_eq!(shifted(&scratch, "hub"), "MN");
}

#[test]
fn a_version_may_be_mended_to_jump_to_any_tag() {
    let scratch = published(READERS[0]);
    scratch.write("shift.legit", shift(2));
    scratch.shell(&format!(
        "{UPDATE} shift.legit -o hub; cd hub; git tag bang $(git commit-tree master^{{tree}} -m '33 put')
         legit-transpile reword . $(git rev-list --grep '^quit' master^) -m '[bang]'"
    ));
    assert_eq!(scratch.shell("printf A | legit-transpile run hub 2>&1"), "C!");
}
