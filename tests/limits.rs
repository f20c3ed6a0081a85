//! Large programs work, and those past a limit are refused in little memory.

use crate::support::{Scratch, assert_contains, text};

#[test]
fn a_merge_of_a_thousand_parents_works() {
    let scratch = Scratch::new();
    let labels: String = (0..1000).map(|n| format!(" a{n}")).collect();
    let arms: String =
        (0..1000).map(|n| format!("a{n}: {} put {} put quit\n", n / 100, n % 100)).collect();
    scratch.write("wide.legit", format!("get dup add dup add get add branch{labels}\n{arms}"));
    scratch.stdout(&["assemble", "--no-source", "wide.legit", "-o", "wide"]);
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
    scratch.stdout(&["assemble", "--no-source", "long.legit", "-o", "long"]);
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

#[test]
fn too_many_commits_are_refused() {
    let scratch = Scratch::new();
    scratch.write("sums.b", "+>".repeat(100));
    scratch.write("lines.b", ".\n".repeat(200));
    scratch.stdout(&["assemble", "sums.b", "-o", "sums"]);
    for program in ["sums.b", "lines.b", "sums"] {
        let check = |limit| {
            scratch.cli(&["check", program]).env("LEGIT_MAX_COMMITS", limit).output().unwrap()
        };
        assert!(check("300").status.success(), "{program}");
        assert_eq!(check("150").status.code(), Some(1), "{program}");
        assert_contains(&text(&check("150").stderr), "too large: the limit is 150 commits");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn brainfuck_past_the_real_limit_is_refused_under_a_cap_on_memory() {
    let scratch = Scratch::new();
    scratch.write("huge.b", "+>".repeat(5_000_001));
    let report = scratch.shell("ulimit -v 150000; legit-transpile check huge.b 2>&1 || true");
    assert_contains(&report, "the limit is 10000000 commits");
}

#[cfg(target_os = "linux")]
#[test]
fn a_long_text_is_checked_under_a_cap_on_memory() {
    let procedure = "proc work-N(seed)
            var i, j, total
            while i 8 lt do
                seed i mul N add 101 mod set cells(i)
                i set j
                while j if cells(j 1 sub) cells(j) gt else 0 end do
                    cells(j) cells(j 1 sub) set cells(j) set cells(j 1 sub)  j 1 sub set j
                end
                total cells(i) add set total  i 1 add set i
            end total
        end work-N(get) print-number\n";
    let text: String = (0..1820).map(|n| procedure.replace('N', &n.to_string())).collect();
    let scratch = Scratch::new();
    scratch.write("long.legit", text + "array cells(8)");
    assert_eq!(scratch.shell("ulimit -v 150000; legit-transpile check long.legit 2>&1"), "");
}

#[test]
fn long_constant_output_becomes_data() {
    let (scratch, letters) = (Scratch::new(), 40_000);
    scratch.write("art.b", "+++.>+++++[<+++>-]<.".repeat(letters / 2));
    let expected: Vec<u8> = (1..=letters).map(|n| (n / 2 * 18 + n % 2 * 3) as u8).collect();
    for lang in ["--lang=c", "--lang=rust"] {
        let code = scratch.stdout(&["art.b", lang, "--runtime=link"]);
        assert!(code.len() < 5 * letters && !code.contains("unit_"), "{lang}: {}", code.len());
    }
    for runner in scratch.back_ends("art.b", &[]) {
        assert!(runner.output("") == expected, "{runner:?}");
    }
}

#[test]
fn only_the_hot_loops_of_a_huge_program_are_compiled() {
    let scratch = Scratch::new();
    // The first loop spins on any input, and each of the others copies a word.
    let hot = "-[>--[>--[-->+<]>[-]<<--]<-]".to_owned();
    scratch.write("huge.b", hot + &",[.,]>".repeat(12_000));
    let code = scratch.stdout(&["huge.b", "--lang=c", "--runtime=link"]);
    assert!(code.contains("unit_0(") && !code.contains("unit_1("), "{}", &code[..2000]);
    assert_contains(&scratch.stdout(&["huge.b", "--dump-ir"]), "operations of bytecode");
    for runner in scratch.back_ends("huge.b", &[]) {
        assert_eq!(runner.output("one\0two\0"), b"onetwo", "{runner:?}");
    }

    scratch.write("long.b", ",.>".repeat(4000));
    assert_contains(&scratch.stdout(&["long.b"]), "BYTECODE");
    assert!(!scratch.stdout(&["long.b", "--compile-all"]).contains("BYTECODE"));
}
