//! Random programs as people write them: flags, constants at the edges of 8, 16 and 32 bits, values
//! that are set late in a loop, and lexers. They come from a grammar, and all of them end.
//!
//! ```text
//! <test> if $X else <value> end set $Y       =>       seen if last else 65535 end set total
//! ```
//!
//! `<rule>` is one of that rule's forms. Within a form, `$X`, `$Y` and `$F` are each one variable,
//! `$K` one constant, `$M` a mask with its modulus `$P`, and `$I` the counter of the current loop.

use super::{Sample, generate};
use fastrand::Rng;
use legit_core::Overflow;

const MAX_STEPS: u64 = 1_500_000;
const VARIABLES: [&str; 5] = ["total", "last", "best", "token", "ch"];
const FLAGS: [&str; 2] = ["seen", "done"];
const COUNTERS: [&str; 4] = ["i", "j", "k", "l"];

const PRELUDE: &str = "var total, last, best, token, ch, seen, done, i, j, k, l
array buffer(8)
array counts(256)
proc show(n) n print-number ' ' put end
proc between(c, low, high) c low ge  c high le  add 2 eq end
proc advance get set ch end
proc remember(n) last  n set last  n put end
proc exchange(a, b) buffer(a 7 and)  b set buffer(b 7 and)  buffer(a 7 and) add end
";

const PROGRAMS: &[&str] = &[
    "<statement>\n<loop>\n<statement>",
    "<loop>\n<loop>",
    "proc helper(total, last)\nvar seen, i, j, k, l\n<statement>\n<loop>\n<value>\nend
<statement>\nwhile get dup set ch do\nhelper(<value>, <value>) set $X\n<late>\nend",
    "proc next-token
while ch ' ' eq do advance end
between(ch, '0', '9') if\n$K set token\n<number>
else between(ch, 'a', 'z') if\n<word>
else\nch set token\nch if advance end
token '>' eq ch '=' eq <and> if advance $K 5 add set token end
end end\nend
advance next-token\nwhile token ch add seen 40 lt min 0 gt do
token $K eq if next-token end
between(token, $K 2 add, $K 5 add) if 'Y' put else 'N' put end
<value> set last\nseen 1 add set seen\nnext-token\nend",
];

/// The first few forms of each rule nest no deeper, and that many are used where depth runs out.
const RULES: &[(&str, usize, &[&str])] = &[
    ("and", 1, &["and", "add 2 eq", "min"]),
    ("above", 2, &["gt", "ge"]),
    ("below", 2, &["lt", "le"]),
    ("compare", 6, &["eq", "ne", "lt", "le", "gt", "ge"]),
    (
        "number",
        1,
        &[
            "advance",
            "0 set best while between(ch, '0', '9') do best 10 mul ch add '0' sub set best advance end",
        ],
    ),
    (
        "word",
        1,
        &[
            "advance",
            "$K set token advance",
            "while between(ch, 'a', 'z') do token dup add ch add $M and set token advance end",
        ],
    ),
    (
        "value",
        7,
        &[
            "$X",
            "$X",
            "$K",
            "$K",
            "$F",
            "get",
            "$I",
            "<value> <value> add",
            "<value> <value> sub",
            "<value> $M and",
            "<value> $P mod",
            "<test> if <value> else <value> end",
            "get if get else $X end",
            "<value> $K min",
            "<value> $K max",
            "$X dup $M 2 div gt if $P sub end",
            "$X 1 add dup $M gt if $P sub end",
            "$X 1 sub dup 0 lt if $P add end",
            "$X 8 shl get or",
            "$X 8 shr",
            "$X $Y xor",
            "$X 31 mul $Y add",
            "$X 10 div",
            "$X abs",
            "last remember(<value>) sub",
            "ch advance ch sub",
            "exchange(get, get)",
            "buffer($I)",
            "counts(get)",
            "<test>",
        ],
    ),
    (
        "test",
        3,
        &[
            "$F",
            "$F not",
            "get",
            "$X $K <compare>",
            "$X $K <compare>",
            "$X $Y <compare>",
            "$I 1 <compare>",
            "<value> <value> <compare>",
            "between($X, $K, $K 3 add)",
            "between(ch, 'a', 'z')",
            "<test> <test> <and>",
            "$X $K 3 sub <above> $X $K <below> <and>",
            "get set ch ch '0' <above> ch '3' <below> <and>",
        ],
    ),
    (
        "late",
        4,
        &[
            "$K set $X",
            "$K set $X",
            "1 set $F",
            "$X set $Y",
            "$X set $Y $K set $X",
            "$F not set $F",
            "<test> if $K set $X end",
            "$F if 0 set $F 1 set total 2 set last 3 set best 4 set token
            else 0 set $F 5 set total 6 set last 7 set best 8 set token end",
        ],
    ),
    (
        "statement",
        6,
        &[
            "<value> set $X",
            "<value> set $X",
            "<value> $X add set $X",
            "show(<value>)",
            "<value> put",
            "<test> set $F",
            "<value> set buffer($I)",
            "get set ch counts(ch) <value> add set counts(ch)",
            "$X $Y gt if $X set $Y end",
            "$X $Y set $X set $Y",
            "<test> if\n<statement>\nend",
            "<test> if\n<statement>\nelse\n<statement>\nend",
            "<statement>\n<statement>",
            "<loop>",
        ],
    ),
    ("body", 1, &["<statement>", "<statement>\n<statement>", "<statement>\n<test> if break end"]),
    (
        "loop",
        3,
        &[
            "0 set $I\nwhile $I 3 lt do\n<body>\n<late>\n$I 1 add set $I\nend",
            "get 4 min set $I\nwhile $I do\n$I 1 sub set $I\n<body>\n<late>\nend",
            "while get dup set ch do\n<body>\n<late>\nend",
            "0 set $I\nwhile $I get 5 min lt do\n<body>\n$I 1 add set $I\n<late>\nend",
            "0 set $I get 6 min set $X
            while $I $X lt do $I put  $X 1 sub set $X  $I 1 add set $I end",
            "0 set $I\nwhile $I 5 lt do\n<test> if $I put $I 2 add set $I continue end
            <body>\n$I put $I 1 add set $I\nend",
            "1 set $F\nwhile get do\nshow($X)\n<late>\nend",
            "while get do\n<test> if <late> continue end\n<body>\n<late>\nend",
        ],
    ),
];

