//! Removes the temporary folders when a signal ends the process.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static INTERRUPT_IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// From now on Ctrl-C does not end the process, since the caller handles it.
pub fn leave_interrupt_to_caller() {
    INTERRUPT_IS_TAKEN.store(true, Relaxed);
}

/// Starts the thread that waits for a signal. If that fails, signals keep their usual effect.
#[cfg(unix)]
pub fn watch() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use signal_hook::{iterator::Signals, low_level::emulate_default_handler};

    let (ready, is_ready) = std::sync::mpsc::channel::<()>();
    _ = std::thread::Builder::new().spawn(move || {
        let fatal = [SIGHUP, SIGINT, SIGQUIT, SIGTERM];
        let Ok(mut signals) = Signals::new(fatal.into_iter().filter(|&signal| !is_ignored(signal)))
        else {
            return;
        };
        drop(ready);
        for signal in signals
            .forever()
            .filter(|&signal| signal != SIGINT || !INTERRUPT_IS_TAKEN.load(Relaxed))
        {
            // Dying of the signal itself tells the shell to stop a loop around us too.
            legit_core::temporary::remove_all_and(|| _ = emulate_default_handler(signal));
        }
    });
    _ = is_ready.recv();
}

#[cfg(not(unix))]
pub fn watch() {}

/// Whether the parent had `signal` ignored, as `nohup` does. Without `/proc`, only a hangup is
/// taken to be, since losing work is worse than leaving a folder.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask >> (signal - 1) & 1 == 1,
        None => signal == signal_hook::consts::SIGHUP,
    }
}
