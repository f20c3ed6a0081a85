//! No name in a source changes what its Rust or C does. The names that are likeliest to clash are
//! those that generated code has already, so each sample takes them from its own output.

use super::batch::{Batch, is_installed, procedures};
use super::{Sample, seeds};
use crate::with;
use fastrand::Rng;
use legit_back::{EmitOptions, Lang, Runtime};
use legit_core::Overflow;
use legit_transpile::c_header;
use std::collections::BTreeSet;
use std::process::Command;

const MAX_STEPS: u64 = 3_000_000;
const C_COMPILERS: [&str; 6] = [
    "cc",
    "clang",
    "i686-linux-gnu-gcc",
    "s390x-linux-gnu-gcc",
    "aarch64-linux-gnu-gcc",
    "x86_64-w64-mingw32-gcc",
];
const NAME_COUNT: usize = 26;

/// Words that mean something to a compiler or a header, though our output does not have them.
const FOREIGN: &str = "
    alignas and_eq asm auto bool box char8_t class co_await co_return co_yield concept constexpr constinit
    default drop dyn environ errno Err final gen import linux macro_rules module None noreturn nullptr override raw
    requires restrict run_inline sa_handler safe Self si_pid size_of Some st_mtime static_assert stdout this
    thread_local try typeof typeof_unqual union unix unreachable yield";

/// In all parts, `$a` to `$z` stand for names. These procedures have a parallel assignment, several
/// results, an unused parameter, an unused result, globals and a kernel.
const DECLARATIONS: &str = "
var $a, $b, $c, $d, $e
array $f(16), $g(16)
proc $h($i, $j)
    while $j do $j  $i $j mod  set $j set $i end
    $i
end
proc $k($l, $m)
    var $n
    $h($l, $a) set $n  $n 1 add set $a  $n set $f($l 15 and)
    $n  $l $n add
end
proc $o($p)
    var $q, $r
    $k($p, 1) set $q set $r
    $k($q, 2) pop  $r $q sub  $h($r, $p)
end
proc $s
    var $t
    while get dup set $t do $t 1 add put end
end
get 7 and set $d  get 3 and set $e  get set $a
";

const PARTS: [&str; 5] = [
    "$o(get) print-number print-number print-number  $f(get 15 and) print-number\n",
    // A table.
    "$e if
        3 set $g(1) 1 set $g(2) 4 set $g(3) 1 set $g(4) 5 set $g(5) 9 set $g(6) 2 set $g(7) 6 set $g(8)
        $d set $g(get 15 and)
    end
    $g(get 15 and) print-number\n",
    // Jumps out of three nested loops.
    "$u: $b 1 add set $b  $b $d gt if goto $x end
        0 set $c
        $v: $c 1 add set $c  $c print-number
            $w: get set $a  $a put
                $a 'u' eq if goto $u end
                $a 'v' eq if goto $v end
                $a 'x' eq if '!' put goto $y end
            $a 'w' eq if goto $w end
        $c $e lt if goto $v end
        ',' put
    goto $u
    $x: '.' put
    $y: $b print-number\n",
    // A recursion.
    "proc $z($i) $i if $z($i 1 sub) $i add else 0 end end
    $z($d) print-number\n",
    "$s\n",
];

