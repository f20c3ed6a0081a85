//! Libraries, as their hosts in Rust and in C call them.

use crate::support::{ROOT, STRICT_C, Scratch, assert_contains, example, text};
use legit_macros::legit;
use legit_rt::Error;
use std::cell::RefCell;
use std::io::{self, BufReader, Read, Write, empty, repeat, sink};

legit!(mod exports = "tests/programs/exports.legit", library);
legit!(mod metered = "tests/programs/exports.legit", fuel);

/// What both hosts of the example print.
const TALLIED: &str = "player 2 leads with 30 of 42 points
index out of range for the array `scores` (0 to 3) in line 13: the index is 7, and the size is 4
out of fuel
player 0: 0\nplayer 1: 12\nplayer 2: 30\nplayer 3: 0\n";

#[test]
fn the_example_has_a_host_in_each_language() {
    let (scratch, folder) = (Scratch::new(), example("embedding"));
    let script = format!(
        "legit-transpile assemble '{folder}/tally.legit' -o repository
         legit-transpile repository --library --fuel -o tally.c
         {STRICT_C} -fsanitize=address,undefined -I. '{folder}/host.c' tally.c -o host && ./host"
    );
    assert_eq!(scratch.shell(&script), TALLIED);
    assert_contains(&scratch.read("tally.h"), "// Gives a player some points.\nint tally_award(");
    let host =
        escargot::CargoBuild::new().manifest_path(format!("{ROOT}/Cargo.toml")).example("host");
    assert_eq!(text(&host.run().unwrap().command().output().unwrap().stdout), TALLIED);
}

#[test]
fn an_instance_keeps_its_state_and_shares_none() -> Result<(), Error> {
    let (mut first, mut second) = (exports::Instance::new()?, exports::Instance::new()?);
    first.nothing()?;
    assert_eq!((first.pair(7, 2)?, first.digit(2)?, first.new_2(1)?), ((9, 5), 4, 2));
    first.set_digit(0, 9)?;
    first.remember(-1 << 50, 8)?;
    first.stack_up(3)?;
    assert_eq!([first.bump(99_999_999)?, first.bump(99_999_999)?], [1, 2]);
    assert_eq!([first.take_two()?, first.take_two()?, first.recall(-1 << 50)?], [5, 1, 8]);

    let mut output = Vec::new();
    first.run(empty(), &mut output)?;
    first.run(empty(), &mut output)?;
    std::thread::scope(|scope| scope.spawn(|| second.run(empty(), &mut output)).join().unwrap())?;
    assert_eq!(text(&output), "192913");
    Ok(())
}

#[test]
fn a_procedure_reads_only_what_it_needs() -> Result<(), Error> {
    let (mut library, mut input, mut output) = (exports::Instance::new()?, &b"abc"[..], Vec::new());
    assert_eq!(library.echo(2, &mut input, &mut output)?, 97);
    assert_eq!(library.banner(&mut input, &mut output)?, 7);
    assert_eq!(library.echo(1, &mut input, &mut output)?, 98);
    assert_eq!((input, &*text(&output)), (&b"c"[..], "aahi!b"));
    Ok(())
}

/// Notes each read and each flush. Its input comes a byte at a time, each after an interruption.
struct Terminal<'a> {
    typed: &'a [u8],
    is_ready: bool,
    log: &'a RefCell<String>,
}

impl Read for Terminal<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.is_ready = !self.is_ready;
        if self.is_ready {
            return Err(io::ErrorKind::Interrupted.into());
        }
        self.log.borrow_mut().push('<');
        self.typed.read(&mut buffer[..1])
    }
}

impl Write for Terminal<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.log.borrow_mut().push_str(&text(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.log.borrow_mut().push('|');
        Ok(())
    }
}

#[test]
fn a_procedure_delivers_its_output_before_it_waits_or_fails() {
    let mut library = exports::Instance::new().unwrap();
    for (typed, result, expected) in
        [("2\n", Some(4), "n? |<<2|"), ("77", None, "n? |<<<77|"), ("", Some(3), "n? |<0|")]
    {
        let log = &RefCell::default();
        let terminal = || Terminal { typed: typed.as_bytes(), is_ready: false, log };
        assert_eq!(library.ask(BufReader::new(terminal()), terminal()).ok(), result);
        assert_eq!(*log.borrow(), expected);
    }
}

#[test]
fn a_procedure_delivers_long_output_in_large_blocks() {
    let mut library = exports::Instance::new().unwrap();
    for (length, blocks) in [(0, 0), (64, 1), (65, 1), (131_105, 1), (300_000, 3)] {
        let log = &RefCell::default();
        library.echo(length, &b"a"[..], Terminal { typed: &[], is_ready: false, log }).unwrap();
        let counts = ['a', '|'].map(|mark| log.borrow().matches(mark).count() as i64);
        assert_eq!(counts, [length, blocks]);
    }
}

