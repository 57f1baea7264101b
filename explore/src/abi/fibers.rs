//! The program's threads, as coroutines. A switch takes no system call.
//!
//! Each has its own copy of the executable's thread-local variables, which is where Rask keeps a
//! thread's panic handler and `ensure` stack. The running one's copy is in the variables' usual place.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::arch::asm;
use core::ffi::{c_int, c_void};
use core::ops::Range;
use core::{mem, ptr, slice};

use corosensei::stack::{Stack, StackPointer};
use corosensei::{Coroutine, CoroutineResult, Yielder};

use super::heap;
use super::single::Single;
use crate::model::Thread;

/// As much as a thread usually has on Linux.
const STACK: usize = 8 << 20;

/// A multiple of every page size.
const GUARD: usize = 64 << 10;

/// A stack, by its lowest address. It is never unmapped.
#[derive(Clone, Copy)]
struct Mapped(usize);

// SAFETY: `spawn` makes each with `STACK` bytes above a guard, and gives it to one fiber at a time.
unsafe impl Stack for Mapped {
    fn base(&self) -> StackPointer {
        self.limit().saturating_add(GUARD + STACK)
    }

    fn limit(&self) -> StackPointer {
        StackPointer::new(self.0).expect("a mapping is not at 0")
    }
}

struct Fiber {
    /// It yields, and at last returns, the thread that is to run next.
    coroutine: Coroutine<(), Thread, Thread, Mapped>,
    stack: Mapped,
    locals: Vec<u8>,
    errno: c_int,
}

struct Fibers {
    /// None for the one that is running, and for those that have ended.
    suspended: Vec<Option<Box<Fiber>>>,
    unused: Vec<Mapped>,
    /// Of the running one.
    yielder: *const Yielder<(), Thread>,
    stack: Range<usize>,
    /// Where the thread-local variables are, and their values in a new thread.
    locals: *mut u8,
    fresh_locals: Vec<u8>,
    /// How far the executable is from the addresses in its file.
    base: usize,
}

static FIBERS: Single<Fibers> = Single::new(Fibers {
    suspended: Vec::new(),
    unused: Vec::new(),
    yielder: ptr::null(),
    stack: 0..0,
    locals: ptr::dangling_mut(),
    fresh_locals: Vec::new(),
    base: 0,
});

/// Finds the executable and its thread-local variables. It is called once, before [`spawn`].
pub fn prepare() {
    unsafe extern "C" fn first(info: *mut libc::dl_phdr_info, _: usize, _: *mut c_void) -> c_int {
        // SAFETY: the C library describes the executable first, and its headers and segments stay mapped.
        unsafe {
            FIBERS.with(|fibers| fibers.base = (*info).dlpi_addr as usize);
            let headers = slice::from_raw_parts((*info).dlpi_phdr, (*info).dlpi_phnum.into());
            if let Some(header) = headers.iter().find(|header| header.p_type == libc::PT_TLS) {
                let image = ((*info).dlpi_addr + header.p_vaddr) as *const u8;
                let mut fresh: Vec<u8> = vec![0; header.p_memsz as usize];
                ptr::copy_nonoverlapping(image, fresh.as_mut_ptr(), header.p_filesz as usize);
                let locals: *mut u8 = (*info).dlpi_tls_data.cast();
                FIBERS.with(|fibers| (fibers.locals, fibers.fresh_locals) = (locals, fresh));
            }
        }
        1
    }
    // SAFETY: the callback has the signature that this expects.
    unsafe { libc::dl_iterate_phdr(Some(first), ptr::null_mut()) };
}