/// Every identifier in `code`, in order, without those in its comments.
fn identifiers(code: &str) -> Vec<&str> {
    let lines = code.lines().map(|line| line.split_once("//").map_or(line, |(code, _)| code));
    let words = lines.flat_map(|line| line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'));
    let words = words.filter(|word| word.starts_with(|c: char| c.is_ascii_alphabetic()));
    words.collect::<BTreeSet<_>>().into_iter().collect()
}

/// Final underscores keep each name apart from the words of legit and from the other names.
/// Generated code drops them.
fn with_names(template: &str, names: &[impl AsRef<str>]) -> String {
    let (mut text, mut taken) = (template.to_owned(), BTreeSet::new());
    for (letter, name) in ('a'..='z').zip(names) {
        let mut name = format!("{}_", name.as_ref());
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        text = text.replace(&format!("${letter}"), &name);
    }
    text
}

fn generated(text: &str, lang: Lang, runtime: Runtime) -> String {
    let options = with(|it: &mut EmitOptions| {
        it.lang = lang;
        it.runtime = Some(runtime);
    });
    legit_back::transpile(super::read(text, Overflow::Wrap).code(), &options, &Default::default())
}

fn template(rng: &mut Rng) -> String {
    let parts: String = PARTS.into_iter().filter(|_| rng.u8(..4) != 0).collect();
    DECLARATIONS.to_owned() + &parts
}

fn sample_of(name: String, text: String, rng: &mut Rng) -> Sample {
    let input = |_| (0..rng.usize(8..40)).map(|_| b"uvwwxabc\x06\x0f"[rng.usize(..10)]).collect();
    Sample::new(name, text, Overflow::Wrap, (0..3).map(input).collect(), MAX_STEPS)
}

pub(super) fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let (template, foreign) = (template(rng), identifiers(FOREIGN));
    let mut names: Vec<String> =
        (0..NAME_COUNT).map(|_| foreign[rng.usize(..foreign.len())].to_owned()).collect();
    // Later rounds find the identifiers that were made from the names of earlier ones.
    for share in [70, 30, 20] {
        let lang = if rng.bool() { Lang::Rust } else { Lang::C };
        let runtime = if rng.u8(..8) == 0 { Runtime::Embed } else { Runtime::Link };
        let code = generated(&with_names(&template, &names), lang, runtime);
        let words = identifiers(&code);
        for name in &mut names {
            let word = words[rng.usize(..words.len())];
            let (start, end) = word.rsplit_once('_').unwrap_or((word, word));
            // Half of a word may grow back into the whole, as `proc_f` does from `f`.
            let choice = [word, word, word, word, start, end][rng.usize(..6)];
            if rng.u8(..100) < share && choice.starts_with(char::is_alphabetic) {
                *name = choice.to_owned();
            }
        }
    }
    sample_of(format!("module with names {seed}"), with_names(&template, &names), rng)
}

/// Each has names that one printer or another would make from its other names, or use itself.
fn known_clashes() -> impl Iterator<Item = Sample> {
    let clashes: [&[(char, &str)]; 7] = [
        &[('u', "for"), ('v', "for_loop"), ('w', "the_for")],
        &[('u', "x"), ('v', "after_x"), ('w', "next_x"), ('x', "x"), ('y', "x")],
        &[('i', "the"), ('j', "next"), ('a', "co_await"), ('b', "typeof_unqual"), ('c', "environ")],
        &[('i', "a"), ('j', "a_next"), ('k', "result-0"), ('p', "out_0"), ('q', "unused")],
        &[('g', "table"), ('d', "i"), ('e', "table"), ('t', "filter"), ('m', "unused")],
        &[('h', "f"), ('l', "proc_f"), ('n', "f"), ('k', "t"), ('t', "filter_is_ready")],
        &[('h', "run"), ('k', "program"), ('o', "main"), ('i', "legit"), ('j', "legit")],
    ];
    clashes.into_iter().enumerate().map(|(index, clash)| {
        let name = |letter| match clash.iter().find(|(own, _)| *own == letter) {
            Some((_, name)) => name.to_string(),
            None => format!("plain_{letter}"),
        };
        let names: Vec<String> = ('a'..='z').map(name).collect();
        let text = with_names(&(DECLARATIONS.to_owned() + &PARTS.concat()), &names);
        sample_of(format!("module with clash {index}"), text, &mut Rng::with_seed(index as u64))
    })
}

fn samples() -> impl Iterator<Item = Sample> {
    known_clashes().chain(seeds(40).map(sample))
}

#[test]
fn no_name_changes_what_rust_does() {
    let batch = Batch::new(Lang::Rust, false, samples());
    batch.compile_rust(if is_installed("clippy-driver") { "clippy-driver" } else { "rustc" }, &[]);
    batch.assert_agrees(None);
}

