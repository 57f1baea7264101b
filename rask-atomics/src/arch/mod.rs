//! The 16-byte cell: one file for each way to get it. None that runs on a processor takes a lock.

cfg_if::cfg_if! {
    if #[cfg(loom)] {
        mod model;
        pub use model::Wide;
    } else if #[cfg(miri)] {
        mod miri;
        pub use miri::Wide;
    } else if #[cfg(all(target_arch = "x86_64", thread_sanitizer))] {
        mod thread_sanitizer;
        pub use thread_sanitizer::Wide;
    } else if #[cfg(target_arch = "x86_64")] {
        mod x86_64;
        mod x86_64_support;
        pub use x86_64::Wide;
    } else {
        mod aarch64;
        pub use aarch64::Wide;
    }
}
