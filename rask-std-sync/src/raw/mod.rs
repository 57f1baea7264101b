//! The primitives without their data or guards, for building other types and for C.
//!
//! Each is valid when all of its bytes are zero, and may be released by another thread than the one
//! that took it.
