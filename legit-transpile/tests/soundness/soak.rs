//! The soak run: takes fresh samples of every generator through every route, for as long as it is
//! told, and shrinks each failure to a small file. `tests/soak` starts it.
//!
//! Each check runs in a process of its own, since wrong code may crash or never end.

use super::GENERATORS;
use super::case::Case;
use super::routes::{COMPILED, DIRECT};
use super::shrink::shrink;
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Output;
use std::time::{Duration, Instant};

/// Each generator gives about this much code in a round, so some give many more samples than others.
const COMMITS_PER_ROUND: usize = 3000;
const MAX_SAMPLES_PER_ROUND: usize = 100;
/// A check of one sample that takes this long will never end.
const HUNG: Duration = Duration::from_secs(120);
const MAX_SHRINKING: Duration = Duration::from_secs(180);

fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    Some(std::env::var(name).ok()?.parse().unwrap_or_else(|_| panic!("{name} is not valid")))
}

/// The test harness would swallow `eprintln!`.
fn report(line: String) {
    std::io::stderr().write_all((line + "\n").as_bytes()).unwrap();
}

struct Soak {
    scratch: tempfile::TempDir,
    checker: PathBuf,
    /// Where failures are kept.
    folder: PathBuf,
    next_seed: u64,
    /// How many samples each generator has given, and each route has taken.
    counts: BTreeMap<String, usize>,
    failures: Vec<String>,
}

impl Soak {
    fn new(folder: PathBuf, first_seed: u64) -> Self {
        let (scratch, (counts, failures)) = (tempfile::tempdir().unwrap(), Default::default());
        // A build may replace the tests' binary in the meantime.
        let checker =
            scratch.path().join("checker").with_extension(std::env::consts::EXE_EXTENSION);
        std::fs::copy(std::env::current_exe().unwrap(), &checker).unwrap();
        Self { scratch, checker, folder, next_seed: first_seed, counts, failures }
    }

    /// What the check has printed, if it fails on the cases at `path`.
    fn failure(&self, path: &Path, route: &str, limit: Duration) -> Option<String> {
        let mut command = assert_cmd::Command::new(&self.checker);
        command.args(["--exact", "routes::saved_cases_agree_on_every_route"]);
        command.env("LEGIT_CASES", path).env("LEGIT_ROUTE", route).env("RUST_BACKTRACE", "0");
        let Output { status, stdout, stderr } = command.timeout(limit).output().unwrap();
        let printed = String::from_utf8_lossy(&[stdout, stderr].concat()).into_owned();
        (!printed.contains("ok. 1 passed")).then(|| format!("{status}\n{printed}"))
    }

    fn cases(&mut self, most: usize) -> Vec<Case> {
        let mut cases = Vec::new();
        for (name, generate) in GENERATORS {
            let mut commits = 0;
            for _ in 0..most {
                let seed = self.next_seed;
                self.next_seed += 1;
                // Some generators compare the readers with an oracle of their own.
                match std::panic::catch_unwind(|| generate(seed)) {
                    Err(_) => self.failures.push(format!("the generator {name}, with seed {seed}")),
                    Ok(None) => {}
                    Ok(Some(sample)) => {
                        *self.counts.entry(format!("from {name}")).or_default() += 1;
                        commits += sample.program.commits.len();
                        cases.push(Case::of(&sample));
                    }
                }
                if commits >= COMMITS_PER_ROUND {
                    break;
                }
            }
        }
        cases
    }

    fn check(&mut self, cases: &[Case], route: &str) {
        *self.counts.entry(format!("through {route}")).or_default() += cases.len();
        self.bisect(cases, route);
    }

    /// Finds a case that fails, if there is one, and keeps it. Tells whether there was.
    fn bisect(&mut self, cases: &[Case], route: &str) -> bool {
        let folder = tempfile::tempdir_in(&self.scratch).unwrap();
        for (index, case) in cases.iter().enumerate() {
            case.save(&folder.path().join(format!("{index:04}")));
        }
        let limit = HUNG * (1 + cases.len() as u32 / 20);
        let Some(printed) = self.failure(folder.path(), route, limit) else { return false };
        let (first, second) = cases.split_at(cases.len() / 2);
        if let [case] = cases {
            self.keep(case, route, printed);
        } else if !self.bisect(first, route) && !self.bisect(second, route) {
            self.failures.push(format!("{route}, on no single case: {printed}"));
        }
        true
    }

    fn keep(&mut self, case: &Case, route: &str, mut printed: String) {
        let (start, trial) = (Instant::now(), self.scratch.path().join("trial"));
        let small = shrink(case.clone(), |case| {
            let is_worth_trying = start.elapsed() < MAX_SHRINKING && case.sample().is_ok();
            let failure =
                is_worth_trying.then(|| self.failure(&case.save(&trial), route, HUNG / 4));
            failure.flatten().map(|latest| printed = latest).is_some()
        });
        std::fs::create_dir_all(&self.folder).unwrap();
        let path = small.save(&self.folder.join(format!("{route}-{}", self.next_seed)));
        std::fs::write(path.with_extension("log"), printed).unwrap();
        report(format!("{route} fails on {}", path.display()));
        self.failures.push(path.display().to_string());
    }
}

/// With no settings, it takes one sample of each generator.
#[test]
fn finds_no_fault() {
    let (budget, start) = (setting("LEGIT_SOAK_SECONDS").map(Duration::from_secs), Instant::now());
    let first_seed = setting("LEGIT_SOAK_SEED").unwrap_or(0);
    let folder = setting("LEGIT_SOAK_FOLDER").unwrap_or(std::env::temp_dir().join("legit-soak"));
    let mut soak = Soak::new(folder, first_seed);
    // The other compilers are slow, so they take turns, and get a part of the samples. The clock's
    // part of the seed decides which is first, so that short runs do not all take the same.
    let first_turn = (first_seed / 1_000_000) as usize % COMPILED.len();
    for (compiled, _) in COMPILED.iter().cycle().skip(first_turn) {
        let cases = soak.cases(if budget.is_some() { MAX_SAMPLES_PER_ROUND } else { 1 });
        DIRECT.iter().for_each(|(route, _)| soak.check(&cases, route));
        soak.check(&cases.into_iter().step_by(7).collect::<Vec<_>>(), compiled);
        let Some(budget) = budget else { break };
        let (seconds, counts) = (start.elapsed().as_secs(), &soak.counts);
        report(format!("{seconds} s, seeds {first_seed}..{}: {counts:?}", soak.next_seed));
        if start.elapsed() >= budget {
            break;
        }
    }
    assert!(soak.failures.is_empty(), "{}", soak.failures.join("\n"));
}
