//! Atomic types whose memory orderings are checked at compile time.