/// Adds the next thread, which will run `body` and then give way to the thread that this returns.
/// False if there is no room for its stack.
pub fn spawn(body: impl FnOnce() -> Thread + 'static) -> bool {
    FIBERS.with(|fibers| {
        let Some(stack) = fibers.unused.pop().or_else(new_stack) else {
            return false;
        };
        let coroutine = Coroutine::with_stack(stack, |yielder: &Yielder<(), Thread>, ()| {
            FIBERS.with(|fibers| fibers.yielder = yielder);
            body()
        });
        let mut locals: Vec<u8> = fibers.fresh_locals.clone();
        if fibers.suspended.is_empty() {
            // SAFETY: that is the variables' size. The main thread keeps what constructors set.
            unsafe { ptr::copy_nonoverlapping(fibers.locals, locals.as_mut_ptr(), locals.len()) };
        }
        fibers.suspended.push(Some(Box::new(Fiber {
            coroutine,
            stack,
            locals,
            errno: 0,
        })));
        true
    })
}

fn new_stack() -> Option<Mapped> {
    let start: *mut u8 = heap::map(GUARD + STACK);
    // SAFETY: these pages are the new mapping's.
    let guard = || unsafe { libc::mprotect(start.cast(), GUARD, libc::PROT_NONE) } == 0;
    (!start.is_null() && guard()).then(|| Mapped(start.expose_provenance()))
}

/// Runs thread 0, and then whichever each one names. Some thread ends the process.
pub fn run() -> ! {
    let mut thread: Thread = 0;
    loop {
        let (mut fiber, locals): (Box<Fiber>, *mut u8) = FIBERS.with(|fibers| {
            let fiber: Box<Fiber> = fibers.suspended[thread].take().expect("it has not ended");
            fibers.stack = fiber.stack.0 + GUARD..fiber.stack.base().get();
            (fiber, fibers.locals)
        });
        let size: usize = fiber.locals.len();
        // SAFETY: `locals` has that size, and no code that uses those variables is running.
        let result: CoroutineResult<Thread, Thread> = unsafe {
            ptr::copy_nonoverlapping(fiber.locals.as_ptr(), locals, size);
            *libc::__errno_location() = fiber.errno;
            let result = fiber.coroutine.resume(());
            fiber.errno = *libc::__errno_location();
            ptr::copy_nonoverlapping(locals, fiber.locals.as_mut_ptr(), size);
            result
        };
        FIBERS.with(|fibers| match result {
            CoroutineResult::Yield(next) => {
                fibers.suspended[mem::replace(&mut thread, next)] = Some(fiber);
            }
            CoroutineResult::Return(next) => {
                fibers.unused.push(fiber.stack);
                thread = next;
            }
        });
    }
}

/// Runs `next`, and returns when some thread names this one.
///
/// # Safety
///
/// It is called on a fiber.
pub unsafe fn switch(next: Thread) {
    let own: *const Yielder<(), Thread> = FIBERS.with(|fibers| fibers.yielder);
    // SAFETY: the running fiber set this when it started or last came back, and it lives on its stack.
    unsafe { (*own).suspend(next) };
    FIBERS.with(|fibers| fibers.yielder = own);
}

/// Appends the running fiber's newest return addresses to `place`, until that has `most`.
///
/// Rask's code keeps frame pointers, as do this object and a debug build of Rask's runtime. Code that
/// does not makes the list wrong, but nothing outside the stack is read.
#[inline(never)]
pub fn trace(place: &mut Vec<u64>, most: usize) {
    let (stack, base): (Range<usize>, usize) = FIBERS.with(|all| (all.stack.clone(), all.base));
    let mut frame: usize;
    // SAFETY: it only reads a register.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("mov {}, rbp", out(reg) frame, options(nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        asm!("mov {}, x29", out(reg) frame, options(nostack, preserves_flags));
    }
    while place.len() < most
        && frame.is_multiple_of(8)
        && (stack.start..stack.end - 8).contains(&frame)
    {
        // SAFETY: both words are in the stack, which is mapped and starts as zeros.
        let [caller, address] =
            unsafe { ptr::with_exposed_provenance::<[usize; 2]>(frame).read_volatile() };
        place.push(address.wrapping_sub(base) as u64);
        frame = if caller > frame { caller } else { 0 };
    }
}
