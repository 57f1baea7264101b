/* One side of the store-buffering test, for each width and choice of orderings. */
#include <rask_atomics.h>

#define SIDE(type, name, store_order, between, load_order)                  \
    bool type##_##name(rask_atom_##type *mine, rask_atom_##type *theirs) { \
        rask_atom_##type##_store(mine, 1, store_order);                     \
        between;                                                            \
        return rask_atom_##type##_load(theirs, load_order) != 0;            \
    }

#define SIDES(type)                                                                 \
    SIDE(type, release_acquire, memory_order_release, (void)0, memory_order_acquire) \
    SIDE(type, seq_cst, memory_order_seq_cst, (void)0, memory_order_seq_cst)         \
    SIDE(type, seq_cst_fence, memory_order_relaxed, rask_atom_fence(memory_order_seq_cst), \
         memory_order_relaxed)

SIDES(u64)
#if RASK_ATOM_HAS_128
SIDES(u128)
#endif
