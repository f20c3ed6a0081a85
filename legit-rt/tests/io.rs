//! Buffering and the bulk kernels, on a device that delivers input in uneven pieces.

use fastrand::Rng;
use legit_rt::{Automaton, Cause, Device, Error, Filter, Io, Rule, Streams, run_on};

/// Longer than both buffers, except under Miri, which is thousands of times as slow.
const LONG_INPUT: usize = if cfg!(miri) { 1000 } else { 150_000 };

struct Script<'a> {
    rng: Rng,
    input: &'a [u8],
    interactive: bool,
    writes: Vec<Vec<u8>>,
    /// At each read, how much input had been delivered and how much output written.
    waits: Vec<(usize, usize)>,
    delivered: usize,
    written: usize,
}

impl<'a> Script<'a> {
    fn new(seed: u64, input: &'a [u8]) -> Self {
        let (rng, writes, waits) = (Rng::with_seed(seed), Vec::new(), Vec::new());
        Self { rng, input, interactive: false, writes, waits, delivered: 0, written: 0 }
    }
}

impl Device for Script<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Cause> {
        self.waits.push((self.delivered, self.written));
        let most = [1, 50, 5000, usize::MAX][self.rng.usize(..4)];
        let rest = &self.input[self.delivered..];
        let count = self.rng.usize(1..=most).min(buffer.len()).min(rest.len());
        buffer[..count].copy_from_slice(&rest[..count]);
        self.delivered += count;
        Ok(count)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Cause> {
        self.writes.push(bytes.to_vec());
        self.written += bytes.len();
        Ok(())
    }

    fn is_interactive(&self) -> bool {
        self.interactive
    }
}

/// The output for each byte, and rules that cover some of them.
fn random_map(rng: &mut Rng) -> (Vec<Rule>, Vec<Vec<u8>>) {
    let (mut rules, mut outputs) = (Vec::new(), Vec::new());
    let (longest, variety) = ([2, 40, 256][rng.usize(..3)], rng.u8(2..7));
    while outputs.len() < 256 {
        let bytes = outputs.len() as u8..=(outputs.len() + rng.usize(..longest)).min(255) as u8;
        let (shift, kind) = (rng.i8(..) * rng.i8(0..2), rng.u8(..variety));
        let length = [0, 0, 0, 1, 0, rng.usize(..=Rule::MAX_TEXT)][usize::from(kind)];
        let text: &[u8] = (0..length).map(|_| rng.u8(..)).collect::<Vec<_>>().leak();
        if kind < 3 {
            outputs.extend(bytes.clone().map(|byte| vec![byte.wrapping_add_signed(shift)]));
        } else {
            outputs.extend(bytes.clone().map(|_| text.to_vec()));
        }
        match kind {
            0 | 1 => rules.push(Rule::shift(bytes, shift)),
            2 => {}
            _ => rules.push(Rule::replace(bytes, text)),
        }
    }
    (rules, outputs)
}

#[test]
fn a_filter_writes_what_its_loop_would_and_holds_nothing_back() {
    for seed in 0..if cfg!(miri) { 3 } else { 60 } {
        let rng = &mut Rng::with_seed(seed);
        let (rules, outputs) = random_map(rng);
        let filter = Filter::new(&rules);
        let (length, common) = ([0, 33, 700, LONG_INPUT][rng.usize(..4)], rng.u8(1..));
        let length = if cfg!(miri) { LONG_INPUT } else { length };
        let rarity = [1, 5, 200][rng.usize(..3)];
        let byte = |_| if rng.u8(..rarity) == 0 { rng.u8(1..) } else { common };
        let input: Vec<u8> = (0..length).map(byte).collect();

        let mut script = Script::new(seed, &input);
        let program = |streams: &mut Streams<'_>| {
            let mut io = Io::new(streams);
            loop {
                io.filter(&filter)?;
                match io.get()? {
                    0 => return Ok(()),
                    byte => io.print(&outputs[byte as usize])?,
                }
            }
        };
        run_on(&mut script, program).unwrap();

        let (mut expected, mut lengths) = (Vec::<u8>::new(), vec![0]);
        for &byte in &input {
            expected.extend(&outputs[usize::from(byte)]);
            lengths.push(expected.len());
        }
        assert!(script.writes.concat() == expected, "seed {seed}");
        assert!(
            script.waits.iter().all(|&(read, written)| written == lengths[read]),
            "seed {seed}"
        );
    }
}

