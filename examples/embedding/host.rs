//! Calls the procedures of a legit program: `cargo run --example host`.

use legit_macros::legit;
use std::io::{empty, stdout};

legit!(mod tally = "examples/embedding/tally.legit", library, fuel);

fn main() -> Result<(), legit_rt::Error> {
    let mut tally = tally::Instance::new()?;
    tally.award(2, 30)?;
    tally.award(1, 12)?;
    let (player, points) = tally.leader()?;
    println!("player {player} leads with {points} of {} points", tally.add_up(0)?);

    // An error leaves the instance usable.
    if let Err(error) = tally.award(7, 1) {
        println!("{error}");
    }
    tally.set_fuel(100_000);
    if let Err(error) = tally.collatz_steps(0) {
        println!("{error}");
    }
    tally.set_fuel(100_000);
    tally.run(empty(), stdout())
}
