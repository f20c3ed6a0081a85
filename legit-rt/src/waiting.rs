//! Makes a non-blocking stream wait, as an ordinary one does.
//!
//! The mode belongs to the open pipe or terminal, so any process that shares it may have set it,
//! and may rely on it. It is therefore left as it is.

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::thread;
use std::time::Duration;

// `std` has no safe way to poll a stream. Exponential backoff costs a busy pipe little time, and an
// idle one little work.
const FIRST_PAUSE: Duration = Duration::from_micros(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(10);

/// A stream whose operations never fail with `WouldBlock`. Not a stable interface.
pub struct Waiting<S>(pub S);

fn when_ready<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let mut pause = FIRST_PAUSE;
    loop {
        match attempt() {
            Err(ref error) if error.kind() == ErrorKind::WouldBlock => thread::sleep(pause),
            result => return result,
        }
        pause = LONGEST_PAUSE.min(pause * 2);
    }
}

impl<S: Read> Read for Waiting<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        when_ready(|| self.0.read(buffer))
    }
}

impl<S: BufRead> BufRead for Waiting<S> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        // Asking again after the end would make a terminal wait for a second Ctrl-D.
        let has_ended = when_ready(|| Ok(self.0.fill_buf()?.is_empty()))?;
        if has_ended { Ok(&[]) } else { self.0.fill_buf() }
    }

    fn consume(&mut self, count: usize) {
        self.0.consume(count);
    }
}

impl<S: Write> Write for Waiting<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        when_ready(|| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        when_ready(|| self.0.flush())
    }
}
