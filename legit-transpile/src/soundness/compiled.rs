//! The generated Rust and C compile without a warning, and do what the interpreter does, on every
//! target.

use super::batch::{Batch, is_installed};
use super::{
    Sample, arithmetic, brainfuck, hostile, library_samples, modules, preloaded, seeds, shapes,
    workouts,
};
use crate::Lang;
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
        .chain(random(20))
        .chain(library_samples(4))
        .chain(seeds(14).map(modules::sample))
        .chain(seeds(12).map(brainfuck::sample))
        .chain(seeds(12).filter_map(preloaded::sample))
        .chain((0..12).map(hostile::sample))
}

fn freestanding() -> impl Iterator<Item = Sample> {
    random(24)
        .chain([workouts::drifter()])
        .chain(seeds(3).map(arithmetic::sample))
        .chain(seeds(5).map(brainfuck::sample))
        .chain(seeds(8).filter_map(preloaded::sample))
}

#[test]
fn c_agrees_with_the_interpreter_under_sanitizers() {
    let batch = Batch::new(Lang::C, false, of_every_kind());
    for flags in [&SANITIZED[..], &["-std=c99", "-O2", "-DLEGIT_PORTABLE"]] {
        batch.compile_c("cc", flags);
        batch.assert_agrees(None);
    }
}

#[test]
fn c_agrees_with_the_interpreter_on_other_compilers_and_processors() {
    let samples = workouts::samples()
        .into_iter()
        .chain(random(8))
        .chain(library_samples(2))
        .chain(seeds(4).map(modules::sample))
        .chain((0..4).map(hostile::sample))
        .chain(seeds(4).map(brainfuck::sample))
        .chain(seeds(3).filter_map(preloaded::sample));
    let batch = Batch::new(Lang::C, false, samples);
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

#[test]
fn rust_agrees_with_the_interpreter_and_satisfies_clippy() {
    let batch = Batch::new(Lang::Rust, false, of_every_kind());
    for flags in ["-O", "--cfg=legit_portable"] {
        batch.compile_rust("rustc", &[flags]);
        batch.assert_agrees(None);
    }
    if is_installed("clippy-driver") {
        batch.compile_rust("clippy-driver", &[]);
    }
}

#[test]
fn freestanding_c_agrees_with_the_interpreter_and_needs_nothing() {
    let batch = Batch::new(Lang::C, true, freestanding());
    batch.compile_c("cc", &SANITIZED);
    batch.assert_agrees(None);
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

#[test]
fn freestanding_rust_agrees_with_the_interpreter_and_satisfies_clippy() {
    let batch = Batch::new(Lang::Rust, true, freestanding());
    batch.compile_rust(if is_installed("clippy-driver") { "clippy-driver" } else { "rustc" }, &[]);
    batch.assert_agrees(None);
}
