//! Sleeping on an atomic of any width, with a kernel that compares only aligned 32-bit words.
//!
//! | Bytes | Sleeps on | When that fails |
//! |---|---|---|
//! | 1, 2 | The word around it, in a class for its offset | The other bytes keep changing: it polls |
//! | 4 | Itself | |
//! | 8, 16 | All its words | The kernel cannot: it sleeps on the first, with a timer |
//!
//! A wake always goes to the word that has the atomic's first byte. So a waker need not know which
//! way a waiter took.

use core::marker::PhantomData;
use core::time::Duration;

use super::Sleeper;
use super::timer::{PARTLY_COMPARED, Timer};
use crate::futex::ANY;
use crate::payload::bytes_of;
use crate::{Atomic, Payload};

const WORD: usize = size_of::<u32>();
/// How often a narrow waiter tries to fall asleep before it concludes that the other bytes of its
/// word change faster than the kernel can compare them.
pub(super) const TRIES: usize = 8;
/// The longest pause before it tries again. No wake can end such a pause.
const POLL: Duration = Duration::from_millis(1);

/// What the kernel offers. "The word" of an atomic is its [`first_word`].
pub(super) trait Kernel {
    /// A guess at the word. Only the bytes outside the atomic matter.
    fn peek<T: Payload>(atomic: &Atomic<T>) -> u32;

    /// Sleeps on the word. Returns `false`, at once, if that differs from `expected`.
    fn wait<T: Payload>(
        atomic: &Atomic<T>,
        expected: u32,
        class: u32,
        timeout: Option<Duration>,
    ) -> bool;

    /// Sleeps on the word unless any word of the atomic differs. Returns `false` if it cannot.
    fn wait_on_all<T: Payload>(
        atomic: &Atomic<T>,
        expected: &[u32],
        timeout: Option<Duration>,
    ) -> bool;

    /// Sleeps where no wake reaches.
    fn pause(timeout: Option<Duration>);

    fn wake(word: *const u32, class: u32, count: i32);
}

/// The aligned word that has the atomic's first byte.
pub(super) fn first_word<T: Payload>(atomic: *const Atomic<T>) -> *const u32 {
    atomic.map_addr(|address| address & !(WORD - 1)).cast()
}

/// Keeps apart the waiters of the atomics in one word.
fn class_of<T: Payload>(atomic: *const Atomic<T>) -> u32 {
    if size_of::<T>() < WORD {
        1 << (atomic.addr() % WORD)
    } else {
        ANY
    }
}

/// `value` as words, padded with zeros.
pub(super) fn words_of<T: Payload>(value: T) -> [u32; 4] {
    let mut words: [u32; 4] = [0; 4];
    bytemuck::bytes_of_mut(&mut words)[..size_of::<T>()].copy_from_slice(bytes_of(&value));
    words
}

pub(super) struct Words<K> {
    timer: Timer,
    /// Remembered for one wait only, because a filter may apply to some threads and not others.
    one_word_only: bool,
    kernel: PhantomData<K>,
}

impl<K> Default for Words<K> {
    fn default() -> Self {
        Self {
            timer: Timer::default(),
            one_word_only: false,
            kernel: PhantomData,
        }
    }
}

impl<K: Kernel> Words<K> {
    fn narrow<T: Payload>(&mut self, atomic: &Atomic<T>, expected: T, timeout: Option<Duration>) {
        let offset: usize = core::ptr::from_ref(atomic).addr() % WORD;
        for _ in 0..TRIES {
            let mut word: [u8; WORD] = K::peek(atomic).to_ne_bytes();
            word[offset..][..size_of::<T>()].copy_from_slice(bytes_of(&expected));
            if K::wait(atomic, u32::from_ne_bytes(word), class_of(atomic), timeout)
                || !super::holds(atomic, expected)
            {
                return;
            }
        }
        K::pause(self.timer.next(POLL, timeout));
    }

    fn wide<T: Payload>(&mut self, atomic: &Atomic<T>, expected: T, timeout: Option<Duration>) {
        let words: &[u32] = &words_of(expected)[..size_of::<T>() / WORD];
        if self.one_word_only {
            K::wait(
                atomic,
                words[0],
                ANY,
                self.timer.next(PARTLY_COMPARED, timeout),
            );
        } else {
            self.one_word_only = !K::wait_on_all(atomic, words, timeout);
        }
    }
}

impl<K: Kernel> Sleeper for Words<K> {
    fn sleep<T: Payload>(&mut self, atomic: &Atomic<T>, expected: T, timeout: Option<Duration>) {
        match size_of::<T>() {
            ..WORD => self.narrow(atomic, expected, timeout),
            WORD => _ = K::wait(atomic, words_of(expected)[0], ANY, timeout),
            _ => self.wide(atomic, expected, timeout),
        }
    }

    fn wake<T: Payload>(atomic: *const Atomic<T>, count: i32) {
        K::wake(first_word(atomic), class_of(atomic), count);
    }
}