#[test]
fn no_name_changes_what_c_or_cpp_does() {
    let batch = Batch::new(Lang::C, false, samples());
    for (compiler, flags) in [("cc", &["-std=gnu2x"][..]), ("c++", &["-std=gnu++2b", "-xc++"])] {
        if is_installed(compiler) {
            batch.compile_c(compiler, flags);
            batch.assert_agrees(None);
        }
    }
}

#[test]
fn the_samples_have_all_that_the_printers_name() {
    let names: Vec<String> = ('a'..='z').map(|letter| format!("plain_{letter}")).collect();
    let text = with_names(&(DECLARATIONS.to_owned() + &PARTS.concat()), &names);
    let [rust, c] = [Lang::Rust, Lang::C].map(|lang| generated(&text, lang, Runtime::Link));
    for wanted in ["continue 'plain_u", "continue 'plain_v", "FILTER", "globals.plain_f"] {
        assert!(rust.contains(wanted), "no `{wanted}` in\n{rust}");
    }
    for wanted in [
        "goto next_plain_u",
        "plain_i_next",
        "*out_1",
        "(void)plain_m",
        "&unused",
        "table[i]",
        "filter_is_ready",
        "arrays->plain_g",
    ] {
        assert!(c.contains(wanted), "no `{wanted}` in\n{c}");
    }
}

#[test]
fn no_variable_has_the_name_of_a_macro_from_any_compiler_or_header() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("all.c"), c_header()).unwrap();
    let mut macros = BTreeSet::new();
    for compiler in C_COMPILERS {
        if !is_installed(compiler) {
            continue;
        }
        let flags = ["-D_GNU_SOURCE", "-D_FILE_OFFSET_BITS=64", "-dM", "-E", "all.c"];
        let output = Command::new(compiler).args(flags).current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{compiler}");
        let listing = String::from_utf8(output.stdout).unwrap();
        let names = listing.lines().filter_map(|line| line.split(' ').nth(1));
        // A macro with parameters leaves alone a name that no bracket follows.
        let may_clash = |name: &&str| name.starts_with(char::is_lowercase) && !name.contains('(');
        macros.extend(names.filter(may_clash).map(str::to_owned));
    }
    assert!(macros.contains("errno"));
    let declares = |name: &str| {
        let text = with_names("proc f($a) $a 1 add end f(get) put", &[name]);
        generated(&text, Lang::C, Runtime::Link).contains(&format!(" {name}) {{"))
    };
    assert!(declares("plain"));
    macros.retain(|name| declares(name));
    assert!(macros.is_empty(), "{macros:?}");
}

#[test]
fn no_function_has_a_name_that_a_header_declares() {
    let folder = tempfile::tempdir().unwrap();
    let run = |compiler: &str, flags: &[&str]| {
        let mut command = Command::new(compiler);
        let output =
            command.arg("-D_GNU_SOURCE").args(flags).current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{compiler}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    std::fs::write(folder.path().join("legit_rt.h"), c_header()).unwrap();
    for compiler in C_COMPILERS.into_iter().chain(["c++"]).filter(|compiler| is_installed(compiler))
    {
        // Compilers know some functions without a header.
        let header = run(compiler, &["-E", "-P", "-dD", "legit_rt.h"])
            + "cabsl conj gamma gettext sqrtf towlower y1";
        let is_lower_case = |word: &&str| !word.contains(char::is_uppercase);
        let words: Vec<&str> = identifiers(&header).into_iter().filter(is_lower_case).collect();
        let text: String =
            words.iter().map(|word| format!("proc {word}_- 1 add end {word}_-\n")).collect();
        let code = generated(&format!("get\n{text}put"), Lang::C, Runtime::Link);
        assert!(["proc_printf", "length"].iter().all(|name| procedures(&code).contains(name)));
        std::fs::write(folder.path().join("p.c"), code).unwrap();
        run(compiler, &["-Wall", "-Wextra", "-Werror", "-fsyntax-only", "p.c"]);
    }
}
