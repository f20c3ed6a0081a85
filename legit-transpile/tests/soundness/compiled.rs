//! The generated Rust and C compile without a warning, and do what the interpreter does, on every
//! target.

use super::batch::{Batch, is_installed};
use super::{
    Sample, arithmetic, brainfuck, calls, everyday, hostile, library_samples, modules, preloaded,
    random_ir, recursions, returning, seeds, shapes, structured, workouts,
};
use legit_back::Lang;
use std::process::Command;

const SANITIZED: [&str; 4] =
    ["-std=c99", "-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"];

fn random(count: u64) -> impl Iterator<Item = Sample> {
    seeds(count).map(Sample::random)
}

fn of_every_kind() -> impl Iterator<Item = Sample> {
    workouts::samples()
        .into_iter()
        .chain(shapes::samples(50))
        .chain(random(40))
        .chain(library_samples(12))
        .chain(seeds(40).map(modules::sample))
        .chain(seeds(30).map(brainfuck::sample))
        .chain(seeds(30).filter_map(preloaded::sample))
        .chain((0..20).map(hostile::sample))
}

fn freestanding() -> impl Iterator<Item = Sample> {
    random(50)
        .chain([workouts::drifter()])
        .chain(seeds(6).map(arithmetic::sample))
        .chain(seeds(24).map(calls::sample))
        .chain(seeds(8).map(modules::sample))
        .chain(seeds(8).filter_map(preloaded::with_procedures))
        .chain(seeds(10).map(brainfuck::sample))
        .chain(seeds(15).filter_map(preloaded::sample))
}

/// Programs with variables, arrays and procedures.
fn structured_programs() -> impl Iterator<Item = Sample> {
    let generators = [structured::sample, modules::sample, everyday::sample];
    let all = seeds(70).flat_map(move |seed| generators.map(|generate| generate(seed)));
    let all = all.chain(seeds(15).map(recursions::sample)).chain(seeds(25).map(returning::sample));
    all.chain(seeds(60).map(calls::sample)).chain(seeds(20).filter_map(preloaded::with_procedures))
}

pub(super) fn check_c(batch: &Batch) {
    for flags in [&SANITIZED[..], &["-std=c99", "-O2", "-DLEGIT_PORTABLE"]] {
        batch.compile_c("cc", flags);
        batch.assert_agrees(None);
    }
}

#[test]
fn c_agrees_with_the_interpreter_under_sanitizers() {
    check_c(&Batch::new(Lang::C, false, of_every_kind()));
}

#[test]
fn c_agrees_on_structured_programs() {
    check_c(&Batch::new(Lang::C, false, structured_programs()));
}

#[test]
fn c_agrees_on_random_ir() {
    check_c(&Batch::new(Lang::C, false, seeds(400).map(random_ir::sample)));
}

pub(super) fn check_other_c(batch: &Batch) {
    let cross = &["-std=c99", "-O2", "-static"][..];
    for (compiler, flags, emulator) in [
        ("clang", &["-std=c99", "-O2"][..], None),
        ("tcc", &["-std=c99"], None),
        ("c++", &["-std=c++11", "-O1", "-xc++"], None),
        ("i686-linux-gnu-gcc", cross, Some("qemu-i386")),
        ("s390x-linux-gnu-gcc", cross, Some("qemu-s390x")),
        ("aarch64-linux-gnu-gcc", cross, Some("qemu-aarch64")),
    ] {
        if is_installed(compiler) && emulator.is_none_or(is_installed) {
            batch.compile_c(compiler, flags);
            batch.assert_agrees(emulator);
        }
    }
}

#[test]
fn c_agrees_on_structured_programs_on_other_compilers_and_processors() {
    check_other_c(&Batch::new(Lang::C, false, structured_programs()));
}

