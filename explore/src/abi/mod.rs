//! The symbols that a program is linked with under `--explore`.
//!
//! The linker's `--wrap` sends each call of `name` to `__wrap_name`, and `__real_name` reaches the
//! original. The command passes that flag for every `__wrap_` symbol that is defined here.
//!
//! The program's threads are coroutines on one thread of the system. A thread's turn can end only
//! *after* one of these functions has had its effect. So what Rask's C code does with atomics of its
//! own, which we don't see, is one step with the unlock that follows it.
//!
//! A Rask panic is a `longjmp`, so no frame here owns a destructor while it calls the program. Each
//! symbol trusts its caller as the original does.
//!
//! Imports run one way: `single`; `heap`, `fibers`, `hooks` and `link`; `world`; `account`, `cells` and
//! `operations`; and then the symbols.

/// Defines the stand-in for each C function. In its body, `$real` is the original.
macro_rules! wrap {
    ($(
        $(#[$attribute:meta])*
        fn $name:ident($($argument:ident: $type:ty),* $(; $real:ident)?) $(-> $result:ty)? $body:block
    )+) => {$(
        wrap!(@one [$(#[$attribute])*] stringify!($name), ($($argument: $type),*) [$(-> $result)?] [$($real)?] $body);
    )+};
    (@one [$($attribute:tt)*] $name:expr, $arguments:tt [$($result:tt)*] [$($real:ident)?] $body:block) => {
        const _: () = {
            wrap!(@real $name, $arguments [$($result)*] $($real)?);

            $($attribute)*
            #[unsafe(export_name = concat!("__wrap_", $name))]
            unsafe extern "C" fn stand_in $arguments $($result)* $body
        };
    };
    (@real $name:expr, $arguments:tt [$($result:tt)*]) => {};
    (@real $name:expr, $arguments:tt [$($result:tt)*] $real:ident) => {
        #[allow(clashing_extern_declarations, reason = "some are declared by their registers alone")]
        unsafe extern "C" {
            #[link_name = concat!("__real_", $name)]
            fn $real $arguments $($result)*;
        }
    };
}

mod account;
mod atomics;
mod cells;
mod containers;
mod counts;
mod fibers;
mod heap;
mod hooks;
mod link;
mod locks;
mod operations;
mod server;
mod single;
mod system;
mod tasks;
mod threads;
mod world;
mod wrappers;

pub use heap::Heap;
pub use single::give_up;
