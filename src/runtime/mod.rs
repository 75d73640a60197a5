//! What every engine stands on: threads, progress, memory, random numbers and argument checks.

pub(crate) mod check;
mod context;
pub(crate) mod float_mode;
mod job;
pub(crate) mod memory;
pub(crate) mod panics;
pub(crate) mod par;
mod pool;
mod progress;
pub(crate) mod random;
mod scheduler;
mod search;

pub use context::Context;
pub(crate) use job::Job;
pub use progress::{Flow, LogLevel, Progress};
pub use search::{Search, Stop};
