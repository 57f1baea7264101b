#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int64_t rask_atomic_int_new(int64_t value);
int64_t rask_atomic_int_into_inner(int64_t handle);
int64_t rask_shared_new_i64(int64_t value);
int64_t rask_shared_read_acquire(int64_t shared);
void rask_shared_release(int64_t shared);
int64_t rask_cell_get(int64_t cell);
void rask_ensure_pop(void);
