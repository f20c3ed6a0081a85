//! The deep stack, and the streams of a program that runs on it.

use legit_rt::{Cause, Device, Error, Io, MAX_DEPTH, Streams, TooDeep};
use legit_rt::{check_depth, run, run_on, with_deep_stack};
use std::hint::black_box;
use std::io::{self, Write};
use std::panic::catch_unwind;
use std::rc::Rc;
use std::thread::{self, ThreadId};

fn count_down(depth: i64, n: i64) -> Result<i64, TooDeep> {
    check_depth(depth, &"too deep")?;
    Ok(if n == 0 { 0 } else { black_box(count_down(depth + 1, n - 1)?) + 1 })
}

fn print_count(first_depth: i64, n: i64) -> (String, Result<(), Error>) {
    let mut output = Vec::new();
    let result = run(io::empty(), &mut output, |streams| {
        with_deep_stack(streams, |streams| {
            let mut io = Io::new(streams);
            io.print(b"count: ")?;
            io.print_number(count_down(first_depth, n)?)
        })
    });
    (String::from_utf8(output).unwrap(), result)
}

#[test]
fn a_recursion_goes_deep_whatever_stack_the_caller_has() {
    let n = if cfg!(miri) { 100 } else { 5_000_000 };
    let caller = thread::Builder::new().stack_size(1 << 16).spawn(move || print_count(1, n));
    let (output, result) = caller.unwrap().join().unwrap();
    result.unwrap();
    assert_eq!(output, format!("count: {n}"));
}

#[test]
fn one_call_too_many_is_an_error_after_the_output_so_far() {
    print_count(MAX_DEPTH - 10, 10).1.unwrap();
    let (output, result) = print_count(MAX_DEPTH - 10, 11);
    assert_eq!(output, "count: ");
    assert_eq!(result.unwrap_err().to_string(), "too deep");
}

/// It is not `Send`, and notices if another thread uses it.
struct Homebound(Vec<u8>, Rc<ThreadId>);

impl Write for Homebound {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        assert_eq!(thread::current().id(), *self.1);
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn copy_line(streams: &mut Streams<'_>) -> Result<(), Error> {
    with_deep_stack(streams, |streams| {
        let mut io = Io::new(streams);
        loop {
            let byte = io.get()?;
            if byte == 0 {
                return Ok(());
            }
            io.put(byte)?;
            if byte == i64::from(b'\n') {
                return Ok(());
            }
        }
    })
}

#[test]
fn the_streams_stay_on_their_thread_and_keep_the_unread_input() {
    let line = "abc".repeat(if cfg!(miri) { 10 } else { 100_000 }) + "\n";
    let text = line.clone() + "rest";
    let mut input = text.as_bytes();
    let mut output = Homebound(Vec::new(), Rc::new(thread::current().id()));
    run(&mut input, &mut output, copy_line).unwrap();
    assert_eq!((&output.0[..], input), (line.as_bytes(), &b"rest"[..]));
}

/// It takes each byte at once, and fails or panics when it is full.
struct Terminal {
    input: &'static [u8],
    shown: Vec<u8>,
    room: usize,
    panics: bool,
}

impl Device for Terminal {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Cause> {
        Ok(io::Read::read(&mut self.input, buffer)?)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Cause> {
        if self.shown.len() == self.room {
            assert!(!self.panics);
            return Err("full".into());
        }
        self.shown.extend(bytes);
        Ok(())
    }

    fn is_interactive(&self) -> bool {
        true
    }

    fn is_unbuffered(&self) -> bool {
        true
    }
}

#[test]
fn an_error_of_the_device_is_never_lost() {
    for input in [&b"ab\n"[..], b"abc"] {
        for room in 0..=3 {
            let mut terminal = Terminal { input, shown: Vec::new(), room, panics: false };
            let error = run_on(&mut terminal, copy_line).err().map(|error| error.to_string());
            assert_eq!(error.as_deref(), (room < 3).then_some("cannot write the output: full"));
            assert_eq!(terminal.shown, input[..room]);
        }
    }
}

#[test]
fn a_panic_on_either_thread_reaches_the_caller() {
    let terminal = || Terminal { input: b"ab\n", shown: Vec::new(), room: 1, panics: true };
    assert!(catch_unwind(|| run_on(&mut terminal(), copy_line)).is_err());
    let panicking = |streams: &mut Streams<'_>| with_deep_stack(streams, |_| panic!());
    assert!(catch_unwind(|| run_on(&mut terminal(), panicking)).is_err());
}
