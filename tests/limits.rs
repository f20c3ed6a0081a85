//! Large programs work, and those past a limit are refused in little memory.

use crate::support::{Scratch, assert_contains};

#[test]
fn a_merge_of_a_thousand_parents_works() {
    let scratch = Scratch::new();
    let labels: String = (0..1000).map(|n| format!(" a{n}")).collect();
    let arms: String =
        (0..1000).map(|n| format!("a{n}: {} put {} put quit\n", n / 100, n % 100)).collect();
    scratch.write("wide.legit", format!("get dup add dup add get add branch{labels}\n{arms}"));
    scratch.stdout(&["assemble", "wide.legit", "-o", "wide"]);
    assert_eq!(scratch.shell("git -C wide log -1 --format=%P | wc -w").trim(), "1000");
    for runner in scratch.back_ends("wide", &[]) {
        assert_eq!(
            [[0, 0], [200, 3], [255, 255]].map(|input| runner.output(input)),
            [[0, 0], [8, 3], [9, 99]]
        );
    }
}

#[test]
fn a_message_of_a_megabyte_works() {
    let (scratch, letters) = (Scratch::new(), "abcdefghij".repeat(100_000));
    scratch.write("long.legit", format!("get \"{letters}\" print-string"));
    scratch.stdout(&["assemble", "long.legit", "-o", "long"]);
    for runner in scratch.back_ends("long", &[]) {
        assert!(
            runner.output("!").into_iter().eq(letters.bytes().rev().chain([b'!'])),
            "{runner:?}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn what_is_past_a_limit_is_refused_under_a_cap_on_memory() {
    let scratch = Scratch::new();
    scratch.shell(
        r#"truncate -s 10G huge.legit; echo 'include "huge.legit"' > includer.legit
        git init -q -b master huge; cd huge
        yes get | head -c 200000000 | tr '\n' ' ' > ../message
        git update-ref refs/heads/master $(git -c core.compression=1 commit-tree $(git write-tree) < ../message)"#,
    );
    for (program, limit) in
        [("huge.legit", "128 MiB"), ("includer.legit", "128 MiB"), ("huge", "16 MiB")]
    {
        let report = scratch
            .shell(&format!("ulimit -v 150000; legit-transpile {program} 2>&1 || echo status $?"));
        assert_contains(&report, &format!("is too large: the limit is {limit}"));
        assert!(report.ends_with("status 1\n"), "{report}");
    }
}

#[test]
fn a_commit_of_very_many_words_is_cut_into_units() {
    let scratch = Scratch::new();
    scratch.write(
        "long.legit",
        format!("top: {}get branch end top\nend:", "get 1 add put ".repeat(3200)),
    );
    assert_contains(&scratch.stdout(&["long.legit", "--lang=c"]), "unit_12(");
    let input = ["a".repeat(3200), "b".repeat(3200)].join("!");
    for runner in scratch.back_ends("long.legit", &[]) {
        assert!(
            runner.output(&*input) == ("b".repeat(3200) + &"c".repeat(3200)).as_bytes(),
            "{runner:?}"
        );
    }
}
