//! The programs that are timed, and what they are timed against.

use crate::Result;
use crate::inputs::Input;
use crate::lab::Words;
use std::path::{Path, PathBuf};

const FIBONACCI: &str =
    ": fib dup 2 < if exit then 1- dup recurse swap 1- recurse + ; 28 fib . cr\n";

pub struct Workload {
    pub name: String,
    /// Its path, and the flags that it is read with.
    pub program: Words,
    pub input: Input,
    pub peers: Vec<Peer>,
    /// Whether `run --interpret` is timed too.
    pub interpreted: bool,
    /// Whether it ends in bearable time at `-O0`.
    pub unoptimized: bool,
}

pub enum Peer {
    /// A shell command that does the same job.
    Command(String),
    /// Another implementation of the language, which is timed from the source to the answer.
    Jit(Words),
    /// The same job written in C, at this path with `.c` added.
    C(String),
    /// Reads and writes the input unchanged: the least that a filter can cost.
    PlainCopy,
}

impl Workload {
    pub fn outside(program: Words, input: Option<PathBuf>, commands: Vec<String>) -> Self {
        let mut peers: Vec<Peer> = commands.into_iter().map(Peer::Command).collect();
        peers.extend(input.is_none().then_some(Peer::PlainCopy));
        let input = input.map_or(Input::Text, |path| Input::File(path, ""));
        Self {
            name: program[0].display().to_string(),
            program,
            input,
            peers,
            interpreted: false,
            unoptimized: true,
        }
    }

    fn example(name: &str, input: Input, peers: impl Into<Vec<Peer>>) -> Self {
        let program = vec![Path::new("examples").join(name).into()];
        Self {
            name: name.to_owned(),
            program,
            input,
            peers: peers.into(),
            interpreted: false,
            unoptimized: true,
        }
    }
}

/// Each `NAME.b` in `folder`, on `NAME.in` if there is one. `NAME.16.b` has cells of 16 bits.
pub fn brainfuck(folder: &Path, jits: &[String]) -> Result<Vec<Workload>> {
    let entries = folder
        .read_dir()
        .map_err(|error| format!("cannot read `{}`: {error}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "b"));
    paths.sort_by_key(|path| path.to_string_lossy().to_lowercase());
    let workload = |path: &PathBuf| {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let bits = ["16", "32", "64"].into_iter().find(|bits| name.ends_with(&format!(".{bits}")));
        let (bits, input) = (bits.unwrap_or("8"), path.with_extension("in"));
        let peer = |command: &String| {
            let words = shlex::split(command).filter(|words| !words.is_empty());
            let words = words.ok_or(format!("`{command}` is no command"))?.into_iter();
            let filled = words.map(|word| {
                word.replace("{bits}", bits).replace("{}", &path.to_string_lossy()).into()
            });
            Ok(Peer::Jit(filled.collect()))
        };
        Ok(Workload {
            program: vec![path.into(), format!("--cell-bits={bits}").into()],
            input: if input.exists() {
                Input::File(input, "")
            } else {
                Input::Typed(String::new())
            },
            peers: jits.iter().map(peer).collect::<Result<_>>()?,
            interpreted: false,
            unoptimized: false,
            name,
        })
    };
    paths.iter().map(workload).collect()
}

pub fn examples() -> Vec<Workload> {
    use {Input::*, Peer::*};
    let command = |command: &str| Command(command.to_owned());
    let c = |name: &str| C(format!("c/{name}"));
    let rot13 = Workload::example("rot13", Text, [command("tr A-Za-z N-ZA-Mn-za-m"), PlainCopy]);
    let squares = Workload::example("squares", Typed("5000000 7".into()), [c("squares")]);
    let mut preloaded = Workload::example("forth", Typed("1 2 + . ".into()), []);
    preloaded.name += " --preload";
    preloaded.program.push("--preload=examples/tiny.fs".into());
    vec![
        Workload::example("hello", Typed(String::new()), []),
        Workload::example("cat", Text, [command("cat"), PlainCopy]),
        Workload { interpreted: true, ..rot13 },
        Workload::example("upper", Text, [command("tr a-z A-Z"), PlainCopy]),
        Workload::example("swapcase", Text, [command("tr a-zA-Z A-Za-z")]),
        Workload::example("unspace", Text, [command("tr -d ' '")]),
        Workload::example("untab", Text, [c("untab")]),
        Workload::example("squeeze", Text, [c("squeeze")]),
        Workload::example("words", Text, [c("words")]),
        Workload::example("capitalize", Text, [c("capitalize")]),
        Workload { unoptimized: false, ..squares },
        Workload::example("sieve", Typed("50000000".into()), [c("sieve")]),
        Workload::example("reverse", Text, [c("reverse")]),
        Workload::example(
            "brainfuck",
            Typed("N[>N[>N[>++<-]<-]<-]>>>.".replace('N', &"+".repeat(250))),
            [],
        ),
        Workload::example("forth", File("examples/tiny.fs".into(), FIBONACCI), []),
        preloaded,
        Workload::example("powers.b", Typed("x".repeat(10_000)), []),
        Workload { unoptimized: false, ..Workload::example("decimal.b", Text, []) },
    ]
}

/// Programs in the text form as a user writes them, each beside its twin in C. `None` is the text.
const EVERYDAY: [(&str, Option<&str>); 20] = [
    ("adler", None),
    ("base64", None),
    ("collatz", Some("2000000")),
    ("coprime", Some("3500")),
    ("crc", None),
    ("distance", Some("15000")),
    ("fermat", Some("4000000")),
    ("hex", None),
    ("histogram", None),
    ("insertion", Some("50000")),
    ("lehmer", Some("100000000 1")),
    ("luhn", Some("30000000")),
    ("matrix", Some("700")),
    ("partitions", Some("25000")),
    ("peasant", Some("300000000")),
    ("queens", Some("13")),
    ("spigot", Some("3000")),
    ("table", Some("3000")),
    ("totient", Some("10000000")),
    ("vigenere", None),
];

/// The same for programs with variables, arrays and procedures.
const STRUCTURED: [(&str, Option<&str>); 15] = [
    ("ackermann", Some("12")),
    ("crc32", None),
    ("fibonacci", Some("42")),
    ("hanoi", Some("27")),
    ("hashtable", Some("30000000")),
    ("heapsort", Some("2500000")),
    ("knapsack", Some("7000")),
    ("life", Some("35000")),
    ("matrix", Some("700")),
    ("maze", Some("1200")),
    ("popcount", Some("150000000")),
    ("queens", Some("14")),
    ("quicksort", Some("4000000")),
    ("sieve", Some("25000000")),
    ("takeuchi", Some("32")),
];

pub fn with_twins() -> Vec<Workload> {
    let mut workloads = group("everyday", &EVERYDAY);
    workloads.extend(group("structured", &STRUCTURED));
    workloads
}

fn group(folder: &str, programs: &[(&str, Option<&str>)]) -> Vec<Workload> {
    let workload = |&(name, typed): &(&str, Option<&str>)| {
        let path = format!("{folder}/{name}");
        Workload {
            program: vec![format!("legit-transpile/benches/programs/{path}.legit").into()],
            input: typed.map_or(Input::Text, |text| Input::Typed(text.into())),
            peers: vec![Peer::C(path.clone())],
            interpreted: false,
            unoptimized: false,
            name: path,
        }
    };
    programs.iter().map(workload).collect()
}
