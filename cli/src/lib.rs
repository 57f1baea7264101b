//! Runs Rask, C and C++ programs on the rask-atomics runtime.