/// `loops` is the number of loops that `form` is in or opens.
fn expand(rng: &mut Rng, form: &str, depth: usize, loops: usize) -> String {
    let mask = [0xff_i64, 0xff, 0xffff, 0xffff_ffff][rng.usize(..4)];
    let mut variable = || VARIABLES[rng.usize(..VARIABLES.len())];
    let bound = form
        .replace("$X", variable())
        .replace("$Y", variable())
        .replace("$F", FLAGS[rng.usize(..FLAGS.len())])
        .replace("$I", COUNTERS[loops.min(COUNTERS.len() - 1)])
        .replace("$K", &format!("{:#x}", generate::edge_value(rng)))
        .replace("$M", &mask.to_string())
        .replace("$P", &(mask + 1).to_string());
    let (mut text, mut rest) = (String::new(), &*bound);
    while let Some((before, after)) = rest.split_once('<') {
        let (name, after) = after.split_once('>').unwrap();
        let &(_, shallow, forms) = RULES.iter().find(|rule| rule.0 == name).unwrap();
        let form = forms[rng.usize(..if depth == 0 { shallow } else { forms.len() })];
        text += before;
        text += &expand(rng, form, depth.saturating_sub(1), loops + usize::from(name == "loop"));
        rest = after;
    }
    text + rest
}

fn input(rng: &mut Rng) -> Vec<u8> {
    let pieces: [&[u8]; 12] =
        [b" ", b" ", b"3", b"250", b">=", b">", b"let", b"x", b"\n", b"\x01", b"\xff", b"\0"];
    (0..rng.usize(..12)).flat_map(|_| pieces[rng.usize(..pieces.len())]).copied().collect()
}

pub(super) fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let form = PROGRAMS[rng.usize(..PROGRAMS.len())];
    let mut text = PRELUDE.to_owned() + &expand(rng, form, 4, 0);
    let shown = VARIABLES.into_iter().filter(|_| rng.bool());
    text.extend(shown.map(|variable| format!("\nshow({variable})")));
    let overflow = if seed % 8 == 7 { Overflow::Trap } else { Overflow::Wrap };
    let inputs = [Vec::new(), input(rng), input(rng)].into();
    Sample::new(
        format!("everyday {seed} with {overflow:?}"),
        text + "\n",
        overflow,
        inputs,
        MAX_STEPS,
    )
}
