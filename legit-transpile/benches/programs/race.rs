//! Runs one workload's contenders in turns, so that noise hits them alike.

use crate::Result;
use crate::lab::{Cost, Lab, TRANSPILER, Words};
use crate::library::hosted;
use crate::workloads::{Peer, Workload};
use std::fs::{self, File};
use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

/// A slow contender stops repeating once it has had this long.
const ENOUGH_SECONDS: f64 = 3.0;

/// What a contender is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    C,
    Rust,
    Run,
    Jit,
    /// Another program that does the workload's job.
    Peer,
    /// It is ours, and only of interest in detail.
    Variant,
    /// It does another job, so its output is not checked.
    Yardstick,
}

pub struct Contender {
    pub name: String,
    pub role: Role,
    words: Words,
    costs: Vec<Cost>,
    pub build_time: Option<Duration>,
}

impl Contender {
    fn new(name: &str, role: Role, words: Words) -> Self {
        Self { name: name.to_owned(), role, words, costs: Vec::new(), build_time: None }
    }

    pub fn seconds(&self) -> f64 {
        self.costs.iter().map(|cost| cost.seconds).fold(f64::INFINITY, f64::min)
    }
}

pub fn race(
    lab: &Lab,
    workload: &Workload,
    runs: u32,
    has_variants: bool,
) -> Result<Vec<Contender>> {
    let input = workload.input.bytes()?;
    fs::write(lab.path("input"), &input)?;
    let mut contenders = contenders(lab, workload, has_variants)?;
    check_outputs(lab, &mut contenders)?;
    for _ in 0..runs {
        for contender in &mut contenders {
            if contender.costs.iter().map(|cost| cost.seconds).sum::<f64>() < ENOUGH_SECONDS {
                contender.costs.push(lab.measure(&contender.words, Stdio::null())?);
            }
        }
    }
    println!("\n{}, on {} bytes", workload.name, input.len());
    report(&contenders);
    Ok(contenders)
}

/// C and Rust come first, and transpiling last.
fn contenders(lab: &Lab, workload: &Workload, has_variants: bool) -> Result<Vec<Contender>> {
    let program = &workload.program[..];
    let built = |name: &str, role: Role, flags: &[&str]| -> Result<Contender> {
        let start = Instant::now();
        let contender = Contender::new(name, role, lab.build(program, flags)?);
        Ok(Contender { build_time: Some(start.elapsed()), ..contender })
    };
    let command = |words: &[&str]| -> Words {
        [TRANSPILER].iter().chain(words).map(Into::into).chain(program.iter().cloned()).collect()
    };
    let mut contenders = vec![
        built("C", Role::C, &["--lang=c"])?,
        built("Rust", Role::Rust, &["--lang=rust"])?,
        Contender::new("run", Role::Run, command(&["run"])),
    ];
    if workload.unoptimized {
        contenders.push(built("C at -O0", Role::Variant, &["--lang=c", "-O0"])?);
    }
    if workload.interpreted && workload.unoptimized {
        contenders.push(Contender::new(
            "run --interpret",
            Role::Variant,
            command(&["run", "--interpret"]),
        ));
    }
    if has_variants {
        let ([c, rust], [c_with_fuel, rust_with_fuel]) =
            (hosted(lab, program, false)?, hosted(lab, program, true)?);
        let variants = [
            ("run --profile", command(&["run", "--profile"])),
            ("C library", c),
            ("C library, fuel", c_with_fuel),
            ("Rust library", rust),
            ("Rust library, fuel", rust_with_fuel),
        ];
        contenders.extend(variants.map(|(name, words)| Contender::new(name, Role::Variant, words)));
    }
    for peer in &workload.peers {
        contenders.push(match peer {
            Peer::Command(command) => {
                Contender::new(command, Role::Peer, vec!["sh".into(), "-c".into(), command.into()])
            }
            Peer::Jit(words) => {
                let name = Path::new(&words[0]).file_name().unwrap_or_default();
                Contender::new(&name.to_string_lossy(), Role::Jit, words.clone())
            }
            Peer::C(path) => Contender::new("written in C", Role::Peer, lab.compile_c(path)?),
            Peer::PlainCopy => {
                Contender::new("plain copy", Role::Yardstick, lab.compile_c("c/copy")?)
            }
        });
    }
    contenders.push(Contender::new("transpiling", Role::Yardstick, command(&[])));
    Ok(contenders)
}

/// This run counts too, so that a slow contender need not run twice.
fn check_outputs(lab: &Lab, contenders: &mut [Contender]) -> Result<()> {
    let mut first = None;
    for contender in contenders.iter_mut().filter(|contender| contender.role != Role::Yardstick) {
        contender.costs.push(lab.measure(&contender.words, File::create(lab.path("output"))?)?);
        let output = fs::read(lab.path("output"))?;
        match &first {
            None => first = Some(output),
            Some(first) if *first == output => {}
            Some(_) => {
                return Err(format!("`{}` and C print different things", contender.name).into());
            }
        }
    }
    Ok(fs::remove_file(lab.path("output"))?)
}

fn report(contenders: &[Contender]) {
    let width = contenders.iter().map(|contender| contender.name.len()).max().unwrap_or(0);
    println!(
        "  {:width$} {:>8} {:>10} {:>9} {:>9} {:>9}",
        "", "build s", "ms", "peak MB", "÷ C", "÷ Rust"
    );
    for (index, contender) in contenders.iter().enumerate() {
        let peak = contender.costs.iter().map(|cost| cost.peak_megabytes).fold(0.0, f64::max);
        let build = contender.build_time.map(|time| format!("{:.1}", time.as_secs_f64()));
        print!("  {:width$} {:>8}", contender.name, build.unwrap_or_default());
        print!(" {:10.1} {peak:9.1}", contender.seconds() * 1e3);
        for ours in contenders[..2].iter().filter(|_| index + 1 < contenders.len()) {
            print!(" {:9.2}", contender.seconds() / ours.seconds());
        }
        println!();
    }
}
