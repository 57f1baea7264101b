//! Entry points that know where they were called from, for a deadlock's report.
//!
//! Stable Rust can't read a return address. So the symbol is two instructions, which pass it as one
//! more argument and jump to the function. Other processors pass 0.

/// `with_site! { unsafe fn name(arguments; site) -> Result { body } … }` exports each `name`.
macro_rules! with_site {
    ($(
        $(#[$attribute:meta])*
        unsafe fn $name:ident($($argument:ident: $type:ty),+; $site:ident) $(-> $result:ty)?
        $body:block
    )+) => {$(
        const _: () = {
            $(#[$attribute])*
            unsafe extern "C" fn body($($argument: $type,)+ $site: Site) $(-> $result)? $body

            #[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
            #[unsafe(naked)]
            #[unsafe(no_mangle)]
            unsafe extern "C" fn $name($($argument: $type),+) $(-> $result)? {
                core::arch::naked_asm!(
                    concat!("mov ", with_site!(@after [$($argument)+] "rsi" "rdx" "rcx"), ", [rsp]"),
                    "jmp {}",
                    sym body,
                )
            }

            #[cfg(all(target_arch = "aarch64", target_pointer_width = "64"))]
            #[unsafe(naked)]
            #[unsafe(no_mangle)]
            unsafe extern "C" fn $name($($argument: $type),+) $(-> $result)? {
                core::arch::naked_asm!(
                    concat!("mov ", with_site!(@after [$($argument)+] "x1" "x2" "x3"), ", x30"),
                    "b {}",
                    sym body,
                )
            }

            #[cfg(not(all(
                any(target_arch = "x86_64", target_arch = "aarch64"),
                target_pointer_width = "64"
            )))]
            #[unsafe(no_mangle)]
            unsafe extern "C" fn $name($($argument: $type),+) $(-> $result)? {
                // SAFETY: the same contract.
                unsafe { body($($argument,)+ 0) }
            }
        };
    )+};
    // The register of the argument that follows these.
    (@after [$last:ident] $register:literal $($later:literal)*) => { $register };
    (@after [$first:ident $($others:ident)+] $taken:literal $($later:literal)+) => {
        with_site!(@after [$($others)+] $($later)+)
    };
}

pub(super) use with_site;
