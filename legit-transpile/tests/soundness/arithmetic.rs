//! Loops that multiply and divide, as people write them and with slips in them, keep their results
//! on operands of every size.

use super::passes::{assert_agrees, compile, main_of};
use super::{Sample, parse, seeds};
use fastrand::Rng;
use legit_core::Overflow;
use legit_ir::{Cfg, Inst, Op};
use legit_opt::Passes;
use legit_opt::analysis::loops::Loops;

/// A capital letter is the cell of a variable, `=X` stores into it, and `{a|b}` is a choice. `R` and
/// `D` are the operands, and `A` is an amount. `X>=Y` is one of the ways to write that comparison.
const FORMS: [&str; 12] = [
    "R D {mul|div|mod|divmod =R} =Q",
    "{7|10|2|0|1|-1|-8|48271} {R|R swap} {mul|div|mod|divmod =R} =Q",
    "while R {|0 cmp} do R 2 {mod|divmod swap pop} if Q D add =Q end D dup add =D R 2 div =R end",
    "while R 0 cmp do 0 =M while R 1 cmp do R 2 sub =R M 1 add =M end R if Q D add =Q end M =R D D add =D end",
    "while R>=D do D =T {1|A} =M while R>=TT do T T add =T M dup add =M end R T sub =R Q M add =Q end",
    "while R {|0 cmp} do 1 =T D =M while R>=TT do T T add =T M dup add =M end R T sub =R Q M add =Q end",
    "0 D =T while R>=T do T dup dup add =T end 0 =Q
     while dup do =T Q Q add =Q R>=T if R T sub =R Q {1|A} {add|sub} =Q end end pop",
    "0 D =T {1|A} =M while R>=T do M T T T add =T M M add =M end
     while dup do =T =M R>=T if R T sub =R Q M add =Q end end pop",
    "0 D =T 1 =M T M while R>=TT do T T add =T M M add =M T M end
     while dup do =M =T R>=T if R T sub =R Q M add =Q end end pop",
    "D =T while R>=T do T T add =T end 0 =Q
     while T D {cmp|sub} do T 2 div =T Q Q add =Q R>=T if R T sub =R Q {1|A} add =Q end end",
    "D =T 1 =M while {R>=T|R>=TT} do T T add =T M M add =M end
     while {M|M 0 cmp|T>=D} do R>=T if R T sub =R Q M add =Q end T 2 div =T M 2 div =M end",
    "0 =M 0 R cmp if 0 R sub =R M not =M end 0 D cmp if 0 D sub =D M not =M end
     R D {mul|div} =Q M if 0 Q sub =Q end",
];
const VARIABLES: &str = "RDAQTM";

pub(super) fn choose(rng: &mut Rng, form: &str) -> String {
    let mut pieces = form.split(['{', '}']);
    let mut text = pieces.next().unwrap().to_owned();
    while let (Some(choices), Some(rest)) = (pieces.next(), pieces.next()) {
        text += rng.choice(choices.split('|').collect::<Vec<_>>()).unwrap();
        text += rest;
    }
    text
}

fn spell_comparisons(rng: &mut Rng, text: &str) -> String {
    let comparison = |word: &str| {
        let Some((high, low)) = word.split_once(">=") else { return word.to_owned() };
        match (low, rng.u8(..4)) {
            ("TT", 0) => format!("T {high} T sub cmp not"),
            (_, way) => {
                let low = low.replace("TT", "T T add");
                [
                    format!("{high} {low} lt not"),
                    format!("{low} {high} cmp not"),
                    format!("{high} 1 add {low} cmp"),
                    format!("{high} {low} 1 sub cmp"),
                ][usize::from(way)]
                .clone()
            }
        }
    };
    text.split_whitespace().map(comparison).collect::<Vec<_>>().join(" ")
}

/// These look like forms, but for some operands they do something else.
const NEAR_MISSES: [&str; 5] = [
    // The product changes on an even factor too.
    "while R {|0 cmp} do R 2 mod if Q D add =Q else Q {1|D|Q} {add|sub} =Q end D dup add =D R 2 div =R end",
    // The remainder gets the sign of the quotient, or of the divisor.
    "R {abs|dup 0 cmp if else negate end} D abs {mod|mod|div} R 0 cmp D 0 cmp sub if negate end =Q",
    "R abs D abs mod {D|R} 0 cmp if else negate end =Q",
    // A bit that starts from a large amount wraps, so halving does not bring it back.
    "D =T {A|A|3|1 A add} =M while {R>=T|R>=TT} do T T add =T M M add =M end
     while T>=D do R>=T if R T sub =R Q M add =Q end T 2 div =T M 2 div =M end",
    // The sum starts so high that it overflows.
    "A =Q while R>=D do D =T {1|1|2} =M while R>=TT do T T add =T M dup add =M end R T sub =R Q M add =Q end",
];

