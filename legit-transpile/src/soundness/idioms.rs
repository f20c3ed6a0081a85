//! Random variations on the shapes that passes look for, near misses included.

use super::generate::Generator;

impl Generator<'_> {
    pub fn idiom(&mut self, depth: usize) {
        match self.rng.u8(..10) {
            0 | 1 => self.choice(depth),
            2 => self.flag(depth),
            3 => self.stack_loop(depth),
            4 | 5 => self.tape_loop(depth),
            6 => self.input_loop(depth),
            7 => self.scan(),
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
            let flag = this.pick(&["0", "1", "2", "read"]);
            this.line(flag);
        });
        let test = self.pick(&["", "dup", "1 sub", "0 cmp", "get put"]);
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
