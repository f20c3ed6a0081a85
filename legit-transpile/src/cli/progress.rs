//! Shows on a terminal how far long work has come.

use indicatif::{ProgressBar, ProgressStyle};
use legit_core::progress::Progress;
use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError::Timeout};
use std::thread;
use std::time::Duration;

/// Shorter work shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);

/// Does `work`, which counts in `units`, and leaves no trace of it on the screen.
pub fn showing<T>(activity: &str, units: &str, work: impl FnOnce(&Progress) -> T) -> T {
    let progress = &Progress::default();
    if !io::stderr().is_terminal() {
        return work(progress);
    }
    let (working, ended) = mpsc::channel::<()>();
    let show = move || {
        if ended.recv_timeout(PATIENCE) != Err(Timeout) {
            return;
        }
        let style = ProgressStyle::with_template("{spinner} {msg} ({elapsed})");
        let bar = ProgressBar::new_spinner()
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        while ended.recv_timeout(REFRESH) == Err(Timeout) {
            bar.set_message(match progress.latest() {
                (0, _) => activity.to_owned(),
                (done, 0) => format!("{activity}: {done} {units}"),
                (done, total) => format!("{activity}: {done} of {total} {units}"),
            });
            bar.tick();
        }
        bar.finish_and_clear();
    };
    thread::scope(|scope| {
        // Without a thread there is just nothing to see.
        _ = thread::Builder::new().spawn_scoped(scope, show);
        let result = work(progress);
        drop(working);
        result
    })
}
