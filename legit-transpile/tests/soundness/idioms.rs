//! Random variations on the shapes that passes look for, near misses included.

use super::generate::Generator;

impl Generator<'_> {
    pub fn idiom(&mut self, depth: usize) {
        match self.rng.u8(..18) {
            0 | 1 => self.choice(depth),
            2 => self.flag(depth),
            3 => self.stack_loop(depth),
            4 | 5 => self.tape_loop(depth),
            6 => self.input_loop(depth),
            7 => self.scan(),
            8..=10 => self.counted_loop(depth, 0),
            12 | 13 => self.automaton(),
            11 => self.array_loop(),
            14 => self.text_loop(),
            15 => self.reversal(),
            _ => self.filter(),
        }
    }

    /// Runs `body` for as long as `test` pushes something other than zero.
    fn repeat(&mut self, test: &str, body: impl FnOnce(&mut Self)) {
        let [top, inside, done] = self.labels();
        self.line(format!("{top}: {test} branch {done} {inside}\n{inside}:"));
        body(self);
        self.line(format!("goto {top}\n{done}:"));
    }

    fn either(&mut self, test: &str, mut arm: impl FnMut(&mut Self)) {
        let arms = &self.labels::<3>()[..self.rng.usize(2..4)];
        let [done] = self.labels();
        self.line(format!("{test} branch {}", arms.join(" ")));
        for label in arms {
            self.line(format!("{label}:"));
            arm(self);
            self.line(format!("goto {done}"));
        }
        self.line(format!("{done}:"));
    }

    /// Now and then, spoils a shape.
    fn noise(&mut self) {
        if self.rng.u8(..8) == 0 {
            self.words();
        }
    }

    fn choice(&mut self, depth: usize) {
        let test = self.test();
        self.either(&test, |this| this.sequence(depth));
    }

    /// A branch on a constant that an earlier branch pushed.
    fn flag(&mut self, depth: usize) {
        let test = self.test();
        self.either(&test, |this| {
            this.noise();
            let flag = this.pick(&["0", "1", "2", "read", "get dup write", "get dup 1 add write"]);
            this.line(flag);
        });
        let test = self.pick(&["", "dup", "1 sub", "0 cmp", "get put", "read put"]);
        self.either(test, |this| this.sequence(depth));
    }

    fn stack_loop(&mut self, depth: usize) {
        let start = self.pick(&["3", "get", "read", "12"]);
        self.line(start);
        let test = self.pick(&["dup", "dup 0 cmp"]);
        self.repeat(test, |this| {
            let body = this.pick(&[
                "dup put",
                "read 3 add write",
                "dup read add write",
                "dup write 1 right",
                "dup",
            ]);
            this.line(format!("1 sub {body}"));
            if depth > 0 && this.rng.u8(..3) == 0 {
                this.tape_loop(depth - 1);
            }
        });
    }

    /// Takes the input onto the stack, and prints it from there.
    fn reversal(&mut self) {
        self.repeat("get dup", Self::noise);
        let between = self.pick(&["pop", "pop", "pop read put", "", "300 add"]);
        self.line(between);
        self.repeat("dup", |this| {
            this.noise();
            this.line("put");
        });
    }

    /// Pops a text up to a zero, which may lie below it or not.
    fn text_loop(&mut self) {
        let start = self.pick(&["0", "0", "get 0", "get", "0 get"]);
        let text = self.pick(&["\"ab\"", "\"a long text, which is more than the slots can hold\""]);
        self.line(format!("{start} {text}"));
        self.repeat("dup", |this| {
            let body = this.pick(&["put", "put", "1 add put", "dup put put", "pop", "add put"]);
            this.line(body);
            this.noise();
        });
    }

    fn tape_loop(&mut self, depth: usize) {
        let start = self.pick(&["3 write", "get write", "get write", "0 pop"]);
        self.line(start);
        let test = self.pick(&["read", "read 0 cmp"]);
        self.repeat(test, |this| {
            let distance = this.pick(&["1", "2", "3", "400"]);
            this.line(format!("read 1 sub write {distance} right"));
            match this.rng.u8(..4) {
                0 if depth > 0 => this.tape_loop(depth - 1),
                1 => this.sequence(depth),
                _ => this.line("read 2 add write"),
            }
            this.line(format!("{distance} left"));
        });
    }

    /// Words that run `words` at the cell `distance` to the right.
    fn at(distance: usize, words: &str) -> String {
        format!("{distance} right {words} {distance} left")
    }

    /// Words that push a constant, or one of the cells near the head.
    fn amount(&mut self) -> String {
        if self.rng.bool() { self.number() } else { Self::at(self.rng.usize(..5), "read") }
    }

    /// Counts in the cell `counter` to the right, and meanwhile adds to others or sets them.
    pub fn counted_loop(&mut self, depth: usize, counter: usize) {
        for _ in 0..self.rng.usize(..3) {
            let start = format!("get {} add", self.number());
            let start = self.pick(&["get", "get", "0 get sub", "12", &start]);
            let cell = if self.rng.bool() { counter } else { self.rng.usize(..5) };
            self.line(Self::at(cell, &format!("{start} write")));
        }
        let (read, bound) = (Self::at(counter, "read"), self.amount());
        let kind = self.rng.u8(..8);
        let (test, towards) = match kind {
            0..=2 => (read.clone(), "sub"),
            3 => (format!("{read} {bound} sub"), "add"),
            4 => (format!("{read} {bound} cmp"), "sub"),
            5 => (format!("{bound} {read} cmp"), "add"),
            6 => (format!("{bound} {read} cmp"), "sub"),
            _ => (format!("{read} {bound} cmp"), "add"),
        };
        let [top, inside, done] = self.labels();
        let (if_zero, otherwise) = if kind < 6 { (&done, &inside) } else { (&inside, &done) };
        self.line(format!("{top}: {test} branch {if_zero} {otherwise}\n{inside}:"));
        let step = if self.rng.bool() { "1".to_owned() } else { self.amount() };
        self.line(format!("{read} {step} {towards} {}", Self::at(counter, "write")));
        for _ in 0..self.rng.usize(..4) {
            let (cell, amount) = (1 + (counter + self.rng.usize(..3)) % 4, self.amount());
            let (read, write) = (Self::at(cell, "read"), Self::at(cell, "write"));
            match self.rng.u8(..8) {
                0 | 1 if depth > 0 => self.counted_loop(depth - 1, cell),
                2 => self.line(format!("{amount} {write}")),
                3 => self.line(format!("{amount} add")),
                4 => self.line(format!("{read} {amount} sub {write}")),
                _ => self.line(format!("{read} {amount} add {write}")),
            }
        }
        self.line(format!("goto {top}\n{done}:"));
    }

    /// Keeps variables in the cells at the head, and indexes an array that may overlap them.
    fn array_loop(&mut self) {
        self.repeat("get dup", |this| {
            let offset = this.pick(&["0 add", "2 sub", "3 add"]);
            let access = this.pick(&["read put", "1 write", "get write", "read 1 add write"]);
            this.line(format!("{offset} dup right {access} left"));
            let update = this.pick(&["read put get write", "read 1 add dup write put"]);
            let cell = this.rng.usize(..3);
            this.line(Self::at(cell, update));
        });
    }

    fn input_loop(&mut self, depth: usize) {
        self.repeat("get", |this| this.sequence(depth));
    }

    fn scan(&mut self) {
        let stride = self.pick(&["1", "1", "2", "2", "3", "4", "9", "300"]);
        let (there, back) = if self.rng.bool() { ("right", "left") } else { ("left", "right") };
        self.repeat("get dup", |this| this.line(format!("write {stride} {there}")));
        let counter = self.pick(&["", "", "1 add", "3 sub"]);
        let step = format!("{stride} {back} {counter}");
        if self.rng.bool() {
            self.repeat(&format!("{step} read"), Self::noise);
        } else {
            self.line(&step);
            self.repeat("read", |this| this.line(&step));
        }
    }

    fn filter(&mut self) {
        self.repeat("get dup", |this| {
            this.noise();
            this.byte_map(2);
        });
    }

    /// A filter that keeps a flag and counters in cells, and more state in where it is.
    fn automaton(&mut self) {
        let [done, states @ ..] = self.labels::<4>();
        let states = &states[..self.rng.usize(1..4)];
        let start = self.pick(&["0 write", "1 write", "0 write", "0 pop"]);
        self.line(start);
        for state in states {
            let [inside] = self.labels();
            self.line(format!("{state}: get dup branch {done} {inside}\n{inside}:"));
            let test = self.pick(&["dup 32 cmp", "dup 2 sub", "read", "dup 97 cmp read add"]);
            self.either(test, |this| {
                let depth = this.rng.usize(..2);
                this.byte_map(depth);
                for _ in 0..this.rng.usize(..3) {
                    let change =
                        this.pick(&["1 add", "1 add", "5 add", "1 sub", "40 add", "dup add"]);
                    let count = Self::at(this.rng.usize(1..3), &format!("read {change} write"));
                    let effect =
                        this.pick(&["0 write", "1 write", "1 read sub write", &count, &count]);
                    this.line(effect);
                }
                let next = &states[this.rng.usize(..states.len())];
                this.line(format!("goto {next}"));
            });
        }
        self.line(format!("{done}:"));
    }

    /// Consumes the byte on top of the stack.
    fn byte_map(&mut self, depth: usize) {
        if depth > 0 && self.rng.u8(..3) > 0 {
            let test = format!(
                "dup {} {}",
                self.pick(&["2", "32", "64", "97", "127", "200"]),
                self.pick(&["cmp", "sub"])
            );
            return self.either(&test, |this| this.byte_map(depth - 1));
        }
        let action = self.pick(&[
            "put",
            "put",
            "13 add put",
            "32 sub put",
            "pop",
            "dup put put",
            "pop \"?>\" put put",
            "write read put",
            "dup add put",
        ]);
        self.line(action);
    }
}
