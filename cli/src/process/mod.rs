//! This process among others: the compilers that it starts, and the signals that it is sent.

mod descendants;
pub mod inherited;
pub mod interruption;
pub mod step;