#[test]
fn an_error_leaves_the_instance_usable() {
    let check = || {
        let mut library = exports::Instance::new().unwrap();
        library.stack_up(5).unwrap();
        let errors = [
            library.digit(5),
            library.for_ever(0),
            library.give_up(1),
            library.escape().map(|()| 0),
        ];
        let causes = ["the index is 5", "is too deep", "has quit", "`escape` has left by a `goto`"];
        for (error, cause) in errors.into_iter().zip(causes) {
            assert_contains(&error.unwrap_err().to_string(), cause);
        }
        assert!(matches!(library.echo(9, &b"a"[..], &mut [0; 2][..]), Err(Error::Output(_))));
        assert_eq!([library.give_up(0).unwrap(), library.take_two().unwrap()], [5, 0]);
        assert_eq!(library.sum_to(5_000_000).unwrap(), 12_500_002_500_000);
    };
    std::thread::Builder::new().stack_size(512 << 10).spawn(check).unwrap().join().unwrap();
}

#[test]
fn fuel_bounds_loops_calls_and_kernels() {
    let mut library = metered::Instance::new().unwrap();
    assert_eq!(library.sum_to(100_000).unwrap(), 5_000_050_000);
    type Call = fn(&mut metered::Instance) -> Result<(), Error>;
    let calls: [Call; 9] = [
        |it| it.spin(),
        |it| it.count(1001).map(drop),
        |it| it.count_down(1001).map(drop),
        |it| it.count_down(-1).map(drop),
        |it| it.sum_to(1001).map(drop),
        |it| it.copy(BufReader::new(repeat(b'x')), sink()),
        |it| it.ask(BufReader::new(repeat(b' ')), sink()).map(drop),
        |it| it.ask(BufReader::new(repeat(b'1')), sink()).map(drop),
        |it| (0..1001).try_for_each(|_| it.nothing()),
    ];
    for call in calls {
        library.set_fuel(1000);
        assert!(matches!(call(&mut library), Err(Error::OutOfFuel)));
        assert!(matches!(library.nothing(), Err(Error::OutOfFuel)));
    }
    library.set_fuel(1000);
    assert!(
        library.count(300).is_ok() && library.sum_to(200).is_ok() && library.count(501).is_err()
    );
    library.set_fuel(1000);
    assert!(library.count_down(990).is_ok() && library.count_down(10).is_err());
}

#[test]
fn a_counted_loop_that_fails_pays_for_the_iterations_that_it_has_run() {
    legit!(
        mod filler = text("array cells(300)\nexport proc fill(n) for i in 0 .. n do i set cells(i) end end"),
        fuel
    );
    let mut library = filler::Instance::new().unwrap();
    library.set_fuel(1000);
    assert!(matches!(library.fill(900), Err(Error::Program(_))));
    assert!(library.fill(300).is_ok() && library.fill(300).is_ok());
    assert!(matches!(library.fill(300), Err(Error::OutOfFuel)));
}

#[test]
fn a_call_that_quits_in_a_short_procedure_pays_for_all_that_it_has_done() {
    legit!(
        mod counter = text(
            "proc stop-at(n) n not if quit end end
            export proc count-down(n) while 1 do stop-at(n) n 1 sub set n end end"
        ),
        fuel,
        freestanding
    );
    use legit_rt::freestanding::Error;
    let mut library = counter::Instance::new(&mut []).unwrap();
    library.set_fuel(1000);
    assert!(matches!(library.count_down(300), Err(Error::Quit)));
    assert!(matches!(library.count_down(300), Err(Error::OutOfFuel)));
}

#[test]
fn both_copies_of_a_counted_loop_keep_their_stores_to_the_tape() {
    legit!(
        mod filler = text(
            "array cells(9000)
            export proc fill(n) for i in 0 .. n do i n add set cells(i) end end
            export proc at(i) -> 1 cells(i) end"
        ),
        fuel,
        freestanding
    );
    let mut memory = vec![0; filler::MEMORY_WORDS];
    let mut library = filler::Instance::new(&mut memory).unwrap();
    library.fill(50).unwrap();
    assert_eq!(library.at(7).unwrap(), 57);
    library.set_fuel(20);
    assert!(matches!(library.fill(100), Err(legit_rt::freestanding::Error::OutOfFuel)));
    library.set_fuel(1);
    assert_eq!(library.at(7).unwrap(), 107);
}

#[test]
fn a_computation_that_runs_out_of_fuel_leaves_no_result_behind() {
    let mut library = metered::Instance::new().unwrap();
    // It takes 177 calls.
    for fuel in 0..177 {
        library.set_fuel(fuel);
        assert!(matches!(library.note_ways(10), Err(Error::OutOfFuel)));
        library.set_fuel(1);
        assert_eq!(library.digit(0).unwrap(), 3);
    }
    library.set_fuel(200);
    library.note_ways(10).unwrap();
    assert_eq!(library.digit(0).unwrap(), 89);
}

