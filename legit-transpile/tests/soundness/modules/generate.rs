//! Random texts as people write them: procedures of any stack effect, counted loops, compound
//! conditions, and names that the output languages have reserved. Every loop has a small bound.

use fastrand::Rng;

const PROCEDURES: [&str; 6] = ["main", "pow", "match", "draw-row", "größe", "row"];
/// The parameters come first.
const LOCALS: [&str; 4] = ["row", "type", "io", "n"];
const GLOBALS: [&str; 4] = ["total", "errno", "Total", "only-main"];
const ARRAYS: [(&str, i64); 3] = [("seen", 256), ("int", 12), ("own", 40)];
const COUNTERS: [&str; 3] = ["i", "j", "k"];
const COMPARISONS: [&str; 6] = ["eq", "ne", "lt", "le", "gt", "ge"];
const NUMBERS: [&str; 12] = [
    "0",
    "1",
    "2",
    "3",
    "7",
    "10",
    "64",
    "300",
    "70000",
    "0xffffffffffffffff",
    "0x7fffffffffffffff",
    "0x8000000000000000",
];
const CHARACTERS: [&str; 6] = ["'0'", "'9'", "'a'", "'z'", "'+'", "'\\n'"];

/// Its parameters, how many more values it takes, and how many it leaves.
type Shape = (usize, usize, usize);

struct Generator<'a> {
    rng: &'a mut Rng,
    /// Those that the current code may call.
    callees: Vec<Shape>,
    /// `None` in the main program.
    results: Option<usize>,
    loops: usize,
}

pub(super) fn text(rng: &mut Rng) -> String {
    let mut text = format!("var {}, {}\n", GLOBALS.join(", "), COUNTERS.join(", "));
    text.extend(ARRAYS.map(|(name, length)| format!("array {name}({length})\n")));
    let mut generator = Generator { rng, callees: Vec::new(), results: None, loops: 0 };
    for name in &PROCEDURES[..generator.rng.usize(..PROCEDURES.len())] {
        text += &generator.procedure(name);
    }
    generator.results = None;
    text += "get set total  read-number set only-main\n";
    (0..2).for_each(|_| text += &generator.list(2));
    text.extend(GLOBALS.map(|name| format!("{name} print-number ' ' put\n")));
    text + "seen(1) put  int(2) print-number  own(3) put\n"
}

pub(super) fn input(rng: &mut Rng) -> Vec<u8> {
    let alphabet: &[u8] = if rng.bool() { b"0123456789 \n-" } else { b"09az+-\n\x01\x02\xffM" };
    (0..rng.usize(..40)).map(|_| alphabet[rng.usize(..alphabet.len())]).collect()
}

