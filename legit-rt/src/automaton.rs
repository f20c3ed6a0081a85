//! The kernel that runs a loop with a little state by table, with no branch on the data.

use crate::error::Error;
use crate::io::{Buffers, INPUT_SIZE, Io, KERNEL_BYTES, OUTPUT_SIZE, OUTPUT_START, Port};
use crate::rule::Rule;

/// A state is stored as eight times its number, its bit offset in `nexts`. The last state is a
/// trap.
const TRAP: u8 = 8 * 7;
const ENTRY: usize = 8;
/// The most bytes in a round, so that a 16-bit tally cannot overflow. The second half of a round is
/// reserved for getting back to the first state.
const MAX_ROUND: usize = 2048;

/// What some bytes do in one state of an [`Automaton`].
pub struct Transition {
    rule: Rule,
    next: usize,
    counts: &'static [u8],
}

impl Rule {
    /// Follows this rule, goes to state `next`, and adds `counts` to the tallies.
    pub const fn then(self, next: usize, counts: &'static [u8]) -> Transition {
        Transition { rule: self, next, counts }
    }
}

/// Tables of what each input byte does in each state.
pub struct Automaton {
    /// For each byte, the next state after each state. Shifting picks one, which is quicker than a
    /// load that has to wait for the state.
    nexts: [u64; 256],
    /// For each byte and state, the text to write, with its length in the last byte.
    texts: [[[u8; ENTRY]; 8]; 256],
    /// For each byte and state, 16 bits for each tally.
    counts: [[u64; 8]; 256],
}

#[derive(Default)]
struct Round {
    state: u64,
    read: usize,
    written: usize,
    counts: u64,
}

impl Automaton {
    /// The most states.
    pub const MAX_STATES: usize = 7;
    /// The longest text for one byte.
    pub const MAX_TEXT: usize = ENTRY - 1;
    /// The most tallies.
    pub const MAX_TALLIES: usize = 4;
    /// The most that one byte adds to a tally.
    pub const MAX_COUNT: u8 = 31;

    /// An automaton with these transitions for each state. It stops at a byte that has no
    /// transition.
    pub const fn new(states: &[&[Transition]]) -> Self {
        let nexts = [u64::from_ne_bytes([TRAP; 8]); 256];
        let mut automaton = Self { nexts, texts: [[[0; ENTRY]; 8]; 256], counts: [[0; 8]; 256] };
        assert!(states.len() <= Self::MAX_STATES);
        let mut state = 0;
        while state < states.len() {
            let mut transitions = states[state];
            while let [transition, rest @ ..] = transitions {
                assert!(transition.next < states.len());
                automaton.add(state, transition);
                transitions = rest;
            }
            state += 1;
        }
        automaton
    }

    const fn add(&mut self, state: usize, transition: &Transition) {
        let (mut counts, mut tally) = (0, 0);
        while tally < transition.counts.len() {
            assert!(tally < Self::MAX_TALLIES && transition.counts[tally] <= Self::MAX_COUNT);
            counts |= (transition.counts[tally] as u64) << (16 * tally);
            tally += 1;
        }
        let mut byte = *transition.rule.bytes.start() as usize;
        while byte <= *transition.rule.bytes.end() as usize {
            let (text, length) = self.texts[byte][state].split_at_mut(Self::MAX_TEXT);
            length[0] = transition.rule.write(byte as u8, text);
            let mut nexts = self.nexts[byte].to_le_bytes();
            nexts[state] = 8 * transition.next as u8;
            (self.nexts[byte], self.counts[byte][state]) = (u64::from_le_bytes(nexts), counts);
            byte += 1;
        }
    }

    #[inline(always)]
    fn advance(&self, round: &mut Round, input: &[u8], output: &mut [u8]) {
        assert!(round.written + ENTRY * input.len() <= output.len());
        for &byte in input {
            let (byte, state) = (usize::from(byte), (round.state & u64::from(TRAP)) as usize / 8);
            let text = &self.texts[byte][state];
            // SAFETY: no text is longer than an entry, and there is that much room for each byte.
            unsafe { output.get_unchecked_mut(round.written..round.written + ENTRY) }
                .copy_from_slice(text);
            round.written += usize::from(text[Self::MAX_TEXT]);
            round.counts += self.counts[byte][state];
            round.state = self.nexts[byte].wrapping_shr(round.state as u32);
        }
        round.read += input.len();
    }

    /// Each round runs speculatively, and is kept only if it ends in the first state.
    #[inline(never)]
    fn run(&self, port: &mut Port<'_>, buffers: &mut Buffers) -> Result<(), Error> {
        let mut length = 32;
        loop {
            if OUTPUT_SIZE - port.written < ENTRY * MAX_ROUND {
                port.flush(buffers)?;
            }
            let (input, output) = buffers.split_at_mut(OUTPUT_START);
            let input = &input[port.read..INPUT_SIZE.min(port.read + MAX_ROUND)];
            let (output, mut round) = (&mut output[port.written..], Round::default());
            self.advance(&mut round, &input[..length.min(input.len().div_ceil(2))], output);
            while !matches!(round.state as u8, 0 | TRAP) && round.read < input.len() {
                let next = &input[round.read..][..1];
                self.advance(&mut round, next, output);
            }
            if round.state as u8 != 0 || round.read == 0 {
                port.rest_kernels(round.read);
                return Ok(());
            }
            port.read += round.read;
            port.tallies[KERNEL_BYTES] += round.read as i64;
            port.written += round.written;
            for (index, tally) in port.tallies[..Self::MAX_TALLIES].iter_mut().enumerate() {
                *tally += i64::from((round.counts >> (16 * index)) as u16);
            }
            length = (2 * length).min(MAX_ROUND / 2);
        }
    }
}

impl Io<'_, '_> {
    /// Runs `automaton` on some of the input, up to a point where it is back in its first state.
    #[inline(always)]
    pub fn follow(&mut self, automaton: &Automaton) -> Result<(), Error> {
        if self.read < self.port.kernels_from {
            return Ok(());
        }
        self.slowly(|port, buffers| automaton.run(port, buffers))
    }
}
