/* The lock is wrong on purpose, so that a program's output shows whose locks it got. */

#include "runtime.h"

static int64_t wrong = -1;

int64_t rask_shared_new_i64(int64_t value) { return value; }
int64_t rask_shared_read_acquire(int64_t shared) { return (void)shared, (intptr_t)&wrong; }
void rask_shared_release(int64_t shared) { (void)shared; }

int64_t rask_cell_get(int64_t cell) { return cell; }