/// Replaces one word with another of its kind.
fn slip(rng: &mut Rng, words: &mut [String]) {
    let kinds: [&[&str]; 6] = [
        &["R", "D", "A", "Q", "T", "M", "0", "1", "2"],
        &["=R", "=D", "=Q", "=T", "=M", "pop"],
        &["add", "sub"],
        &["cmp", "lt", "sub"],
        &["not", ""],
        &["div", "mod"],
    ];
    let word = &mut words[rng.usize(..words.len())];
    if let Some(kind) = kinds.iter().find(|kind| kind.contains(&word.as_str())) {
        *word = rng.choice(*kind).unwrap().to_string();
    }
}

fn program(rng: &mut Rng, form: &str, slips: usize) -> String {
    let chosen = choose(rng, form);
    let mut words: Vec<String> =
        spell_comparisons(rng, &chosen).split(' ').map(Into::into).collect();
    (0..slips).for_each(|_| slip(rng, &mut words));
    let shown = if slips > 0 && rng.bool() { "Q R D T M" } else { "Q R" };
    let show = "print-number \" \" put ".repeat(shown.split(' ').count() + 1);
    let text = format!(
        "read-number =R read-number =D read-number =A get =Q get {} {shown} {show}",
        words.join(" ")
    );
    let cell = |name: &str| VARIABLES.find(name).filter(|_| name.len() == 1);
    let spelled = |word: &str| match (cell(word), word.strip_prefix('=').and_then(cell)) {
        (Some(cell), _) => format!("load({cell})"),
        (_, Some(cell)) => format!("store({cell})"),
        _ => word.to_owned(),
    };
    text.split(' ').map(spelled).collect::<Vec<_>>().join(" ")
}

fn operand(rng: &mut Rng) -> i64 {
    match rng.u8(..12) {
        0 => [i64::MIN, i64::MAX, 1 << 62, 1 << 61, -1 << 62][rng.usize(..5)]
            .wrapping_add(rng.i64(-5..=5) * rng.i64(0..2)),
        1 => rng.i64(-2..=2),
        2 => rng.i64(..) >> rng.u8(..64),
        3..=5 => rng.i64(0..) >> rng.u8(..64),
        6 => (1 << rng.u8(..63)) + rng.i64(-1..=1),
        _ => rng.i64(1..40),
    }
}

pub(super) fn sample(seed: u64) -> Sample {
    let (rng, slips) = (&mut Rng::with_seed(seed), seed as usize / FORMS.len() % 3);
    let overflow = if rng.u8(..3) == 0 { Overflow::Trap } else { Overflow::Wrap };
    let text = program(rng, FORMS[seed as usize % FORMS.len()], slips);
    let input = |_| format!("{} {} {} \x03x", operand(rng), operand(rng), operand(rng)).into();
    let inputs = (0..10).map(input).collect();
    Sample::new(format!("arithmetic {seed} with {overflow:?}"), text, overflow, inputs, 120_000)
}

pub(super) fn near_miss(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let overflow = if rng.bool() { Overflow::Trap } else { Overflow::Wrap };
    let text = program(rng, NEAR_MISSES[seed as usize % NEAR_MISSES.len()], 0);
    let input = |_| {
        let amount = if rng.bool() { i64::MAX - rng.i64(0..40) } else { operand(rng) };
        format!("{} {} {amount} \x03x", operand(rng), operand(rng)).into()
    };
    let inputs = (0..16).map(input).collect();
    Sample::new(format!("near miss {seed} with {overflow:?}"), text, overflow, inputs, 120_000)
}

#[test]
fn closed_arithmetic_agrees_with_the_interpreter() {
    for sample in seeds(500).map(sample).chain(seeds(100).map(near_miss)) {
        assert_agrees(&sample, &compile(&sample.program, &Passes::default()), "-O2");
    }
}

#[test]
fn every_form_is_closed_however_it_is_spelled() {
    let stays_open = |text: &String| {
        let function = main_of(&compile(&parse(text, Overflow::Wrap), &Passes::default())).clone();
        let cfg = Cfg::new(&function);
        let loops = Loops::new(&function, &cfg);
        let is_cold = |id| {
            function
                .blocks
                .entries()
                .any(|(other, block)| block.is_cold && cfg.dominates(other, id))
        };
        let doubles =
            |inst: &Inst| matches!(&inst.op, Op::Sum(terms) if matches!(**terms, [(2, _)]));
        let mut hot = function
            .blocks
            .entries()
            .filter(|&(id, _)| loops.innermost[id].is_some() && !is_cold(id));
        hot.any(|(_, block)| block.insts.iter().any(doubles))
    };
    let spelled =
        |seed: usize| program(&mut Rng::with_seed(seed as u64), FORMS[seed % FORMS.len()], 0);
    let open: Vec<String> = (0..12 * FORMS.len()).map(spelled).filter(stays_open).collect();
    assert!(open.is_empty(), "{}", open.join("\n"));
}
