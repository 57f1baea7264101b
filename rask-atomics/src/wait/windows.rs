//! Windows compares up to 8 bytes itself. A 16-byte atomic sleeps on its first 8, with a timer.

use core::time::Duration;

use super::Sleeper;
use super::timer::{PARTLY_COMPARED, Timer};
use crate::futex::windows;
use crate::payload::bytes_of;
use crate::{Atomic, Payload};

#[derive(Default)]
pub(super) struct Windows(Timer);

impl Sleeper for Windows {
    fn sleep<T: Payload>(&mut self, atomic: &Atomic<T>, expected: T, timeout: Option<Duration>) {
        let timeout: Option<Duration> = match size_of::<T>() {
            ..=windows::WIDEST => timeout,
            _ => self.0.next(PARTLY_COMPARED, timeout),
        };
        windows::wait(atomic, bytes_of(&expected), timeout);
    }

    fn wake<T: Payload>(atomic: *const Atomic<T>, count: i32) {
        windows::wake(atomic.cast(), count);
    }
}
