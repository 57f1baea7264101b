/* Wrong on purpose, so that a program's output shows whose atomics it got. */

#include "runtime.h"

int64_t rask_atomic_int_new(int64_t value) { return value; }
int64_t rask_atomic_int_into_inner(int64_t handle) { return -handle; }
