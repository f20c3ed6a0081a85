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

/// A binary that runs the whole `program` as a library in C.
pub fn hosted(lab: &Lab, program: &[OsString], flags: &[&str]) -> Result<Words> {
    transpile(lab, program, flags, "program.c")?;
    link(lab, "whole.c", lab.path("program.c").into(), &format!("hosted{}", flags.concat()))
}

pub fn calls(lab: &Lab) -> Result<()> {
    let program = [format!("{FOLDER}/tally.legit").into()];
    transpile(lab, &program, &[], "tally.c")?;
    transpile(lab, &program, &["--runtime=embed"], "tally.rs")?;
    fs::write(lab.path("input"), "")?;
    fs::copy(format!("{FOLDER}/calls.rs.txt"), lab.path("calls.rs"))?;
    let in_rust = |name: &str| -> Result<Words> {
        let mut command = Command::new("rustc");
        command.args(["-O", "--edition=2024", "--cfg", name]).arg(lab.path("calls.rs"));
        succeed(command.arg("-o").arg(lab.path(name)))?;
        Ok(vec![lab.path(name).into()])
    };
    let in_c = [
        link(lab, "calls.c", lab.path("tally.c").into(), "ours-c")?,
        link(lab, "calls.c", format!("{FOLDER}/twin.c").into(), "twin-c")?,
    ];
    for (language, [ours, twin]) in [("C", in_c), ("Rust", [in_rust("ours")?, in_rust("twin")?])] {
        let turns = (0..RUNS).map(|_| Ok([lab.fastest(&ours, 1)?, lab.fastest(&twin, 1)?]));
        let turns = turns.collect::<Result<Vec<_>>>()?;
        let [ours, twin] = [0, 1]
            .map(|side| turns.iter().map(|it| it[side].seconds).fold(f64::INFINITY, f64::min));
        println!("{language:4} {ours:6.3} s, its twin {twin:6.3} s, ratio {:.2}", ours / twin);
    }
    Ok(())
}
