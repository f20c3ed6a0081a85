//! Histories as Git and the forges make them, read through libgit2 and through the `git` command.

use crate::support::{READERS, Scratch, assert_contains};

const START: &str = r#"
commit() { git commit -q --allow-empty "$@"; }
git init -q -b master it; cd it
"#;

fn prepared(reader: &'static str, script: &str) -> Scratch {
    let scratch = Scratch::reading_through(reader);
    scratch.shell(&format!("{START} {{ {script}\n}} 2>&1"));
    scratch
}

#[test]
fn every_merge_subject_is_no_instructions() {
    let merges = r#"
        commit -m '65 put'
        side() { git commit-tree -p master -m "$1 put" master^{tree}; }
        merge() { git merge -q --no-ff --no-edit "$@"; }
        merge $(side 1); merge $(side 2) $(side 3)
        git tag x $(side 4); git tag -a -m note y $(side 5); merge x y
        git update-ref refs/remotes/a/b $(side 6); git update-ref refs/remotes/a/c $(side 7); merge a/b a/c
        git branch d $(side 8); git tag z $(side 9); merge d z $(side 10)
        git clone -q . ../other; git -C ../other commit -q --allow-empty -m '11 put'
        git pull -q --no-ff --no-edit --no-rebase ../other
        for subject in 'Merged in fix (pull request #1)' 'Merged PR 7: Say hello' 'Pull request #2: Fix' \
            'Merge "Say hello"' 'Merge changes I1,I2' "Merge pull request 'Fix' (#3) from fix into main"
        do merge -m "$subject" $(side 12); done
        commit -m 'Merged PR 8: Squashed'"#;
    for reader in READERS {
        let scratch = prepared(reader, merges);
        assert_eq!(scratch.stdout(&["run", "it"]), "A");
        assert_contains(&scratch.stderr(&["run", "--strict", "it"], 1), "Git or a forge wrote");
        scratch.shell("git -C it commit -q --allow-empty -m 'Merge put'");
        assert_contains(&scratch.stderr(&["run", "it"], 1), "unknown word `Merge`");
    }
}

#[test]
fn an_encoding_means_what_git_log_shows_or_is_named() {
    let commit = |encoding: &str, bytes: &str| {
        format!(
            r#"printf '0 "{bytes}" put put put put\n' > ../message
            git -c i18n.commitEncoding={encoding} commit -q --allow-empty -F ../message"#
        )
    };
    for (encoding, bytes) in [
        ("cp932", r"\225\134"),
        ("cp936", r"\303\251"),
        ("CP949", r"\260\241"),
        ("eucJP", r"\241\301"),
        ("latin5", r"\200\360"),
        ("koi8-u", r"\256"),
        ("cp850", "abc"),
    ] {
        let scratch = prepared(READERS[0], &commit(encoding, bytes));
        let shown = scratch.shell("git -C it log --format=%s");
        scratch.write("shown.legit", shown);
        let [read, shown] =
            ["it", "shown.legit"].map(|path| scratch.stdout(&["disassemble", "--strict", path]));
        assert_eq!(read, shown, "{encoding}");
    }
    for (encoding, bytes) in
        [("cp850", r"\303\251"), ("cp1252", r"\201"), ("UTF-7", "+AOk-"), ("ascii", r"\351")]
    {
        let report = prepared(READERS[0], &commit(encoding, bytes)).stderr(&["run", "it"], 1);
        assert_contains(&report, &format!("`{encoding}`"));
    }
    let doubtful = prepared(READERS[0], &commit("Shift_JIS", r"\\n"));
    assert_contains(&doubtful.stderr(&["check", "it"], 0), "`¥`");
}

#[test]
fn a_submodule_starts_at_the_pinned_commit_or_names_both() {
    let script = r#"
        commit -m '65 put'; commit -m '66 put'; cd ..
        git init -q -b master outer; cd outer
        git -c protocol.file.allow=always submodule -q add ../it deep/it
        git -C deep/it checkout -q master^; git add .; commit -m Pin"#;
    for reader in READERS {
        let scratch = prepared(reader, script);
        assert_eq!(scratch.stdout(&["run", "--strict", "outer/deep/it"]), "A");
        assert_eq!(scratch.stdout(&["run", "--strict", "outer/deep/it/.git"]), "A");
        assert_eq!(scratch.stdout(&["run", "--strict", "outer/deep/it", "--entry=master"]), "BA");
        for setting in
            ["GLOB_PATHSPECS=1", "ICASE_PATHSPECS=1", "INDEX_FILE=x", "TRACE=/dev/stdout"]
        {
            let run = format!("GIT_{setting} legit-transpile run --strict outer/deep/it");
            assert_eq!(scratch.shell(&run), "A", "{setting}");
        }
        scratch.shell("git -C outer/deep/it checkout -q master");
        let report = scratch.stderr(&["check", "outer/deep/it"], 0);
        scratch
            .shell("git -C it log --format=%h")
            .lines()
            .for_each(|hash| assert_contains(&report, hash));
    }
}

