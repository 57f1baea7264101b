//! Who holds which lock, and Rask's `Mutex` and `Shared`.
//!
//! Those two keep their real code, so panics and misuse are as in an ordinary run. It is only called
//! when it won't have to wait.

use core::ffi::c_void;
use core::mem::offset_of;

use super::hooks::hooks;
use super::world::{self, Hold, World, gate};

/// The nanoseconds for which other threads may pass a waiter.
const PATIENCE: u64 = 1_000_000;

/// A lock, by its address, and how it is wanted.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Claim {
    pub lock: usize,
    pub is_shared: bool,
}

impl Claim {
    pub fn alone(lock: usize) -> Self {
        let is_shared: bool = false;
        Self { lock, is_shared }
    }

    pub fn is_free(self, world: &World) -> bool {
        let is_in_the_way =
            |hold: &Hold| hold.lock == self.lock && !(hold.is_shared && self.is_shared);
        !world.holds.iter().any(is_in_the_way)
    }

    /// Waits until it is free. If `may_nest`, a thread that holds it already does not wait.
    pub fn admit(self, may_nest: bool, doing: &'static str) {
        let may_go = |world: &mut World| {
            world.notice_releases();
            let is_own = |hold: &Hold| hold.lock == self.lock && hold.thread == world.current;
            self.is_free(world) && !self.is_promised(world)
                || may_nest && world.holds.iter().any(is_own)
        };
        if world::with(may_go) {
            return;
        }
        world::with(|world| {
            let waiter = (self.lock, world.current, world.scheduler.now());
            world.queued.push(waiter);
        });
        world::wait_with_spare((gate::LOCK, self.lock), None, doing);
        while !world::with(may_go) {
            world::wait_with_spare((gate::LOCK, self.lock), None, doing);
        }
        world::with(|world| {
            world.queued.retain(|waiter| waiter.1 != world.current);
            if self.is_shared {
                // Other readers may have stood back for this one.
                world.scheduler.wake_all((gate::LOCK, self.lock));
            }
        });
    }

    /// Whether nobody holds it, but it is kept for another thread that has waited long. Our real locks
    /// starve nobody, and a program may rely on that.
    fn is_promised(self, world: &World) -> bool {
        let first = world.queued.iter().find(|waiter| waiter.0 == self.lock);
        first.is_some_and(|&(_, thread, since)| {
            thread != world.current
                && world.scheduler.now() - since >= PATIENCE
                && world.holds.iter().all(|hold| hold.lock != self.lock)
        })
    }

    pub fn take(self, world: &mut World, hook: Option<[usize; 3]>) {
        world.holds.push(Hold {
            lock: self.lock,
            thread: world.current,
            is_shared: self.is_shared,
            hook,
        });
        world.acquire((gate::LOCK, self.lock));
        if !self.is_shared {
            world.acquire((gate::READERS, self.lock));
        }
    }
}

/// Ends the newest acquisition of `lock`, if there is one.
pub fn unlock(world: &mut World, lock: usize) {
    if let Some(index) = world.holds.iter().rposition(|hold| hold.lock == lock) {
        world.let_go(index);
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Lock,
    Read,
    Write,
}

/// Comes before a real acquisition. One that only tries knows by itself whether the lock is free.
fn before(lock: usize, mode: Mode, waits: bool) -> Claim {
    let is_shared: bool = mode == Mode::Read;
    let claim = Claim { lock, is_shared };
    world::with(|world| {
        world.locate(None);
        world.notice_releases();
    });
    let doing: &str = match mode {
        Mode::Lock => "waits for a Mutex",
        Mode::Read => "waits to read a Shared",
        Mode::Write => "waits to write a Shared",
    };
    if waits {
        claim.admit(true, doing);
    }
    claim
}

/// Comes straight after one.
fn taken(claim: Claim) {
    world::with(|world| {
        claim.take(world, hooks().next());
        world.progress();
    });
    world::step();
}

/// A Rask closure that notes the acquisition, and then calls the program's.
#[repr(C)]
struct Closure {
    run: unsafe extern "C" fn(captures: *const Captures, argument: i64) -> i64,
    captures: Captures,
}

#[repr(C)]
struct Captures {
    claim: Claim,
    inner: *const Closure,
}

unsafe extern "C" fn run_closure(captures: *const Captures, argument: i64) -> i64 {
    // SAFETY: the runtime passes what follows the function, and any closure starts as ours does.
    unsafe {
        let Captures { claim, inner } = captures.read();
        taken(claim);
        let run = (&raw const (*inner).run).read();
        run(
            inner
                .wrapping_byte_add(offset_of!(Closure, captures))
                .cast(),
            argument,
        )
    }
}

type Callback = Option<unsafe extern "C" fn(data: *mut c_void, context: *mut c_void)>;

/// As [`run_closure`], for C.
unsafe extern "C" fn run_callback(data: *mut c_void, context: *mut c_void) {
    // SAFETY: the context is the one that the stand-in made, with the program's function and its own.
    unsafe {
        let (claim, inner, context) = context.cast::<(Claim, Callback, *mut c_void)>().read();
        taken(claim);
        inner.inspect(|inner| inner(data, context));
    }
}

macro_rules! stock {
    (acquire: $($name:ident $mode:ident),+) => {wrap! {$(
        fn $name(lock: usize; real) -> i64 {
            let claim: Claim = before(lock, Mode::$mode, true);
            // SAFETY: the caller's own argument.
            let data: i64 = unsafe { real(lock) };
            taken(claim);
            data
        }
    )+}};
    (release: $($name:ident),+) => {wrap! {$(
        fn $name(lock: usize; real) {
            // SAFETY: the caller's own argument.
            unsafe { real(lock) };
            world::step();
        }
    )+}};
    (closure: $($name:ident $mode:ident $waits:literal),+) => {wrap! {$(
        fn $name(lock: usize, inner: *const Closure; real) -> i64 {
            let claim: Claim = before(lock, Mode::$mode, $waits);
            let closure = Closure { run: run_closure, captures: Captures { claim, inner } };
            // SAFETY: the caller's lock, and a closure that takes what the caller's does.
            let result: i64 = unsafe { real(lock, &closure) };
            world::step();
            result
        }
    )+}};
    // Those that wait return nothing, and their callers ignore the register.
    (callback: $($name:ident $mode:ident $waits:literal),+) => {wrap! {$(
        fn $name(lock: usize, inner: Callback, context: *mut c_void; real) -> i64 {
            let mut context = (before(lock, Mode::$mode, $waits), inner, context);
            // SAFETY: the caller's lock, and a function with its context.
            let result: i64 = unsafe { real(lock, Some(run_callback), (&raw mut context).cast()) };
            world::step();
            result
        }
    )+}};
}

stock!(acquire: rask_mutex_acquire Lock, rask_shared_read_acquire Read, rask_shared_write_acquire Write);
stock!(release: rask_mutex_release, rask_shared_release);
stock!(closure:
    rask_mutex_lock_ptr Lock true, rask_mutex_try_lock_ptr Lock false,
    rask_shared_read_i64 Read true, rask_shared_read_ptr Read true, rask_shared_try_read_ptr Read false,
    rask_shared_write_i64 Write true, rask_shared_write_ptr Write true, rask_shared_try_write_ptr Write false
);
stock!(callback:
    rask_mutex_lock Lock true, rask_mutex_try_lock Lock false,
    rask_shared_read Read true, rask_shared_try_read Read false,
    rask_shared_write Write true, rask_shared_try_write Write false
);
