//! What happens once a task's wait has lasted: a spare worker stands in for it, and if it closes a
//! cycle of locks it gets a report. Nothing here runs for a wait that ends sooner.
//!
//! This knows nothing of Rask's ABI. [`Task`] and [`spares::Scheduler`] are what it asks of a host.

mod executable;
mod graph;
mod lines;
mod report;
pub mod spares;
mod text;
mod watch;

pub use graph::{Access, Hold, Mode, Site};
pub use watch::{History, Task, for_lock, for_value, relocked};
