//! Turns a panic into an error, silently.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::pool;
use crate::Result;
use crate::error::fail;

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`; a panic in it, on this thread or a worker, becomes an error and prints nothing.
pub(crate) fn catch<R>(work: impl FnOnce() -> Result<R>) -> Result<R> {
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| {
        // Other Rust code in the process may share the hook, so its panics go where they did.
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !CATCHING.get() && !pool::is_worker() {
                previous(info);
            }
        }));
    });
    let outer = CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(outer);
    result.unwrap_or_else(|payload| {
        let message = (payload.downcast_ref::<String>().map(String::as_str))
            .or_else(|| payload.downcast_ref::<&str>().copied())
            .unwrap_or("a panic with no message");
        fail!(Internal, "a bug in placekit: {message}")
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use crate::runtime::par;
    use crate::{Context, ErrorKind, Flow, Search};

    #[test]
    fn a_panic_on_a_worker_keeps_its_message_and_the_context_works_on() {
        let context = Context::new(2).unwrap();
        context.set_progress(|_| Flow::Continue);
        let search = Search::default();
        let both = Barrier::new(2);
        let on_worker = || {
            both.wait();
            panic!("lost {}", 7)
        };
        let work = |_: &_| par::join(|| both.wait(), on_worker).1;
        let error = super::catch::<()>(|| context.run(&search, work)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Internal);
        assert!(error.message().ends_with("lost 7"));
        assert_eq!(context.run(&search, |_| Ok(1)), Ok(1));
    }

    #[test]
    fn a_panic_on_a_worker_prints_nothing() {
        let child = std::process::Command::new(std::env::current_exe().unwrap())
            .args(["--nocapture", "a_panic_on_a_worker_keeps_its_message"])
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&child.stdout).contains("ok. 1 passed"));
        assert_eq!(String::from_utf8_lossy(&child.stderr), "");
    }
}
