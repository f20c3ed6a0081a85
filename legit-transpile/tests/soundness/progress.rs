//! Generated C gives a loop the plain form only if it ends, or else keeps reading or writing. So
//! where a run returns to an earlier state with no output in between, some loop must be protected.

use super::{interpret, read, seeds, with};
use fastrand::Rng;
use legit_back::{EmitOptions, Lang, Runtime, transpile};
use legit_core::Overflow;

const MAX_STEPS: u64 = 60_000;

/// In each of these, `X` stands for any of the variables, and `V` for the one that a loop tests.
const TESTS: [&str; 12] = [
    "V",
    "V 0 gt",
    "V 0 ge",
    "V 40 lt",
    "V X lt",
    "V X le",
    "V X ne",
    "V X add",
    "V X or",
    "any(V, X)",
    "all(V, X 9 lt)",
    "V 2 mul 1 add dup set t X 63 and lt",
];
const VALUES: [&str; 22] = [
    "V 1 add",
    "V 1 add",
    "V 1 sub",
    "V 2 add",
    "V 2 div",
    "V 2 div",
    "V 0 max 3 div",
    "V 1 shr",
    "V 1 sub 1 shr",
    "V 1 add 2 div",
    "V 2 mul",
    "V 2 mul 1 add",
    "V V 1 sub and",
    "V X 3 and add",
    "V X 3 and add 1 add",
    "V 31 and",
    "X V mod",
    "X",
    "t",
    "t X 1 and add",
    "7",
    "-1",
];
const STARTS: [i64; 10] = [0, 1, 2, 3, 6, 25, -1, -6, i64::MAX, i64::MIN];

/// These find a repeated state by Brent's method, and then print `!`.
const WATCHING: &str = "var seen-site, seen-a, seen-b, seen-c, seen-t, steps
    proc watch(site, a, b, c, t)
        all(site seen-site eq, a seen-a eq, b seen-b eq, c seen-c eq, t seen-t eq) if '!' put quit end
        steps 1 add set steps
        steps steps 1 sub and if return end
        site set seen-site  a set seen-a  b set seen-b  c set seen-c  t set seen-t
    end
    proc speak '.' put  0 set seen-site end\n";
const IGNORING: &str = "macro watch(site, a, b, c, t) end\nmacro speak '.' put end\n";

fn variable(rng: &mut Rng) -> &'static str {
    rng.choice(["a", "b", "c"]).unwrap()
}

fn one_of(rng: &mut Rng, forms: &[&str], own: &str) -> String {
    rng.choice(forms).unwrap().replace('V', own).replace('X', variable(rng))
}

fn statements(rng: &mut Rng, tested: &str, depth: usize) -> String {
    (0..rng.usize(1..4)).map(|_| statement(rng, tested, depth) + "\n").collect()
}

fn statement(rng: &mut Rng, tested: &str, depth: usize) -> String {
    let own = if rng.u8(..3) > 0 { tested } else { variable(rng) };
    let condition = one_of(rng, &["X 1 and", "X 5 gt", "V X lt", "V", "V 0 gt"], own);
    match rng.usize(..16) {
        0..3 if depth < 2 => {
            let [then, otherwise] = [(); 2].map(|()| statements(rng, tested, depth + 1));
            let ending = rng.choice(["", "", "break", "continue", "speak"]).unwrap();
            let otherwise = if rng.bool() { otherwise } else { String::new() };
            format!("{condition} if {then} {ending} else {otherwise} end")
        }
        3 if depth < 1 => repetition(rng, depth + 1),
        4 | 5 => one_of(rng, &VALUES, own) + " set t",
        6 => "recur".into(),
        _ => format!("{} set {own}", one_of(rng, &VALUES, own)),
    }
}

fn repetition(rng: &mut Rng, depth: usize) -> String {
    let (tested, site) = (variable(rng), rng.u32(1..));
    let (test, body) = (one_of(rng, &TESTS, tested), statements(rng, tested, depth));
    let body = format!("watch({site}, a, b, c, t)\n{body}");
    match rng.u8(..6) {
        0 => format!("while 1 do {body} {test} not if break end end"),
        1 => format!("while {test} do {body} {test} if {} end end", statements(rng, tested, 2)),
        _ => format!("while {test} do {body} end"),
    }
}

/// A recursion becomes a loop over frames, which has a proof of its own.
fn program(rng: &mut Rng) -> String {
    let mut start = |name| format!("read-number {} set {name}\n", one_of(rng, &["", "63 and"], ""));
    let starts: String = ["a", "b", "c", "t"].map(&mut start).concat();
    let recursion = if rng.u8(..4) == 0 { "work(n 1 sub)" } else { "" };
    let repetition = repetition(rng, 0).replace("recur", recursion);
    format!(
        "proc work(n) var a, b, c, t\nn not if return end\n{starts}{repetition}
         a b c t add add add print-number {recursion} ' ' put end\nwork(read-number)"
    )
}

#[test]
fn a_loop_that_a_run_repeats_for_ever_is_protected() {
    let (mut plain, mut endless, seeds) = (0, 0, seeds(4000));
    let options = with(|it: &mut EmitOptions| {
        (it.lang, it.runtime, it.freestanding) = (Lang::C, Some(Runtime::Link), true);
    });
    for seed in seeds.clone() {
        let rng = &mut Rng::with_seed(seed);
        let text = program(rng);
        let [source, watched] =
            [IGNORING, WATCHING].map(|it| read(&(it.to_owned() + &text), Overflow::Wrap));
        let code = transpile(source.code(), &options, &Default::default());
        let is_plain = !code.contains("legit_while") && !code.contains("legit_loop");
        let repeating = (0..if is_plain { 40 } else { 4 }).find_map(|_| {
            let starts = [(); 4].map(|()| rng.choice(STARTS).unwrap().to_string());
            let input = format!("1 {}", starts.join(" "));
            let outcome = interpret(watched.commits(), input.as_bytes(), MAX_STEPS);
            outcome.output.ends_with(b"!").then_some(input)
        });
        assert!(!is_plain || repeating.is_none(), "seed {seed}, on {repeating:?}\n{text}\n{code}");
        plain += usize::from(is_plain && (code.contains("while (") || code.contains("for (;;)")));
        endless += usize::from(repeating.is_some());
    }
    let least = seeds.count() / 20;
    assert!(plain > least && endless > least, "{plain} are plain, and {endless} are endless");
}
