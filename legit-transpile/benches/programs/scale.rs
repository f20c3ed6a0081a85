//! Times the transpiler and the compilers after it, on large generated repositories.

use crate::Result;
use crate::lab::{Lab, TRANSPILER, Words};
use fastrand::Rng;
use std::fs;
use std::path::Path;
use std::time::Instant;

/// Only the smallest size is built.
const SMALLEST: usize = 10_000;

/// On some shapes git2 takes quadratic time, so it gets no larger one after so many seconds.
const SLOW_WALK: f64 = 5.0;

/// Each gives the text of a program that assembles to about so many commits.
type Shape = (&'static str, fn(usize, &mut Rng) -> String);
const SHAPES: [Shape; 4] =
    [("chain", chain), ("ladder", ladder), ("nest", nest), ("irreducible", irreducible)];

fn chain(commits: usize, rng: &mut Rng) -> String {
    let lines =
        ["get put\n", "read 1 add write 1 right\n", "get read add write\n", "read put 1 left\n"];
    (0..commits).map(|_| lines[rng.usize(..lines.len())]).collect()
}

fn ladder(commits: usize, _: &mut Rng) -> String {
    "get if read 1 add write else read put 1 right end\n".repeat(commits / 3)
}

fn nest(commits: usize, _: &mut Rng) -> String {
    "while get do read 1 add write 1 right\n".repeat(commits / 3)
        + &"read put end\n".repeat(commits / 3)
}

/// Half the random edges lead back, and each of those takes a commit of its own.
fn irreducible(commits: usize, rng: &mut Rng) -> String {
    let count = commits * 2 / 3;
    let line = |index: usize| {
        format!(
            "a{index}: read 1 add dup write put get branch a{} a{}\n",
            index + 1,
            rng.usize(..count)
        )
    };
    (0..count).map(line).collect::<String>() + &format!("a{count}:")
}

/// What git2 needs just to visit each commit and its message.
pub fn walk(path: &Path) -> Result<()> {
    let repository = git2::Repository::open(path)?;
    let mut walk = repository.revwalk()?;
    walk.push_head()?;
    for hash in walk {
        std::hint::black_box(repository.find_commit(hash?)?.message_raw_bytes());
    }
    Ok(())
}

pub fn scale(lab: &Lab, largest: usize, is_wanted: impl Fn(&str) -> bool) -> Result<()> {
    fs::write(lab.path("input"), "")?;
    println!(
        "{:11} {:>8} {:>8} | {:>21} | {:>21} | {:>15}",
        "", "", "git2", "to C", "to Rust", "build, s"
    );
    let columns = format!("{:>7} {:>6} {:>6}", "s", "÷ git2", "MB");
    println!(
        "{:11} {:>8} {:>8} | {columns} | {columns} | {:>7} {:>7}",
        "", "commits", "s", "C", "Rust"
    );
    for (name, shape) in SHAPES.into_iter().filter(|shape| is_wanted(shape.0)) {
        let mut walked = 0.0;
        for commits in std::iter::successors(Some(SMALLEST), |size| Some(10 * size))
            .take_while(|&size| size <= largest)
        {
            let (text, repository) = (lab.path("large.legit"), lab.path("large"));
            fs::write(&text, shape(commits, &mut Rng::with_seed(1)))?;
            let best = |words: Words, runs: usize| lab.fastest(&words, runs);
            best(
                vec![
                    TRANSPILER.into(),
                    "assemble".into(),
                    "--force".into(),
                    "--no-source".into(),
                    text.into(),
                    "-o".into(),
                    (&repository).into(),
                ],
                1,
            )?;
            let runs = (200_000 / commits).clamp(1, 3);
            let walk = vec![std::env::current_exe()?.into(), "--walk".into(), (&repository).into()];
            walked = if walked < SLOW_WALK { best(walk, runs)?.seconds } else { f64::NAN };
            print!("{name:11} {commits:8} {walked:8.2} |");
            for lang in ["--lang=c", "--lang=rust"] {
                let cost = best(vec![TRANSPILER.into(), lang.into(), (&repository).into()], runs)?;
                print!(
                    " {:7.2} {:6.1} {:6.0} |",
                    cost.seconds,
                    cost.seconds / walked,
                    cost.peak_megabytes
                );
            }
            for lang in ["--lang=c", "--lang=rust"].into_iter().filter(|_| commits == SMALLEST) {
                let start = Instant::now();
                lab.build(&[repository.clone().into()], &[lang])?;
                print!(" {:7.1}", start.elapsed().as_secs_f64());
            }
            println!();
        }
    }
    Ok(())
}
