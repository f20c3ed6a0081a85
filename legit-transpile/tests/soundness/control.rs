//! Small programs with the shapes that structuring rewrites, and with near misses of them: counted
//! loops, shared steps, ranges, tables, updates in place, and values that must not move past an effect.
//! Their inputs are dense, so that every branch goes both ways.

use super::arithmetic::choose;
use super::batch::Batch;
use super::{Sample, compiled, seeds};
use fastrand::Rng;
use legit_back::Lang;
use legit_core::Overflow;

const PROCEDURES: &str = "array cells(10), others(10)
proc swap-in(x) shared  x set shared  x put end
proc store-in(x) x set cells(x)  x put end
";

/// `{a|b}` is a choice, and `TEST` one of the tests.
const SHAPES: [&str; 16] = [
    "get set n  {0|1|get} set i
    while i n {lt|le|le} do i put {|n 1 sub set n|get set n|n 2 div set n} i {1|1|2} add set i end
    {|n put|i put}",
    "get set i  get set n
    while i {0|1|n} {gt|ge} do i put {|TEST if break end|get set n} i 1 sub set i end {|i put}",
    "0 set i  get set n
    while i {n|9} lt do
        TEST if 7 put i {1|2|3} add set i {|continue} else i put i {1|1|2} add set i end
    end",
    "0 set i
    while i 9 lt do get set a  TEST if i {1|2} add set i continue end  a put  i 1 add set i end",
    "get set a
    {a 2 gt|a 3 ge|2 a lt|a 1 add 3 gt} {a 6 lt|a 5 le|6 a gt|a 6 ne} {and|add 2 eq|or} if 1 put end",
    "get set a  {a 2 gt|a 3 lt|TEST} if {a 6 lt|a 6 ge|TEST} if 2 put {|else 3 put} end end",
    "while get set a  1 do {a 3 lt|a 2 le} if break end {a 6 gt|a 6 lt|TEST} if break end a put end",
    "get if {get|1} set a end  get set n
    get if
        a {|3 gt} if {0|4} set a  1 set i  {|5 set n} else {0|0|4} set a  2 set i {|6 set n} end
    end
    a put  i put  n put",
    "get if 1 set a  2 set n end  get if a if 0 set n 0 set a else 9 set n 0 set a end end a put n put",
    "{shared|cells(get)|get} {swap-in(get)|store-in(get) 0|get dup set shared} {pop|sub|swap sub} put",
    "get set a  cells(a)  {a|get} set n  7 set cells(n)  {|store-in(get)} put  swap-in(a) put",
    "get set a  get set n
    while get do  {a n|n a|n a n add} {set a set n|set n set a} {|a put}  end  a put  n put",
    "get set n
    while get do
        get 20 add set a  n 0 gt if {a n|n a} {div|mod|sub} set n  1 put end  n put  get if get set n end
    end",
    "get set a  get set n  get {a n|n a} {div|mod} put put  {a|n} {a|n} {div|mod} put",
    "get if
        1 set cells(0) 2 set cells(1) 3 set cells(2) 4 set cells(3) 5 set cells(4) \
        6 set {cells|others}(5) 7 set {cells|others}(6) 8 set others({7|7|8}) 9 set others(8)
    end
    cells(get) put  others(get) put  others(get) put",
    "get set a
    while get do a set n  TEST if a 1 add set a  1 put end  n put  a put  {|a n set a set i i put} end",
];
const TESTS: [&str; 4] = ["get", "get 4 gt", "a 4 lt", "get a gt"];

pub(super) fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    // The order of the declarations decides that of the assignments on an edge.
    let mut names = ["a", "i", "n", "shared"];
    rng.shuffle(&mut names);
    let mut text = format!("var {}\n{PROCEDURES}", names.join(", "));
    for _ in 0..4 {
        let shape = SHAPES[rng.usize(..SHAPES.len())];
        text += &choose(rng, shape).replace("TEST", TESTS[rng.usize(..TESTS.len())]);
        text.push('\n');
    }
    let input = |_| (0..60).map(|_| rng.u8(..13).saturating_sub(3)).collect();
    let inputs = (0..12).map(input).collect();
    Sample::new(format!("control {seed}"), text, Overflow::Wrap, inputs, 500_000)
}

fn batch(lang: Lang) -> Batch {
    Batch::of(lang, false, seeds(160).map(|seed| (Batch::OPTIMIZED, sample(seed))))
}

#[test]
fn structuring_keeps_what_c_does() {
    compiled::check_c(&batch(Lang::C));
}

#[test]
fn structuring_keeps_what_rust_does() {
    let batch = batch(Lang::Rust);
    batch.compile_rust("rustc", &[]);
    batch.assert_agrees(None);
}
