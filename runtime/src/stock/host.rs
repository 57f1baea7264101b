//! What Rask's own runtime gives us.

use core::ffi::{CStr, c_char, c_void};
use core::ptr;

use rask_atomics::{AtomicPtr, Relaxed};

/// The body of an `ensure`.
pub type HookFn = unsafe extern "C" fn(context: *mut c_void);

/// An entry of a task's `ensure` stack. Rask keeps this layout private, so [`Hook::new`] checks it.
#[repr(C)]
pub struct Hook {
    pub run: Option<HookFn>,
    pub context: *mut c_void,
    pub next: *mut Hook,
}

unsafe extern "C" {
    /// Aborts rather than fail.
    pub safe fn rask_alloc(size: i64) -> *mut c_void;
    pub fn rask_free(block: *mut c_void);
    fn rask_panic(message: *const c_char) -> !;

    fn rask_ensure_push(run: HookFn, context: *mut c_void);
    fn rask_ensure_pop();
    /// Returns the task's stack and leaves it an empty one.
    pub fn rask_ensure_stack_take() -> *mut Hook;
    pub fn rask_ensure_stack_set(top: *mut Hook);
}

impl Hook {
    /// Makes a hook that is on no stack. Rask allocates it, because a panic has Rask free it.
    pub fn new(run: HookFn, context: *mut c_void) -> *mut Hook {
        // SAFETY: both hooks are pushed on an empty stack that is taken away again, so neither
        // runs, and the task's own stack is put back. A hook of any layout holds a function, its
        // context and a link, so three words can be read.
        unsafe {
            let stack: *mut Hook = rask_ensure_stack_take();
            rask_ensure_push(run, ptr::null_mut());
            let below: *mut Hook = rask_ensure_stack_take();
            rask_ensure_stack_set(below);
            rask_ensure_push(run, context);
            let hook: *mut Hook = rask_ensure_stack_take();
            rask_ensure_stack_set(stack);

            assert!(
                !below.is_null() && hook != below,
                "Rask's runtime could not allocate an ensure hook"
            );
            assert!(
                hook.cast::<[usize; 3]>().read() == [run as usize, context.addr(), below.addr()],
                "this Rask runtime's ensure hooks have a layout that we don't know: \
                 use a rask-atomics made for this version of Rask"
            );
            Self::free(below);
            hook
        }
    }

    /// # Safety
    ///
    /// `hook` came from Rask, is on no stack, and is not used again.
    pub unsafe fn free(hook: *mut Hook) {
        // SAFETY: the hook is ours to change. It is the whole stack when it is popped, and the
        // task's own stack is put back.
        unsafe {
            // It must not look like a lock's hook, which a pop passes over.
            (*hook).run = None;
            (*hook).next = ptr::null_mut();
            let stack: *mut Hook = rask_ensure_stack_take();
            rask_ensure_stack_set(hook);
            rask_ensure_pop();
            rask_ensure_stack_set(stack);
        }
    }
}

/// Starts a Rask panic.
///
/// # Safety
///
/// No Rust frame of this task owns a destructor.
#[cold]
pub unsafe fn panic(message: &CStr) -> ! {
    // SAFETY: the message is a C string, and the caller allows the jump.
    unsafe { rask_panic(message.as_ptr()) }
}

/// What `panic.c` keeps to itself, for a host that passes it on.
#[repr(C)]
struct Details {
    /// The number of the calling task, or 0.
    task_number: unsafe extern "C" fn() -> i64,
    /// Clears the source position that compiled code last set for a panic.
    forget_position: unsafe extern "C" fn(),
}

static DETAILS: AtomicPtr<Details> = AtomicPtr::new(ptr::null_mut());

/// Called before `main`, if at all.
#[unsafe(no_mangle)]
unsafe extern "C" fn rask_atomics_describe_tasks(details: &'static Details) {
    DETAILS.store(ptr::from_ref(details).cast_mut(), Relaxed);
}

fn details() -> Option<&'static Details> {
    // SAFETY: it is null, or was a reference of that lifetime.
    unsafe { DETAILS.load(Relaxed).as_ref() }
}

/// The number that Rask's own messages give the calling task.
pub fn task_number() -> Option<i64> {
    // SAFETY: any thread may ask.
    Some(unsafe { (details()?.task_number)() }).filter(|number| *number != 0)
}

/// [`panic()`] for a message with positions of its own. Compiled code sets no position for a lock,
/// so Rask would add that of some earlier call, and would then cut the message at 512 bytes.
///
/// # Safety
///
/// As there.
pub unsafe fn panic_with_report(message: &CStr) -> ! {
    // SAFETY: the caller allows the jump.
    unsafe {
        details().inspect(|details| (details.forget_position)());
        panic(message)
    }
}

/// The pointer in one of Rask's 64-bit words.
pub fn pointer<T>(word: i64) -> *mut T {
    ptr::with_exposed_provenance_mut(word as usize)
}

/// `pointer` as one of Rask's 64-bit words.
pub fn word<T>(pointer: *const T) -> i64 {
    pointer.expose_provenance() as i64
}

/// Returns `pointer`, or starts a Rask panic with `message` if it is null.
///
/// # Safety
///
/// As for [`panic()`].
#[inline]
pub unsafe fn non_null<T>(pointer: *mut T, message: &CStr) -> *mut T {
    if pointer.is_null() {
        // SAFETY: the caller allows it.
        unsafe { panic(message) }
    }
    pointer
}
