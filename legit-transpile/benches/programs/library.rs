//! Builds hosts for libraries, and times the calls of an exported procedure.

use crate::Result;
use crate::lab::{Lab, TRANSPILER, Words, c_compiler, succeed};
use std::ffi::OsString;
use std::fs;
use std::process::Command;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/programs/library");
const RUNS: usize = 7;

fn transpile(lab: &Lab, program: &[OsString], flags: &[&str], output: &str) -> Result<()> {
    let mut command = Command::new(TRANSPILER);
    succeed(command.args(program).arg("--library").args(flags).arg("-o").arg(lab.path(output)))
}

/// Links the `host` of this folder with another C file.
fn link(lab: &Lab, host: &str, other: OsString, name: &str) -> Result<Words> {
    let mut command = c_compiler();
    command.arg(format!("{FOLDER}/{host}")).arg(other).arg("-I").arg(lab.path(""));
    succeed(command.arg("-o").arg(lab.path(name)))?;
    Ok(vec![lab.path(name).into()])
}

/// Compiles the `host` of this folder, with the option `name` set, beside the modules that it uses.
fn rust_host(lab: &Lab, host: &str, name: &str) -> Result<Words> {
    fs::copy(format!("{FOLDER}/{host}.txt"), lab.path(host))?;
    let mut command = Command::new("rustc");
    command.args(["-O", "--edition=2024", "--cfg", name]).arg(lab.path(host));
    succeed(command.arg("-o").arg(lab.path(name)))?;
    Ok(vec![lab.path(name).into()])
}

/// Binaries that run the whole `program` as a library, in C and in Rust.
pub fn hosted(lab: &Lab, program: &[OsString], has_fuel: bool) -> Result<[Words; 2]> {
    let (flags, name) = if has_fuel { (&["--fuel"][..], "metered") } else { (&[][..], "hosted") };
    transpile(lab, program, flags, "program.c")?;
    transpile(lab, program, &[flags, &["--runtime=embed"]].concat(), "program.rs")?;
    let in_c = link(lab, "whole.c", lab.path("program.c").into(), &format!("{name}-c"))?;
    Ok([in_c, rust_host(lab, "whole.rs", name)?])
}

pub fn calls(lab: &Lab) -> Result<()> {
    let program = [format!("{FOLDER}/tally.legit").into()];
    transpile(lab, &program, &[], "tally.c")?;
    transpile(lab, &program, &["--runtime=embed"], "tally.rs")?;
    fs::write(lab.path("input"), "")?;
    let in_c = [
        link(lab, "calls.c", lab.path("tally.c").into(), "ours-c")?,
        link(lab, "calls.c", format!("{FOLDER}/twin.c").into(), "twin-c")?,
    ];
    let in_rust = [rust_host(lab, "calls.rs", "ours")?, rust_host(lab, "calls.rs", "twin")?];
    for (language, hosts) in [("C", in_c), ("Rust", in_rust)] {
        for procedure in ["award", "show", "award-next"] {
            let [ours, twin] = hosts.clone().map(|host| [host, vec![procedure.into()]].concat());
            let turns = (0..RUNS).map(|_| Ok([lab.fastest(&ours, 1)?, lab.fastest(&twin, 1)?]));
            let turns = turns.collect::<Result<Vec<_>>>()?;
            let [ours, twin] = [0, 1]
                .map(|side| turns.iter().map(|it| it[side].seconds).fold(f64::INFINITY, f64::min));
            let ratio = ours / twin;
            println!(
                "{language:4} {procedure:10} {ours:6.3} s, its twin {twin:6.3} s, ratio {ratio:.2}"
            );
        }
    }
    Ok(())
}