#[test]
fn master_is_found_on_any_remote() {
    let script = r#"
        commit -m '65 put'; git checkout -q -b side; commit -m '66 put'; git branch spare; cd ..
        git clone -q -o fork it clone"#;
    for reader in READERS {
        let scratch = prepared(reader, script);
        assert_eq!(scratch.stdout(&["run", "clone"]), "A");
        assert_contains(&scratch.stderr(&["check", "clone"], 0), "`fork/master`");
        assert_eq!(scratch.stdout(&["run", "clone", "--entry=spare"]), "BA");
        scratch.shell("git -C clone update-ref refs/remotes/other/master side");
        assert_contains(
            &scratch.stderr(&["run", "clone"], 1),
            "`fork/master` differs from `other/master`",
        );
    }
}

#[test]
fn the_message_hook_accepts_just_what_then_runs() {
    let hook = r#"
        mkdir -p .git/hooks; printf '#!/bin/sh\nexec legit-transpile check --message "$1"\n' > ../hook
        chmod +x ../hook; commit -m quit; git tag start"#;
    let scratch = prepared(READERS[0], hook);
    for (settings, flags, message, is_valid) in [
        ("", "", r"# note\n65 put", false),
        ("", "--edit", r"# note\n65 put", true),
        ("-c commit.cleanup=strip", "", r"# note\n65 put", true),
        ("-c commit.cleanup=whitespace", "--edit", r"# note\n65 put", false),
        ("-c commit.cleanup=scissors", "--edit", r"# note\n65 put", false),
        ("-c core.commentChar=%", "--edit", r"%% note\n65 put", true),
        ("-c core.commentChar=%", "--edit", r"# note\n65 put", false),
        ("-c core.commentChar=auto", "--edit", r"# note\n65 put", false),
        ("-c i18n.commitEncoding=cp932", "", r#""\225\134" put"#, true),
        ("-c i18n.commitEncoding=cp850", "", r#""\303\251" put"#, false),
        ("", "", r#""\351" put"#, true),
    ] {
        let commit =
            format!("GIT_EDITOR=true git {settings} commit -q --allow-empty {flags} -F ../message");
        let verdicts = scratch.shell(&format!(
            "cd it; printf '{message}\\n' > ../message; cp ../hook .git/hooks/commit-msg
             {commit} && echo true || echo false
             git reset -q --hard start; rm .git/hooks/commit-msg; {commit}
             legit-transpile check . && echo true || echo false; git reset -q --hard start"
        ));
        assert_eq!(verdicts, format!("{is_valid}\n{is_valid}\n"), "{settings} {flags} {message}");
    }
}

#[test]
fn a_push_is_judged_with_its_objects_and_its_tags() {
    let push = "git -C it push -q --tags ../server master 2>&1 && echo accepted || true";
    for reader in READERS {
        let scratch = prepared(reader, "commit -m '65 put'; git init -q --bare ../server");
        let install = |command: &str| {
            scratch.write("server/hooks/pre-receive", format!("#!/bin/sh\n{command}\n"));
            scratch.shell("chmod +x server/hooks/pre-receive");
        };
        install("read old new name; exec legit-transpile check . --entry $new");
        assert_eq!(scratch.shell(push), "accepted\n");

        scratch.shell("cd it; git tag end; git commit -q --allow-empty -m '[end]'");
        assert_contains(&scratch.shell(push), "--pre-receive");
        install("exec legit-transpile check . --pre-receive");
        assert_eq!(scratch.shell(push), "accepted\n");
        assert_contains(
            &scratch.shell("git -C it push -q ../server :end 2>&1 || true"),
            "no tag `end`",
        );
        scratch.shell("git -C it commit -q --allow-empty -m '65 putt'");
        assert_contains(&scratch.shell(push), "unknown word `putt`");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_push_is_judged_in_a_folder_whose_name_is_not_utf8() {
    let script = r#"
        commit -m '65 put'; commit -m '66 putt'; server=../$(printf '\351'); git init -q --bare $server
        mkdir -p $server/hooks; hook=$server/hooks/pre-receive
        printf '#!/bin/sh\nlegit-transpile run . --entry $(cut -d" " -f2)~1 > ../ran\n' > $hook
        chmod +x $hook; git push -q $server master"#;
    for reader in READERS {
        assert_eq!(prepared(reader, script).read("ran"), "A");
    }
}

#[test]
fn a_url_may_be_a_host_and_a_path() {
    let scratch = prepared(READERS[0], "commit -m '65 put'");
    scratch.shell("git config --global url.$PWD/.insteadOf host:");
    assert_eq!(scratch.stdout(&["run", "host:it"]), "A");
    assert_contains(&scratch.stderr(&["run", "absent.legit:3"], 1), "cannot read");
}
