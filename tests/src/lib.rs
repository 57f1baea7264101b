//! Tests that cross crates or languages.

pub mod generator;
pub mod manual;

#[cfg(all(feature = "lowering", not(loom)))]
pub mod lowering;

#[cfg(doctest)]
#[doc = include_str!("../../docs/rust.md")]
struct RustPage;

#[cfg(doctest)]
#[doc = include_str!("../../docs/locks.md")]
struct LocksPage;

#[cfg(doctest)]
#[doc = include_str!("../../docs/choosing.md")]
struct ChoosingPage;

#[cfg(doctest)]
#[doc = include_str!("../../docs/optimistic.md")]
struct OptimisticPage;

#[cfg(doctest)]
#[doc = include_str!("../../docs/platforms.md")]
struct PlatformsPage;

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