#[test]
fn an_automaton_writes_and_counts_what_its_loop_would() {
    // It drops a space that follows another, and counts those.
    static SQUEEZE: Automaton = Automaton::new(&[
        &[Rule::copy(b' '..=b' ').then(1, &[0]), Rule::copy(b'a'..=b'z').then(0, &[0])],
        &[Rule::replace(b' '..=b' ', b"").then(1, &[1]), Rule::copy(b'a'..=b'z').then(0, &[0])],
    ]);
    for seed in 0..if cfg!(miri) { 1 } else { 20 } {
        let rng = &mut Rng::with_seed(seed);
        let byte = |_| if rng.u8(..200) == 0 { b'!' } else { b"  ab"[rng.usize(..4)] };
        let input: Vec<u8> = (0..LONG_INPUT).map(byte).collect();
        let (mut script, mut dropped, mut in_bulk) = (Script::new(seed, &input), 0, 0);
        let program = |streams: &mut Streams<'_>| {
            let (mut io, mut last) = (Io::new(streams), 0);
            loop {
                if last != i64::from(b' ') {
                    io.follow(&SQUEEZE)?;
                    in_bulk += io.tally(0);
                }
                match io.get()? {
                    0 => return Ok(()),
                    byte if byte == last && byte == i64::from(b' ') => dropped += 1,
                    byte => io.put(byte).map(|()| last = byte)?,
                }
            }
        };
        run_on(&mut script, program).unwrap();
        let mut expected = input.clone();
        expected.dedup_by(|a, b| (*a, *b) == (b' ', b' '));
        assert!(script.writes.concat() == expected && in_bulk > 0, "seed {seed}");
        assert_eq!((dropped + in_bulk) as usize, input.len() - expected.len());
    }
}

#[test]
#[cfg_attr(miri, ignore = "it reaches no unsafe code, and each run takes Miri half a minute")]
fn a_terminal_gets_each_line_and_a_failure_flushes_the_rest() {
    let mut script = Script { interactive: true, ..Script::new(0, b"") };
    let result = run_on(&mut script, |streams| {
        let mut io = Io::new(streams);
        io.print(b"one\ntw")?;
        b"o\nthr".iter().try_for_each(|&byte| io.put(byte.into()))?;
        Err(Error::OutOfMemory)
    });
    assert!(matches!(result, Err(Error::OutOfMemory)));
    assert_eq!(script.writes, [&b"one\n"[..], b"two\n", b"thr"]);
}

#[test]
#[cfg_attr(miri, ignore = "it reaches no unsafe code, and each run takes Miri half a minute")]
fn the_end_of_input_is_asked_for_once() {
    let mut script = Script::new(0, b"");
    let program = |streams: &mut Streams<'_>| {
        let mut io = Io::new(streams);
        assert_eq!([io.get()?, io.get()?, io.get()?], [0; 3]);
        Ok(())
    };
    run_on(&mut script, program).unwrap();
    assert_eq!(script.waits.len(), 1);
}

#[test]
#[cfg_attr(miri, ignore = "it reaches no unsafe code, and each run takes Miri half a minute")]
fn the_buffers_start_on_a_cache_line() {
    struct Offsets(Vec<usize>);
    impl Device for Offsets {
        fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Cause> {
            self.0.push(buffer.as_ptr().addr() % 64);
            Ok(0)
        }

        fn write(&mut self, bytes: &[u8]) -> Result<(), Cause> {
            self.0.push(bytes.as_ptr().addr() % 64);
            Ok(())
        }
    }
    let mut offsets = Offsets(Vec::new());
    let program = |streams: &mut Streams<'_>| {
        let mut io = Io::new(streams);
        io.get().and_then(|byte| io.put(byte))
    };
    run_on(&mut offsets, program).unwrap();
    assert_eq!(offsets.0, [0, 0]);
}
