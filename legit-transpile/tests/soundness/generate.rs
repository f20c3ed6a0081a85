//! Random programs in the text form, and random inputs.

use fastrand::Rng;
use std::fmt::Write;

pub(super) struct Generator<'a> {
    pub rng: &'a mut Rng,
    text: String,
    labels: usize,
}

pub(super) fn program(rng: &mut Rng) -> String {
    let mut generator = Generator { rng, text: String::new(), labels: 0 };
    // Some input up front keeps what follows from being all constants.
    if generator.rng.u8(..5) > 0 {
        generator.line("get write get");
    }
    for _ in 0..generator.rng.usize(1..4) {
        if generator.rng.u8(..3) == 0 { generator.irreducible() } else { generator.sequence(3) }
    }
    if generator.rng.u8(..4) > 0 {
        generator.show_state();
    }
    generator.text
}

/// One counted loop, on cells that may start near the ends of the range.
pub(super) fn counted_loop(rng: &mut Rng) -> String {
    let mut generator = Generator { rng, text: String::new(), labels: 0 };
    for _ in 0..5 {
        let start = generator.pick(&[
            "get",
            "get",
            "0 get sub",
            "9223372036854775807 get sub",
            "-9223372036854775808 get add",
        ]);
        generator.line(format!("{start} write 1 right"));
    }
    generator.line("5 left");
    generator.counted_loop(1, 0);
    generator.line("2 right");
    generator.show_state();
    generator.text
}

/// A number at or near the end of 8, 16, 32 or 64 bits, or one that is just too large for a byte.
pub(super) fn edge_value(rng: &mut Rng) -> i64 {
    let bits = [0, 7, 8, 8, 8, 15, 16, 16, 31, 32, 32, 63][rng.usize(..12)];
    match rng.u8(..8) {
        0 => [1000, 300, 70_000, -1][rng.usize(..4)],
        1 => (-1_i64 << bits).wrapping_add(rng.i64(-1..=1)),
        _ => (1_i64 << bits).wrapping_add(rng.i64(-1..=1)),
    }
}

pub(super) fn input(rng: &mut Rng) -> Vec<u8> {
    let (length, kind) = ([0, 3, 12, 40, 200][rng.usize(..5)], rng.u8(..4));
    let byte = |_| match kind {
        0 => rng.u8(..4),
        1 => rng.u8(1..10),
        2 => b"  aAzZm09\n"[rng.usize(..10)],
        _ => rng.u8(..),
    };
    (0..length).map(byte).collect()
}

impl Generator<'_> {
    pub fn line(&mut self, line: impl AsRef<str>) {
        writeln!(self.text, "{}", line.as_ref()).unwrap();
    }

    pub fn labels<const N: usize>(&mut self) -> [String; N] {
        std::array::from_fn(|_| {
            self.labels += 1;
            format!("l{}", self.labels)
        })
    }

    pub fn pick<'s>(&mut self, choices: &[&'s str]) -> &'s str {
        choices[self.rng.usize(..choices.len())]
    }

    /// Words that push one constant.
    pub fn number(&mut self) -> String {
        match self.rng.u8(..24) {
            0 => self
                .pick(&[
                    "9223372036854775807",
                    "-9223372036854775808",
                    "4611686018427387904",
                    "4294967296",
                ])
                .into(),
            1 => self.pick(&["255", "256", "257", "300", "5000", "9000000"]).into(),
            2..=4 => format!("0 {} sub", self.rng.u8(1..5)),
            5..=6 => self.rng.u8(..).to_string(),
            _ => self.rng.u8(..5).to_string(),
        }
    }

    /// A line of words with any effect on the stack.
    pub fn words(&mut self) {
        let words: Vec<String> = (0..self.rng.usize(1..7)).map(|_| self.word()).collect();
        self.line(words.join(" "));
    }

    fn word(&mut self) -> String {
        match self.rng.u8(..20) {
            0..=3 => self.number(),
            4..=6 => format!(
                "{} {}",
                self.number(),
                self.pick(&["left", "right", "add", "sub", "cmp", "put", "write"])
            ),
            7 => self
                .pick(&[
                    "\"ab\"",
                    "\"a long text, which is more than the slots can hold\"",
                    "\"\\u{3b1}?\" put",
                ])
                .into(),
            8 => self
                .pick(&[
                    "dup left read put dup right",
                    "dup right 7 write left",
                    "dup dup add right",
                    "left",
                    "right",
                ])
                .into(),
            9 => self
                .pick(&[
                    "2 right read 2 left 9 add 2 right write 2 left",
                    "read 1 add write",
                    "read 1 sub write",
                    "read put",
                    "dup put",
                    "get write",
                ])
                .into(),
            _ => self
                .pick(&[
                    "get", "get", "put", "dup", "dup", "pop", "add", "sub", "cmp", "read", "read",
                    "write",
                ])
                .into(),
        }
    }

    /// Words that push a selector.
    pub fn test(&mut self) -> String {
        match self.rng.u8(..8) {
            0 => format!("dup {} cmp", self.number()),
            1 => format!("{} read cmp", self.number()),
            2 => format!("dup {} sub", self.number()),
            _ => self.pick(&["get", "get", "read", "dup", "get 2 cmp", "1", "0 pop"]).into(),
        }
    }

    /// Commits joined at random: usually irreducible, and with uneven depths.
    fn irreducible(&mut self) {
        let labels: Vec<String> =
            (0..self.rng.usize(3..12)).flat_map(|_| self.labels::<1>()).collect();
        let (end, nodes) = labels.split_last().unwrap();
        for (index, label) in nodes.iter().enumerate() {
            self.line(format!("{label}:"));
            if self.rng.u8(..5) > 0 {
                self.words();
            }
            let ahead = &labels[self.rng.usize(index + 1..labels.len())];
            let mut targets: Vec<&str> = (0..self.rng.usize(1..4))
                .map(|_| &*labels[self.rng.usize(..labels.len())])
                .collect();
            match self.rng.u8(..40) {
                0 => self.line("quit"),
                1 => self.line("bogus"),
                2..=5 => self.line(format!("goto {}", targets[0])),
                6..=10 => {}
                // At the end of input, `get` takes the way that leads on.
                chance => {
                    targets.insert(0, ahead);
                    let test = if chance < 28 { "get".into() } else { self.test() };
                    self.line(format!("{test} branch {}", targets.join(" ")));
                }
            }
        }
        self.line(format!("{end}:"));
    }

    pub fn sequence(&mut self, depth: usize) {
        for _ in 0..self.rng.usize(1..4) {
            if depth == 0 || self.rng.u8(..4) == 0 { self.words() } else { self.idiom(depth - 1) }
        }
    }

    /// Prints the top of the stack and the cells near the head, with more than their low bytes.
    fn show_state(&mut self) {
        let show = "dup put dup 255 cmp put 0 cmp put";
        for _ in 0..self.rng.usize(1..5) {
            self.line(show);
        }
        self.line("3 left");
        for _ in 0..7 {
            self.line(format!("read {show} 1 right"));
        }
    }
}
