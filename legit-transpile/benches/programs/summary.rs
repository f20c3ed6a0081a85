//! Sums the races up as the tables of the manual.

use crate::race::{Contender, Role};

/// A run that takes a peer less is mostly the start of a process, and is left out of the mean.
const LONG_SECONDS: f64 = 0.1;

/// A workload's name, and its contenders.
pub type Race = (String, Vec<Contender>);

fn fastest(contenders: &[Contender], role: Role) -> Option<&Contender> {
    let playing = contenders.iter().filter(|contender| contender.role == role);
    playing.min_by(|a, b| a.seconds().total_cmp(&b.seconds()))
}

fn milliseconds(contender: &Contender) -> String {
    let milliseconds = 1e3 * contender.seconds();
    format!("{milliseconds:.*}", usize::from(milliseconds < 10.0))
}

/// The races against JITs get a table of their own.
pub fn print(races: &[Race]) {
    for (rival, heading) in [(Role::Jit, "Faster JIT"), (Role::Peer, "Peer")] {
        let belongs = |race: &&Race| fastest(&race.1, Role::Jit).is_some() == (rival == Role::Jit);
        if !races.iter().any(|race| belongs(&race)) {
            continue;
        }
        println!(
            "\n| Program | `run`, ms | {heading}, ms | `run` ÷ that | C: build, s | C: binary, ms | Rust: build, s | Rust: binary, ms |"
        );
        println!("|---|---|---|---|---|---|---|---|");
        let ratios: Vec<f64> =
            races.iter().filter(belongs).filter_map(|race| row(race, rival)).collect();
        if rival == Role::Jit && !ratios.is_empty() {
            let mean = ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64;
            let (count, mean) = (ratios.len(), mean.exp());
            println!(
                "\nOn the {count} that take the JIT over {LONG_SECONDS} s, the geometric mean is {mean:.2}."
            );
        }
    }
}

/// Prints a row, and gives its ratio if that counts towards the mean.
fn row((name, contenders): &Race, rival: Role) -> Option<f64> {
    let (run, rival) = (fastest(contenders, Role::Run)?, fastest(contenders, rival));
    let ratio = rival.map(|rival| run.seconds() / rival.seconds());
    let mut cells = vec![
        name.clone(),
        milliseconds(run),
        rival.map(|rival| format!("{} ({})", milliseconds(rival), rival.name)).unwrap_or_default(),
        ratio.map(|ratio| format!("{ratio:.2}")).unwrap_or_default(),
    ];
    for binary in [Role::C, Role::Rust].into_iter().filter_map(|role| fastest(contenders, role)) {
        let build = binary.build_time.unwrap_or_default().as_secs_f64();
        cells.extend([format!("{build:.1}"), milliseconds(binary)]);
    }
    println!("| {} |", cells.join(" | "));
    ratio.filter(|_| rival.is_some_and(|rival| rival.seconds() > LONG_SECONDS))
}
