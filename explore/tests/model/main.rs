//! The model and the scheduler, with no Rask and no real threads.

mod enumerator;
mod litmus;
mod program;
mod random;
mod scheduling;
