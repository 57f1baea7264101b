/* Uses a 64-bit atomic, and then the 128-bit operation that its argument names, if any. */
#include <rask_atomics.h>
#include <string.h>

int main(int argc, char **argv) {
    static rask_atom_u64 narrow;
    static rask_atom_u128 wide;
    rask_atom_uint128 expected = 0;

    rask_atom_u64_fetch_max(&narrow, 7, memory_order_acq_rel);
    if (rask_atom_u64_load(&narrow, memory_order_acquire) != 7) return 1;
    if (argc < 2) return 0;

    if (strcmp(argv[1], "load") == 0) return rask_atom_u128_load(&wide, memory_order_acquire) != 0;
    if (strcmp(argv[1], "store") == 0) rask_atom_u128_store(&wide, 1, memory_order_release);
    if (strcmp(argv[1], "fetch_add") == 0) rask_atom_u128_fetch_add(&wide, 1, memory_order_relaxed);
    if (strcmp(argv[1], "compare_exchange") == 0)
        rask_atom_u128_compare_exchange(&wide, &expected, 1, memory_order_acq_rel,
                                        memory_order_acquire);
    return rask_atom_u128_load(&wide, memory_order_acquire) != 1;
}
