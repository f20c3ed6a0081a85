//! Sums the races up as the tables of the manual.

use crate::race::{Contender, Role};

/// A run that takes a peer less is mostly the start of a process, so the others are also summed up alone.
const LONG_SECONDS: f64 = 0.1;

/// Each variant, with the contender that it is a variant of.
const VARIANTS: [[&str; 2]; 5] = [
    ["C library", "C"],
    ["Rust library", "Rust"],
    ["C library, fuel", "C library"],
    ["Rust library, fuel", "Rust library"],
    ["run --profile", "run"],
];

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
        let rows: Vec<(f64, f64)> =
            races.iter().filter(belongs).filter_map(|race| row(race, rival)).collect();
        println!();
        sum_up("all", rows.iter().map(|row| row.0).collect());
        let long = rows.iter().filter(|row| row.1 > LONG_SECONDS).map(|row| row.0);
        sum_up(&format!("those that take the rival over {LONG_SECONDS} s"), long.collect());
    }
    VARIANTS.into_iter().for_each(|pair| compare(races, pair));
}

/// Prints the median and the three worst ratios of two contenders, in the races that have both.
fn compare(races: &[Race], names: [&str; 2]) {
    let ratio = |(workload, contenders): &Race| {
        let [variant, plain] = names.map(|name| contenders.iter().find(|it| it.name == name));
        Some((variant?.seconds() / plain?.seconds(), workload.clone()))
    };
    let mut ratios: Vec<(f64, String)> = races.iter().filter_map(ratio).collect();
    ratios.sort_by(|a, b| b.0.total_cmp(&a.0));
    if let Some(median) = median(&Vec::from_iter(ratios.iter().map(|it| it.0))) {
        let worst = ratios.iter().take(3).map(|(ratio, name)| format!("{ratio:.2} ({name})"));
        println!("| {} | {median:.2} | {} |", names.join(" | "), Vec::from_iter(worst).join(", "));
    }
}

fn median(sorted: &[f64]) -> Option<f64> {
    Some(sorted[sorted.len().checked_sub(1)? / 2].midpoint(sorted[sorted.len() / 2]))
}

/// A mean would hide the usual case behind a few large wins.
fn sum_up(programs: &str, mut ratios: Vec<f64>) {
    ratios.sort_by(f64::total_cmp);
    let Some((worst, median)) = ratios.last().zip(median(&ratios)) else { return };
    let (count, won) = (ratios.len(), ratios.partition_point(|&ratio| ratio < 1.0));
    println!("Of {programs}, `run` wins {won} of {count}: median {median:.2}, worst {worst:.2}.");
}

/// Prints a row, and gives its ratio and the rival's seconds, if there is a rival.
fn row((name, contenders): &Race, rival: Role) -> Option<(f64, f64)> {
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
    ratio.zip(rival.map(Contender::seconds))
}
