//! The functions through which the playground's worker and the compiler call each other.
//!
//! They pass only numbers. The worker reads and writes the bytes in this module's memory itself.

#![expect(unsafe_code, reason = "names that cross into JavaScript have to be declared so")]

mod messages;
mod requests;

use requests::{Page, Playground};
use std::cell::RefCell;

thread_local! {
    /// The request, and then its answer.
    static MESSAGE: RefCell<Vec<u8>> = RefCell::default();
    static PLAYGROUND: RefCell<Playground> = RefCell::default();
}

// SAFETY: the worker gives these two with these signatures, and they only read this module's memory.
#[link(wasm_import_module = "page")]
unsafe extern "C" {
    safe fn page_write(bytes: *const u8, length: usize);
    safe fn page_tick();
}

struct Worker;

impl Page for Worker {
    fn write(&mut self, bytes: &[u8]) {
        page_write(bytes.as_ptr(), bytes.len());
    }

    fn tick(&mut self) {
        page_tick();
    }
}

/// Makes the message `length` bytes long, and tells where it is.
// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
pub extern "C" fn legit_message(length: usize) -> *mut u8 {
    MESSAGE.with_borrow_mut(|message| {
        message.resize(length, 0);
        message.as_mut_ptr()
    })
}

/// Replaces the message with its answer, and tells the length of that.
// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
pub extern "C" fn legit_answer() -> usize {
    let request = String::from_utf8_lossy(&MESSAGE.take()).into_owned();
    let answer = PLAYGROUND.with_borrow_mut(|playground| playground.answer(&request, &mut Worker));
    let length = answer.len();
    MESSAGE.set(answer.into_bytes());
    length
}
