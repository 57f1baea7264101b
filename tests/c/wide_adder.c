/* A shared library with the C half of a test whose other half is Rust. */
#include <rask_atomics.h>

void add_ones(rask_atom_u128 *cell, unsigned long count) {
    while (count--) rask_atom_u128_fetch_add(cell, 1, memory_order_relaxed);
}
