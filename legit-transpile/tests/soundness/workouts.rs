//! Programs whose long inputs reach the corners of the runtime that short runs never do.

use super::Sample;
use fastrand::Rng;
use legit_core::Overflow;

/// Each input byte picks a move of the head, an access, or a run of cells to fill with `value` and
/// scan, or to clear and cross on the way to `mark`.
fn wanderer(value: &str, mark: i64) -> String {
    let mut actions: Vec<String> = [
        "get right",
        "get left",
        "2048 right",
        "70000 left",
        "4194304 right",
        "1099511627776 left",
        "9223372036854775807 right",
        "get write",
        "read put",
        "read put 1 write 255 right read put get write 255 left",
    ]
    .map(str::to_owned)
    .into();
    for (index, stride) in [1, -1, 2, -2, 9, -3, 1_000_003].into_iter().enumerate() {
        actions.push(format!(
            "get dup add dup add\nfill{index}: dup branch scan{index} more{index}
            more{index}: {stride} left {value} write 1 sub goto fill{index}
            scan{index}: read branch found{index} step{index}
            step{index}: 1 add {stride} right goto scan{index}
            found{index}: put"
        ));
    }
    for (index, stride) in [1, -2, 5].into_iter().enumerate() {
        actions.push(format!(
            "{mark} write get
            back{index}: dup branch seek{index} clear{index}
            clear{index}: {stride} left 0 write 1 sub goto back{index}
            seek{index}: read {mark} sub branch sought{index} on{index}
            on{index}: 1 add {stride} right goto seek{index}
            sought{index}: put"
        ));
    }
    let labels: String = (0..actions.len()).map(|index| format!(" do{index}")).collect();
    let action = |(index, action)| format!("do{index}: {action}\ngoto top\n");
    let actions: String = actions.iter().enumerate().map(action).collect();
    format!("top: get branch end{labels} top\n{actions}end:\n")
}

/// Each input byte picks a far place, and adds to many cells from there on,
/// again and again. The tape has to add stretches for them, drop some, and join others.
const HOT_PLACES: &str = r#"
    while get dup do
        dup 160 cmp if 3000000 mul else 16 mod 1099511627776 mul end dup right get
        30 while dup do
            100 while dup do
                read 3 add dup write put
                300 right 1 sub
            end pop
            30000 left 1 sub
        end pop
        write left
    end"#;

/// Shifts, deletes and expands bytes, and leaves one to the loop.
const MIXED_FILTER: &str = r#"
    top: get dup branch end drop grow count other
    drop: pop goto top
    grow: pop "abcdefghijklmnop" put put put put put put put put put put put put put put put put
        goto top
    count: read add dup write put goto top
    other: dup 100 cmp branch low high
    low: 7 add put goto top
    high: dup add put goto top
    end:"#;

/// Has states of both kinds, two counters, long texts, and a byte that it leaves to the loop.
const AUTOMATON: &str = r#"
    outside: get dup branch end peek plain
    plain: dup 200 cmp branch count enter
    peek: get add put goto outside
    count: put 1 right read 31 add write 1 left goto outside
    enter: pop "abcdefg" put put put put put put put
    inside: get dup branch end flip within
    flip: pop 1 read sub write goto inside
    within: dup read add put 60 cmp branch leave stay
    stay: 2 right read 1 add write 2 left goto inside
    leave: goto outside
    end: 1 right read dup put 65535 cmp put 1 right read put"#;

const REVERSAL: &str = "while get dup do end pop while dup do put end pop";

pub(super) fn samples() -> Vec<Sample> {
    let mut rng = Rng::with_seed(0);
    let moves: Vec<_> = (0..6).map(|_| (0..3000).map(|_| rng.u8(1..23)).collect()).collect();
    let text = |rarity| {
        let byte = |_| if rng.u32(..rarity) == 0 { rng.u8(1..4) } else { rng.u8(4..) };
        (0..200_000).map(byte).collect()
    };
    let texts: Vec<Vec<u8>> = [2, 50, 100_000].map(text).into();
    let hot = (0..2).map(|_| (0..40).map(|_| rng.u8(1..)).collect()).collect();
    let mut with_zeros = texts.clone();
    with_zeros.iter_mut().flatten().filter(|byte| **byte == 1).for_each(|byte| *byte = 0);
    let reverser = |first| format!("3 write while read do {first} {REVERSAL} read 1 sub write end");
    let sample = |name: &str, text, inputs| {
        Sample::new(name.to_owned(), text, Overflow::Wrap, inputs, u64::MAX)
    };
    vec![
        sample("a wanderer", wanderer("dup 256 add", -1), moves.clone()),
        sample("a wanderer among bytes", wanderer("128", 255), moves.clone()),
        sample("a wanderer among 16 bits", wanderer("256", 65535), moves[..2].into()),
        sample("a wanderer among 32 bits", wanderer("65536", 1 << 24), moves[..2].into()),
        sample("hot places far apart", HOT_PLACES.into(), hot),
        sample("a reversal of bytes", reverser(""), with_zeros.clone()),
        sample("a reversal of words", reverser("get 256 add"), with_zeros),
        sample("a filter", MIXED_FILTER.into(), texts.clone()),
        sample("an automaton", AUTOMATON.into(), texts),
    ]
}

/// Carries three cells far to the left and then to the right, so a small tape has to slide.
pub(super) fn drifter() -> Sample {
    let text = r#"
        macro carry(step) load(2) load(1) read 0 store(2) 0 store(1) 0 write step right write store(1) store(2) end
        get write get store(1) get 300 add store(2)
        while get do carry(0 700 sub) read put end
        while get do carry(1100) load(1) put load(2) put end"#;
    Sample::new(
        "a drifter".into(),
        text.into(),
        Overflow::Wrap,
        vec![b"abc1234567\x00123456789".into()],
        u64::MAX,
    )
}