#[test]
fn brainfuck_keeps_its_tape_and_cannot_scan_for_ever() {
    legit!(mod counter = text(">+++."), from = brainfuck, library);
    legit!(mod seeker = text("+[->+]"), from = brainfuck, fuel);
    legit!(mod endless = text(",-[+>-]"), from = brainfuck, fuel);
    let (mut counter, mut output) = (counter::Instance::new().unwrap(), Vec::new());
    (0..3).for_each(|_| counter.run(empty(), &mut output).unwrap());
    assert_eq!(output, [3, 6, 9]);
    let (mut seeker, mut endless) =
        (seeker::Instance::new().unwrap(), endless::Instance::new().unwrap());
    seeker.set_fuel(10_000);
    endless.set_fuel(10_000);
    let results = [seeker.run(empty(), sink()), endless.run(empty(), sink())];
    assert!(results.iter().all(|result| matches!(result, Err(Error::OutOfFuel))));
}

#[test]
fn the_cells_of_a_text_last_from_run_to_run() {
    legit!(mod ends = text("while get do load(1) 1 add store(1) end load(1) put"), library);
    legit!(
        mod quits = text(
            "proc stop(n) n not if quit end end\nwhile load(1) put stop(get) 1 do load(1) 1 add store(1) end"
        ),
        library
    );
    let (mut ends, mut quits) = (ends::Instance::new().unwrap(), quits::Instance::new().unwrap());
    let mut outputs = [Vec::new(), Vec::new()];
    for input in [&b"ab"[..], b"c"] {
        ends.run(input, &mut outputs[0]).unwrap();
        quits.run(input, &mut outputs[1]).unwrap();
    }
    assert_eq!(outputs, [&[2, 3][..], &[0, 1, 2, 2, 3]]);
}

#[test]
fn the_program_may_be_in_the_call() {
    legit!(mod inline = text("get 1 add put\ninclude \"examples/hello.legit\""));
    legit!(text("var x 5 set x"), strict);
    let mut output = Vec::new();
    inline::run(&b"a"[..], &mut output).unwrap();
    assert!(output.starts_with(b"bHello"));
}

#[test]
fn freestanding_code_states_the_memory_that_it_needs() {
    legit!(mod tally = "examples/embedding/tally.legit", library, freestanding);
    assert_eq!(tally::MEMORY_WORDS, 4);
    let mut memory = [-1; tally::MEMORY_WORDS];
    let mut instance = tally::Instance::new(&mut memory).unwrap();
    (0..4).for_each(|player| instance.award(player, 9 - player).unwrap());
    assert_eq!(instance.leader(), Ok((0, 9)));

    let scratch = Scratch::new();
    assert_contains(
        &scratch.stdout(&[&example("sudoku"), "--freestanding", "--lang=c"]),
        "legit_run(",
    );
    assert_contains(
        &scratch.stdout(&[&example("rot13"), "--freestanding", "--lang=c"]),
        "LEGIT_MEMORY_WORDS 1\n",
    );
    assert!(!scratch.stdout(&[&example("reverse"), "--freestanding"]).contains("MEMORY_WORDS"));
}

#[test]
fn freestanding_code_touches_only_the_memory_that_it_uses() {
    legit!(mod poking = text("get get poke  get peek put"), freestanding);
    let mut memory = vec![-1; 100_000];
    let (mut input, mut output) = ([7, 3, 3].into_iter(), 0);
    poking::run(|| input.next(), |byte| std::mem::replace(&mut output, byte) == 0, &mut memory)
        .unwrap();
    assert!(output == 7 && memory[100..].iter().all(|&word| word == -1));
}

/// Two libraries in one binary, on several threads, with a sanitizer that would see a leak.
#[test]
fn libraries_in_c_are_independent() {
    let scratch = Scratch::new();
    let script = format!(
        "cp '{ROOT}/tests/programs/exports_host.c' host.c
         legit-transpile '{ROOT}/tests/programs/exports.legit' --library --fuel -o exports.c
         legit-transpile '{}' --library --freestanding -o stack.c
         {STRICT_C} -O1 -fsanitize=address,undefined -pthread host.c exports.c stack.c -o host && ./host
         cc -O2 -c exports.c stack.c && nm exports.o stack.o | grep -E ' [BbDdC] | (main|exit|signal)$' | grep -v standard || true
         c++ -fsyntax-only -Wall -Werror -include exports.h -include stack.h -xc++ /dev/null",
        example("reverse")
    );
    assert_eq!(scratch.shell(&script), "desserts\n");
}

#[test]
fn what_cannot_be_a_library_is_refused() {
    let scratch = Scratch::new();
    scratch.write("arrays.legit", "export proc f(array a) end");
    assert_contains(&scratch.stderr(&["check", "arrays.legit"], 1), "cannot take an array");
    scratch.write("p.legit", "export proc f get put end");
    assert_eq!(scratch.stdout(&["check", "--strict", "p.legit"]), "");
    assert_contains(
        &scratch.stderr(&["p.legit", "--library", "--preload", "p.legit"], 1),
        "cannot be preloaded",
    );
    scratch.write("p.h", "int mine;");
    assert_contains(
        &scratch.stderr(&["p.legit", "--library", "-o", "p.c"], 1),
        "was not generated",
    );
    assert!(scratch.read("p.h") == "int mine;" && !scratch.path("p.c").exists());
    scratch.write("own.legit", "var export\n65 set export  export proc f put end f");
    assert_eq!(scratch.stdout(&["run", "own.legit"]), "A");
}
