//! A program means the same however its repository is kept, and is refused where that is in doubt.

use crate::support::{Scratch, assert_contains, text};

/// Makes two tests of each function: one for each way to read a repository.
macro_rules! with_each_reader {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[test]
            fn through_libgit2() {
                super::$test(crate::support::READERS[0]);
            }

            #[test]
            fn through_the_command() {
                super::$test(crate::support::READERS[1]);
            }
        }
    )*};
}

with_each_reader!(
    every_way_to_keep_it_gives_the_same_code,
    a_gitdir_file_leads_to_its_repository_wherever_it_lies,
    a_folder_inside_a_repository_is_never_taken_for_it,
    an_object_under_the_wrong_name_is_refused,
    an_entry_is_found_in_the_commits_as_they_are_stored,
    a_url_is_cloned,
    sha256_and_reftable_are_read,
    a_signature_is_skipped_and_an_encoding_heeded,
    nothing_in_it_is_run,
    a_doubt_names_its_cause_and_its_remedy,
    another_users_repository_is_refused_until_it_is_trusted,
    an_ordinary_project_gets_one_short_answer
);

/// Defines `write_program FOLDER [FLAGS FOR git init]`. Its tag's commit is on no branch.
/// `borrow FOLDER LINE` makes a clone `it` whose objects are in FOLDER, and names them with LINE.
const WRITE_PROGRAM: &str = r#"
write_program() (
    folder=$1; shift
    git init -q -b master "$@" "$folder"; cd "$folder"
    echo ignored > file; git add file; tree=$(git write-tree)
    end=$(git commit-tree $tree -m '"\n!" put put'); git tag -a -m note end $end
    done=$(git commit-tree $tree -m '[end]')
    body=$(git commit-tree $tree -m '1 add put [top]')
    top=$(git commit-tree $tree -p $done -p $body -m 'get dup'); git tag top $top
    git update-ref refs/heads/master $(git commit-tree $tree -p $top -m '">" put')
    git config uploadpack.allowFilter true
)
borrow() {
    git clone -q --bare clean it; mv it/objects moved; mkdir -p it/objects/info "$(dirname "$1")"
    mv moved "$1"; printf '%s\n' "$2" > it/objects/info/alternates
}
"#;

fn prepared(reader: &'static str, script: &str) -> Scratch {
    let scratch = Scratch::reading_through(reader);
    scratch.shell(&format!(
        "{WRITE_PROGRAM} write_program clean; url=file://$PWD/clean; {{ {script}\n}} 2>&1"
    ));
    scratch
}

#[track_caller]
fn assert_runs(scratch: &Scratch, path: &str) {
    let listing = "find . -type f -exec cksum {} + | sort";
    let before = scratch.shell(listing);
    scratch
        .cli(&["run", "--strict", path])
        .write_stdin("HAL")
        .assert()
        .success()
        .stdout(">IBM!\n")
        .stderr("");
    assert_eq!(scratch.shell(listing), before, "reading {path} wrote something");
}

