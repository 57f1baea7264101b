//! The specification's own spelling, through the front end.

mod cases;
mod messages;
mod nesting;
mod packages;
mod programs;
mod values;
