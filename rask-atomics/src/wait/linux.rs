//! Linux, as a kernel of 32-bit words.

use core::time::Duration;

use super::words::{Kernel, first_word};
use crate::futex::{ANY, linux};
use crate::{Atomic, Payload};

pub(super) struct Linux;

impl Kernel for Linux {
    /// The other bytes belong to other objects, or to none. They may be uninitialised, or written
    /// without atomics at this moment, so Rust code may not read them and a sanitizer would report
    /// it. An instruction may, as the kernel is about to.
    fn peek<T: Payload>(atomic: &Atomic<T>) -> u32 {
        let word: *const u32 = first_word(atomic);
        #[allow(unused_macros, reason = "some architectures have no assembly")]
        macro_rules! load {
            ($instruction:literal) => {{
                let value: u32;
                // SAFETY: an aligned word lies in one page and one tag granule, so it can be read
                // if the atomic in it can. The result is only a guess, so a race does no harm.
                unsafe {
                    core::arch::asm!(
                        $instruction,
                        word = in(reg) word,
                        value = lateout(reg) value,
                        options(nostack, preserves_flags, readonly),
                    );
                }
                value
            }};
        }
        cfg_if::cfg_if! {
            if #[cfg(any(
                target_arch = "x86",
                all(target_arch = "x86_64", target_pointer_width = "64"),
            ))] {
                load!("mov {value:e}, dword ptr [{word}]")
            } else if #[cfg(all(target_arch = "aarch64", target_pointer_width = "64"))] {
                load!("ldr {value:w}, [{word}]")
            } else if #[cfg(any(target_arch = "riscv32", target_arch = "riscv64"))] {
                load!("lw {value}, 0({word})")
            } else if #[cfg(target_arch = "arm")] {
                load!("ldr {value}, [{word}]")
            } else {
                peek_through_the_kernel(word)
            }
        }
    }

    fn wait<T: Payload>(
        atomic: &Atomic<T>,
        expected: u32,
        class: u32,
        timeout: Option<Duration>,
    ) -> bool {
        linux::wait(first_word(atomic), expected, class, timeout) != linux::Ended::Unslept
    }

    fn wait_on_all<T: Payload>(
        atomic: &Atomic<T>,
        expected: &[u32],
        timeout: Option<Duration>,
    ) -> bool {
        linux::wait_on_all(first_word(atomic), expected, timeout)
    }

    /// Not `nanosleep`, at which a C program's thread could be cancelled.
    fn pause(timeout: Option<Duration>) {
        let unknown_to_others: u32 = 0;
        linux::wait(core::hint::black_box(&unknown_to_others), 0, ANY, timeout);
    }

    fn wake(word: *const u32, class: u32, count: i32) {
        linux::wake(word, class, count);
    }
}

/// Has the kernel copy the word. If it refuses, the guess is zero, and a waiter may have to poll.
#[allow(dead_code, reason = "most architectures have assembly")]
pub(super) fn peek_through_the_kernel(word: *const u32) -> u32 {
    let mut value: u32 = 0;
    let [to, from] = [&raw mut value, word.cast_mut()].map(|at| libc::iovec {
        iov_base: at.cast(),
        iov_len: size_of::<u32>(),
    });
    // SAFETY: the call writes only to `value`, and refuses an address that it cannot read.
    _ = linux::keeping_errno(|| unsafe {
        let (call, one) = (libc::SYS_process_vm_readv, 1_usize);
        libc::syscall(call, libc::getpid(), &to, one, &from, one, 0_usize)
    });
    value
}