impl Generator<'_> {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn procedure(&mut self, name: &str) -> String {
        let (params, extra, results) =
            (self.rng.usize(..3), self.pick(&[0, 0, 0, 1]), self.pick(&[0, 1, 1, 1, 2, 3]));
        self.results = Some(results);
        let (own, others) = LOCALS.split_at(params);
        let head = format!(
            "proc {name}({}) var {}, {}",
            own.join(", "),
            others.join(", "),
            COUNTERS.join(", ")
        );
        let body = if self.rng.u8(..4) == 0 { String::new() } else { self.list(1) };
        let text = format!(
            "{head}\n{}{body}{}\nend\n",
            "set n\n".repeat(extra),
            self.values(results, " ")
        );
        self.callees.push((params, extra, results));
        text
    }

    fn variable(&mut self) -> &'static str {
        match self.results {
            None => self.pick(&GLOBALS),
            Some(_) if self.rng.u8(..5) == 0 => self.pick(&GLOBALS[..3]),
            Some(_) => self.pick(&LOCALS),
        }
    }

    fn element(&mut self, depth: usize) -> String {
        let (name, length) = self.pick(&ARRAYS[..if self.results.is_some() { 2 } else { 3 }]);
        match self.rng.u8(..24) {
            0 => format!("{name}({})", self.value(depth)),
            1..8 => format!("{name}({})", self.rng.u8(..4)),
            8..16 if self.loops > 0 => format!("{name}({} 0 max)", COUNTERS[self.loops - 1]),
            _ => format!("{name}({} 0 max {} min)", self.value(depth), length - 1),
        }
    }

    fn values(&mut self, count: usize, separator: &str) -> String {
        (0..count).map(|_| self.value(2)).collect::<Vec<_>>().join(separator)
    }

    /// It leaves all the results, and gives their number.
    fn call(&mut self, depth: usize) -> (String, usize) {
        let callee = self.rng.usize(..self.callees.len());
        let (params, extra, results) = self.callees[callee];
        let values: Vec<String> = (0..extra + params).map(|_| self.value(depth)).collect();
        let (below, arguments) = values.split_at(extra);
        (format!("{} {}({})", below.concat(), PROCEDURES[callee], arguments.join(", ")), results)
    }

    fn value(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 10 } else { 26 }) {
            0 => self.pick(&NUMBERS).to_owned(),
            1 => self.pick(&CHARACTERS).to_owned(),
            2 => "get".to_owned(),
            3 | 4 if self.loops > 0 => self.pick(&COUNTERS[..self.loops]).to_owned(),
            3..10 => self.variable().to_owned(),
            10 | 11 => self.element(inner),
            12 => format!(
                "{} {}",
                self.value(inner),
                self.pick(&["negate", "abs", "not", "255 and", "dup mul"])
            ),
            13 => self.condition(inner),
            14 => format!(
                "{} if {} else {} end",
                self.condition(inner),
                self.value(inner),
                self.value(inner)
            ),
            15 | 16 => {
                let word = self.pick(&["mul", "div", "mod", "shl", "shr", "xor", "or", "add"]);
                format!("{} {} {word}", self.value(inner), self.pick(&NUMBERS))
            }
            17..21 if !self.callees.is_empty() => match self.call(inner) {
                (call, 0) => call + " 5",
                (call, results) => {
                    call + &self.pick(&[" sub", " pop", " swap pop"]).repeat(results - 1)
                }
            },
            21 => {
                let word = self.pick(&[
                    "mul",
                    "div",
                    "mod",
                    "and",
                    "shl",
                    "shr",
                    "over sub add",
                    "divmod sub",
                ]);
                format!("{} {} {word}", self.value(inner), self.value(inner))
            }
            _ => format!(
                "{} {} {}",
                self.value(inner),
                self.value(inner),
                self.pick(&["add", "sub", "min", "max"])
            ),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let (variable, comparison) = (self.variable(), self.pick(&COMPARISONS));
        match self.rng.u8(..8) {
            0 if depth > 0 => format!(
                "{} {} {}",
                self.condition(depth - 1),
                self.condition(depth - 1),
                self.pick(&["and", "or"])
            ),
            1 => format!(
                "{variable} {} ge {variable} {} le and",
                self.pick(&CHARACTERS),
                self.pick(&CHARACTERS)
            ),
            2 | 3 => format!("{variable} {} {comparison}", self.pick(&CHARACTERS)),
            _ => format!("{} {} {comparison}", self.value(depth), self.value(0)),
        }
    }

    fn list(&mut self, depth: usize) -> String {
        (0..self.rng.usize(1..4)).map(|_| self.statement(depth) + "\n").collect()
    }

    fn statement(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..24) {
            0 | 1 if depth > 0 => format!(
                "{} if\n{}else\n{}end",
                self.condition(1),
                self.list(inner),
                self.list(inner)
            ),
            2 | 3 if depth > 0 => format!(
                "{} if {} if\n{}end end",
                self.condition(1),
                self.condition(0),
                self.list(inner)
            ),
            4..8 if depth > 0 => self.counted_loop(inner),
            8 | 9 if self.loops > 0 => {
                format!("{} if {} end", self.condition(1), self.pick(&["break", "continue"]))
            }
            10 | 11 if let Some(results) = self.results => {
                format!("{} if {} return end", self.condition(1), self.values(results, " "))
            }
            12 if self.rng.u8(..4) == 0 => {
                format!("{} if print(\"that is all\") quit end", self.condition(0))
            }
            12 => format!("{} set {}", self.pick(&["get", "read-number"]), self.variable()),
            13 | 14 if !self.callees.is_empty() => {
                let (call, results) = self.call(1);
                call + &self.pick(&[" put", " pop"]).repeat(results)
            }
            15 | 16 => format!("{} {}", self.value(2), self.pick(&["put", "print-number"])),
            17 | 18 => format!(
                "{} {} set {}",
                self.value(1),
                self.pick(&["", "255 and", "0xffff and", "0xffffffff and"]),
                self.element(1)
            ),
            19 => {
                let place =
                    if self.rng.bool() { self.element(0) } else { self.variable().to_owned() };
                let word = self.pick(&["add", "sub", "xor", "mul", "div", "add 255 and"]);
                format!("{place} {} {word} set {place}", self.value(0))
            }
            _ => format!("{} set {}", self.value(2), self.variable()),
        }
    }

    /// Each `continue` in it takes the step too.
    fn counted_loop(&mut self, depth: usize) -> String {
        let limit =
            if self.rng.bool() { "4".to_owned() } else { format!("{} 5 min", self.value(0)) };
        let (counter, test) = (COUNTERS[self.loops], self.pick(&["lt", "le", "ge", "gt"]));
        self.loops += 1;
        let body = self.list(depth);
        self.loops -= 1;
        let (start, limit, step) = match test {
            "lt" | "le" => ("1".to_owned(), limit, "add"),
            _ => (limit, "0".to_owned(), "sub"),
        };
        let step = format!("{counter} 1 {step} set {counter}");
        let body = body.replace("if continue", &format!("if {step} continue"));
        format!("{start} set {counter}\nwhile {counter} {limit} {test} do\n{body}{step}\nend")
    }
}
