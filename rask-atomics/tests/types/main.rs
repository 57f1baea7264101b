//! The atomic types. One binary, because it is built again for every target and sanitizer.
#![cfg(not(loom))]

mod contention;
mod floats;
mod layout;
mod model;
mod orderings;
mod pointers;

rask_atomics::if_atomic128! {{
    mod wide;
}}

/// Declares a padding-free struct and makes it a payload.
macro_rules! payloads {
    ($($name:ident($($field:ty),*);)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, bytemuck::NoUninit)]
        #[repr(C)]
        struct $name($($field),*);
        rask_atomics::payload!($name);
    )*};
}

payloads! {
    One(bool);
    Two(u8, i8);
    Four([u8; 3], bool);
    Eight(u32, u16, u16);
}

rask_atomics::if_atomic128! {{
    payloads!(Sixteen(u64, u32, u32););
}}
