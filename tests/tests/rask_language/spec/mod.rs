//! The specification's own spelling, through the front end.

mod messages;
mod nesting;
mod packages;
mod programs;
mod values;