fn every_way_to_keep_it_gives_the_same_code(reader: &'static str) {
    for (script, path) in [
        ("git clone -q --bare clean it", "it"),
        ("git clone -q --mirror $url it", "it/"),
        (
            "cp -R clean it; git -C it gc -q --aggressive; git -C it commit-graph write --reachable",
            "it/.git",
        ),
        ("git -C clean worktree add -q --detach ../it top", "it"),
        ("git -C clean worktree add -q -b side ../it", "it/.git"),
        (
            "git init -q outer; cd outer; git -c protocol.file.allow=always submodule -q add $url it",
            "outer/it",
        ),
        ("cp -R clean it; git -C it checkout -q --detach top", "it"),
        ("git clone -q --shared clean it", "it"),
        ("borrow it/objects/more more", "it"),
        ("borrow lent ../../lent", "it"),
        (r#"borrow lent "\"$PWD/lent\"""#, "it"),
        (r#"borrow "$(printf 'é\t"')" '"../../\303\251\t\""'"#, "it"),
        (r#"borrow "$(printf '\351')" '"../../\351"'"#, "it"),
        (
            "borrow between/more $PWD/between; mkdir between/info
             printf '# A note\n\nmore\n../it/objects\n' > between/info/alternates",
            "it",
        ),
        ("cp -R clean it; git -C it config core.worktree $PWD", "it"),
        ("cp -R clean it; git -C it config core.worktree $PWD", "it/.git"),
        ("cp -R clean it; git -C it config core.worktree $PWD/gone", "it"),
        ("git clone -q --filter=tree:0 --no-checkout $url it; git -C it fetch -q --tags", "it"),
        (
            "git clone -q --filter=blob:none --bare $url it; git -C it config extensions.partialClone origin",
            "it",
        ),
        ("git clone -q --bare --depth 3 $url it; git -C it fetch -q --tags", "it"),
        ("git -C clean bundle create -q ../it.bundle --all", "it.bundle"),
        ("git -C clean bundle create -q --version=3 ../it --all --filter=blob:none", "it"),
        ("ln -s clean 'it é'", "it é"),
    ] {
        let scratch = prepared(reader, script);
        assert_runs(&scratch, path);
        assert_eq!(scratch.stdout(&[path]), scratch.stdout(&["clean"]), "{script}");
    }
}

fn a_gitdir_file_leads_to_its_repository_wherever_it_lies(reader: &'static str) {
    let scratch = prepared(
        reader,
        r#"git init -q -b master other; git -C other commit -q --allow-empty -m '65 put'
        echo "gitdir: $PWD/clean/.git" > other/absolute
        printf 'gitdir: ../clean/.git\r\n' > other/relative
        mkdir linked; ln -s ../other/absolute linked/.git
        echo 'gitdir: ../absent' > other/dangling; echo 'gitdir:' > other/blank"#,
    );
    for path in ["other/absolute", "other/relative", "linked", "linked/.git"] {
        assert_runs(&scratch, path);
    }
    for path in ["other/dangling", "other/blank"] {
        assert_contains(&scratch.stderr(&["run", path], 1), "it leads nowhere");
    }
}

fn a_folder_inside_a_repository_is_never_taken_for_it(reader: &'static str) {
    // A `:` in a name defeats `GIT_CEILING_DIRECTORIES`.
    let scratch = prepared(
        reader,
        "cp -R clean a:b; git clone -q --bare clean c:d
         for outer in clean a:b c:d; do mkdir -p $outer/x/.git $outer/y; touch $outer/y/HEAD; done",
    );
    for path in ["clean/x", "clean/y", "./a:b/x", "./a:b/y", "./c:d/x", "./c:d/y"] {
        assert_contains(&scratch.stderr(&["run", path], 1), "not a Git repository");
    }
}

fn an_object_under_the_wrong_name_is_refused(reader: &'static str) {
    for format in ["sha1", "sha256"] {
        for (genuine, lost, entry) in [
            ("top^1", "top^2", "master"),
            ("top", "master", "master"),
            ("master", "top", "master~2"),
            ("top", "end", "master"),
        ] {
            let script = format!(
                "write_program it --object-format={format}; cd it
                 file() {{ echo .git/objects/$(git rev-parse $1 | sed 's,..,&/,'); }}
                 cp -f $(file {genuine}) $(file {lost})"
            );
            let report = prepared(reader, &script).stderr(&["run", "it", "--entry", entry], 1);
            assert!(report.contains("corrupt") && report.contains("git fsck"), "{report}");
        }
    }
}

fn an_entry_is_found_in_the_commits_as_they_are_stored(reader: &'static str) {
    let history = "git init -q -b master it; cd it
        for letter in 65 66 67; do git commit -q --allow-empty -m \"$letter put\"; done
        git tag -a -m note last; git worktree add -q --detach ../linked master~2
        git update-ref refs/remotes/origin/far master";
    for alteration in [
        "true",
        "mkdir -p .git/info; echo $(git rev-parse master master~2) > .git/info/grafts",
        "git replace --graft master master~2",
    ] {
        let scratch = prepared(reader, &format!("{history}; {alteration}"));
        for (entry, expected) in [
            ("master~1", "BA"),
            ("master^", "BA"),
            ("@~", "BA"),
            ("far~", "BA"),
            ("last^{}^1^0", "BA"),
            ("master~1^{commit}~1", "A"),
            ("master~2", "A"),
            ("last~0", "CBA"),
            (":/66", "BA"),
            ("master^{/6[56]}", "BA"),
            ("master^{/^66}~", "A"),
            ("worktrees/linked/HEAD", "A"),
        ] {
            let output = scratch.stdout(&["run", "it", "--entry", entry]);
            assert_eq!(output, expected, "{entry} after {alteration}");
        }
        for entry in ["master~3", "master^2", "master~99999999999999999999", "master~+1", "~", "é~"]
        {
            assert_contains(
                &scratch.stderr(&["run", "it", "--entry", entry], 1),
                "no such revision",
            );
        }
    }
}

fn a_url_is_cloned(reader: &'static str) {
    let scratch = prepared(reader, "true");
    let url = format!("file://{}", scratch.path("clean").display());
    assert_runs(&scratch, &url);
    assert_contains(&scratch.stderr(&[&format!("{url}-absent")], 1), "cannot clone the program");
    let refusal = legit_transpile::Program::read(url, &Default::default()).unwrap_err();
    assert_contains(&refusal.to_string(), "is a URL, and nothing is fetched");
}

fn sha256_and_reftable_are_read(reader: &'static str) {
    let scratch = prepared(
        reader,
        "write_program long --object-format=sha256; git -C long bundle create -q ../long.bundle --all",
    );
    assert_runs(&scratch, "long");
    assert_runs(&scratch, "long.bundle");
    if scratch.shell("git init -q --ref-format=reftable probe 2> /dev/null || echo old") == "old\n"
    {
        return crate::support::skip("this Git is too old for reftable");
    }
    scratch.shell(&format!(
        "{WRITE_PROGRAM} write_program table --ref-format=reftable
         write_program both --ref-format=reftable --object-format=sha256
         git -C table worktree add -q --detach ../linked top"
    ));
    ["table", "table/.git", "both", "linked"].iter().for_each(|path| assert_runs(&scratch, path));
    assert_eq!(scratch.stdout(&["run", "table", "--entry", "master^"]), "!\n");
    scratch.shell("git config --global safe.bareRepository explicit; cp -R table/.git bare; git --git-dir=bare config core.bare true");
    assert_runs(&scratch, "bare");
}

fn a_signature_is_skipped_and_an_encoding_heeded(reader: &'static str) {
    let scratch = prepared(
        reader,
        r#"cd clean; top=$(git rev-parse top)
        git update-ref refs/heads/master $(printf 'tree %s\nparent %s\nauthor %s\ncommitter %s\n%b\n\n%b\n' \
            $(git write-tree) $top 'A <a@example.invalid> 0 +0000' 'A <a@example.invalid> 0 +0000' \
            'encoding ISO-8859-1\ngpgsig -----BEGIN\n \n parent of nothing\n -----END' '"\0351" pop 133 sub put' |
            git hash-object -t commit -w --stdin)"#,
    );
    assert_runs(&scratch, "clean");
}

fn nothing_in_it_is_run(reader: &'static str) {
    let trap = r#"
        printf '#!/bin/sh\ntouch %s/sprung\n' $PWD > trap; chmod +x trap
        write_program table --ref-format=reftable || write_program table
        for repository in clean table; do
            for key in core.fsmonitor core.pager core.sshCommand core.alternateRefsCommand; do
                git -C $repository config $key $PWD/trap
            done
            mkdir -p $repository/.git/hooks; cp trap $repository/.git/hooks/reference-transaction
        done"#;
    let scratch = prepared(reader, trap);
    ["clean", "table"].iter().for_each(|path| assert_runs(&scratch, path));
}

fn a_doubt_names_its_cause_and_its_remedy(reader: &'static str) {
    let object = "it/.git/objects/$(git -C it rev-parse top^2 | sed 's,..,&/,')";
    for (script, cause, remedy) in [
        ("git clone -q --depth 2 $url it", "shallow clone", "git fetch --unshallow"),
        (
            "git clone -q --depth 1 $url cut; git -C cut worktree add -q ../it",
            "shallow clone",
            "git fetch --unshallow",
        ),
        ("git clone -q --no-tags $url it", "no tag `top`", "git fetch --tags"),
        (
            "git clone -q --single-branch $url it; git -C it tag -d end || true",
            "no tag `end`",
            "git fetch --tags",
        ),
        ("cp -R clean it; echo junk > it/.git/refs/heads/master", "missing or corrupt", "git fsck"),
        (
            "cp -R clean it; git -C it pack-refs --all; : > it/.git/refs/heads/master",
            "missing or corrupt",
            "git fsck",
        ),
        (
            "cp -R clean it; git -C it pack-refs --all; : > it/.git/refs/tags/end",
            "no tag `end`",
            "git tag",
        ),
        ("git init -q it", "no commits", "git commit --allow-empty"),
        (&format!("cp -R clean it; rm -f {object}"), "is missing", "git fsck"),
        (
            &format!("cp -R clean it; file={object}; rm -f $file; echo junk > $file"),
            "is corrupt",
            "git fsck",
        ),
        (
            "cp -R clean it; git -C it rev-parse top | tr 0-9 1-90 > it/.git/refs/tags/end",
            "missing or corrupt",
            "git fsck",
        ),
        (
            "git -C clean bundle create -q ../it master",
            "no tag `top`",
            "git bundle create FILE --all",
        ),
        ("git -C clean bundle create -q ../it top..master", "only the end of a history", "--all"),
        (
            "git -C clean bundle create -q ../all --all; head -c 500 all > it",
            "cut short or corrupt",
            "--all",
        ),
        ("git -C clean archive --format=zip master > it", "is an archive", "git clone"),
        (
            "mkdir it; touch it/README.md",
            "not a Git repository",
            "ZIP lacks: get it with `git clone`",
        ),
        ("git init -q .; mkdir it", "but a folder inside", "git clone"),
        (
            "git init -q .; mkdir it; touch .gitmodules",
            "but a folder inside",
            "git submodule update --init",
        ),
        (
            "git -C clean worktree add -q ../it; rm -rf clean",
            "leads nowhere",
            "git worktree repair",
        ),
        (
            "cp -R clean it; git -C it replace top^2 top^1",
            "replace ref is ignored",
            "git replace -d",
        ),
        (
            "cp -R clean it; mkdir -p it/.git/info; git -C it rev-parse top > it/.git/info/grafts",
            "graft is ignored",
            "info/grafts",
        ),
    ] {
        let report = prepared(reader, script).stderr(&["run", "--strict", "it"], 1);
        assert!(report.contains(cause) && report.contains(remedy), "{script}\n{report}");
    }
}

fn another_users_repository_is_refused_until_it_is_trusted(reader: &'static str) {
    let scratch = prepared(
        reader,
        "git -C clean worktree add -q ../linked; git clone -q --bare clean bare
         write_program apart --separate-git-dir=$PWD/apart.git; echo 'gitdir: bare' > link",
    );
    let give_away = "chown -R 54321 clean linked bare apart apart.git";
    let script = format!("{give_away} || {{ [ -n \"$CI\" ] && sudo -n {give_away}; }} || echo no");
    if scratch.shell(&script) == "no\n" {
        return crate::support::skip("only root can give a repository away");
    }
    for path in
        ["clean", "clean/.git", "linked", "linked/.git", "bare", "apart", "apart/.git", "link"]
    {
        let report = scratch.stderr(&["run", path], 1);
        let advised = report.split_once("safe.directory` with `").unwrap().1.split('`').next();
        scratch.shell(&format!("git config --global --add safe.directory '{}'", advised.unwrap()));
        assert_eq!(scratch.stdout(&["run", path]), ">!\n");
        scratch.shell("git config --global --unset-all safe.directory");
    }
}

fn an_ordinary_project_gets_one_short_answer(reader: &'static str) {
    for commits in [3, 2000] {
        let scratch = Scratch::reading_through(reader);
        let commit = |n| {
            format!(
                "commit refs/heads/master\ncommitter A <a@example.invalid> 0 +0000\ndata <<E\nAdd test {n} for the parser's \"bug\nE\n"
            )
        };
        scratch.write("stream", (0..commits).map(commit).collect::<String>());
        scratch.shell("git init -q project; git -C project fast-import --quiet < stream");
        let report = text(&scratch.cli(&["project"]).assert().code(1).get_output().stderr);
        assert!(report.contains("not a legit program") && report.lines().count() <= 4, "{report}");
    }
}