#[test]
fn c_agrees_with_the_interpreter_on_other_compilers_and_processors() {
    let samples = workouts::samples()
        .into_iter()
        .chain(random(16))
        .chain(library_samples(4))
        .chain(seeds(10).map(modules::sample))
        .chain((0..4).map(hostile::sample))
        .chain(seeds(8).map(brainfuck::sample))
        .chain(seeds(6).filter_map(preloaded::sample));
    let batch = Batch::new(Lang::C, false, samples);
    check_other_c(&batch);
    let tool_output = |tool: &str, arguments: &[&str]| {
        String::from_utf8(
            Command::new(tool).args(arguments).current_dir(&batch.folder).output().unwrap().stdout,
        )
        .unwrap()
    };
    if is_installed("aarch64-linux-gnu-gcc") {
        let assembly = tool_output("aarch64-linux-gnu-gcc", &["-O2", "-S", "-o-", "programs.c"]);
        assert!(
            ["\ttbx\t", "\taddp\t"].iter().all(|word| assembly.contains(word)),
            "a NEON kernel is unused"
        );
    }
    if is_installed("x86_64-w64-mingw32-gcc") {
        batch.compile_c("x86_64-w64-mingw32-gcc", &["-std=c99", "-O1"]);
        assert!(
            tool_output("x86_64-w64-mingw32-objdump", &["-p", "batch.exe"]).contains(" _setmode\n")
        );
    }
}

pub(super) fn check_rust(batch: &Batch) {
    for flags in ["-O", "--cfg=legit_portable"] {
        batch.compile_rust("rustc", &[flags]);
        batch.assert_agrees(None);
    }
    if is_installed("clippy-driver") {
        batch.compile_rust("clippy-driver", &[]);
    }
}

#[test]
fn rust_agrees_with_the_interpreter_and_satisfies_clippy() {
    check_rust(&Batch::new(Lang::Rust, false, of_every_kind()));
}

#[test]
fn rust_agrees_on_structured_programs() {
    check_rust(&Batch::new(Lang::Rust, false, structured_programs()));
}

#[test]
fn rust_agrees_on_random_ir() {
    check_rust(&Batch::new(Lang::Rust, false, seeds(400).map(random_ir::sample)));
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn both_agree_between_guard_pages() {
    let samples = || seeds(100).map(|seed| (Batch::OPTIMIZED, brainfuck::sample(seed + 100)));
    let [c, rust] = [Lang::C, Lang::Rust].map(|lang| Batch::of(lang, false, samples()));
    assert!(c.guarded().min(rust.guarded()) > seeds(100).count() / 4, "weak samples");
    check_c(&c);
    check_rust(&rust);
}

pub(super) fn check_freestanding_c(batch: &Batch) {
    batch.compile_c("cc", &SANITIZED);
    batch.assert_agrees(None);
}

#[test]
fn freestanding_c_agrees_with_the_interpreter_and_needs_nothing() {
    let batch = Batch::new(Lang::C, true, freestanding());
    check_freestanding_c(&batch);
    if !is_installed("avr-gcc") {
        return;
    }
    for file in batch.c_files.iter().filter(|&file| file != "batch.c") {
        let flags = [
            "-std=c99",
            "-Wall",
            "-Wextra",
            "-Werror",
            "-Os",
            "-mmcu=atmega2560",
            "-ffreestanding",
        ];
        batch.compile("avr-gcc", &[&flags[..], &["-c", file, "-o", "avr.o"]].concat());
        let symbols =
            Command::new("avr-nm").arg("avr.o").current_dir(&batch.folder).output().unwrap();
        for line in String::from_utf8(symbols.stdout).unwrap().lines() {
            let (kind, name) = line[9..].split_at(2);
            // What starts with `__` is the compiler's own arithmetic and start-up code.
            let is_allowed = matches!(kind, "t " | "T " | "r ") || name.starts_with("__");
            assert!(is_allowed && name != "main", "{line}");
        }
    }
}

pub(super) fn check_freestanding_rust(batch: &Batch) {
    batch.compile_rust(if is_installed("clippy-driver") { "clippy-driver" } else { "rustc" }, &[]);
    batch.assert_agrees(None);
}

#[test]
fn freestanding_rust_agrees_with_the_interpreter_and_satisfies_clippy() {
    check_freestanding_rust(&Batch::new(Lang::Rust, true, freestanding()));
}
