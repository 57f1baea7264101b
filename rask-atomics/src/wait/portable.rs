//! The portable futex compares under a lock of its own, so the width makes no difference to it.

use core::ptr;
use core::time::Duration;

use super::{Sleeper, holds};
use crate::futex::portable;
use crate::{Atomic, Payload};

#[derive(Default)]
pub(super) struct Portable;

impl Sleeper for Portable {
    fn sleep<T: Payload>(&mut self, atomic: &Atomic<T>, expected: T, timeout: Option<Duration>) {
        portable::wait(
            ptr::from_ref(atomic).cast(),
            || holds(atomic, expected),
            timeout,
        );
    }

    fn wake<T: Payload>(atomic: *const Atomic<T>, count: i32) {
        portable::wake(atomic.cast(), count);
    }
}
