/* For every type, one thread uses the language's own atomic operations and one uses the library's
 * functions, on one object. Nothing may be lost.
 *
 * The language's own 128-bit operations may take a lock, so they are used only if
 * PLAIN_128_IS_LOCK_FREE is defined. Otherwise both threads use the library for those types. */
#include "check.h"

/* Each thread goes on until both have done this many, so that the two really overlap. */
enum { ROUNDS = 50000 };

static PLAIN(int) finished;
static long done[2];

#define REPEAT(thread, step)                                                             \
    for (done[thread] = 0; atomic_load_explicit(&finished, memory_order_relaxed) < 2 &&  \
                           done[thread] < 20 * ROUNDS;) {                                \
        step;                                                                            \
        if (++done[thread] == ROUNDS) atomic_fetch_add(&finished, 1);                    \
    }

#define MIXED(name, T, own_step, our_step, load, total)                                  \
    static PLAIN(T) cell_##name;                                                         \
    static void *own_##name(void *unused) {                                              \
        PLAIN(T) *cell = &cell_##name;                                                   \
        REPEAT(0, own_step)                                                              \
        return unused;                                                                   \
    }                                                                                    \
    static void *ours_##name(void *unused) {                                             \
        PLAIN(T) *cell = &cell_##name;                                                   \
        REPEAT(1, our_step)                                                              \
        return unused;                                                                   \
    }                                                                                    \
    static void test_##name(void) {                                                      \
        atomic_store(&finished, 0);                                                      \
        together(own_##name, ours_##name);                                               \
        long count = done[0] + done[1];                                                  \
        CHECK(load(&cell_##name, memory_order_seq_cst) == (T)(total));                   \
    }

#define OWN_LOOP(T, next)                                                                \
    T old = atomic_load(cell);                                                           \
    while (!atomic_compare_exchange_weak(cell, &old, (T)(next))) {}
#define OUR_ADD(t, amount) (rask_atom_##t##_fetch_add)(cell, amount, memory_order_relaxed)

#define INTEGER(t, T, U) \
    MIXED(t, T, atomic_fetch_add(cell, 1), OUR_ADD(t, 1), rask_atom_##t##_load, count)
WORD_INTEGERS(INTEGER)

/* Each step carries into the high half. */
#ifdef PLAIN_128_IS_LOCK_FREE
#define OWN_WIDE(t, T) OWN_LOOP(T, old + UINT64_MAX)
#else
#define OWN_WIDE(t, T) OUR_ADD(t, UINT64_MAX)
#endif
#define WIDE(t, T, U) \
    MIXED(t, T, OWN_WIDE(t, T), OUR_ADD(t, UINT64_MAX), rask_atom_##t##_load, (T)count * UINT64_MAX)
WIDE_INTEGERS(WIDE)

#define FLOAT(t, T, U) MIXED(t, T, OWN_LOOP(T, old + 1), OUR_ADD(t, 1), rask_atom_##t##_load, count)
FLOATS(FLOAT)

static void advance(PLAIN(pointer) *cell) {
    pointer old = (rask_atom_ptr_load)(cell, memory_order_relaxed);
    while (!(rask_atom_ptr_compare_exchange_weak)(cell, &old, (pointer)((uintptr_t)old + 1),
                                                  memory_order_relaxed, memory_order_relaxed)) {}
}
MIXED(ptr, pointer, OWN_LOOP(pointer, (uintptr_t)old + 1), advance(cell), rask_atom_ptr_load,
      (uintptr_t)count)

/* A parity would hide half of all losses, so the flag is a lock around a plain counter. */
static PLAIN(bool) flag;
static long guarded;

static void *own_lock(void *unused) {
    for (int round = 0; round < ROUNDS; round++) {
        while (atomic_exchange_explicit(&flag, true, memory_order_acquire)) sched_yield();
        guarded++;
        atomic_store_explicit(&flag, false, memory_order_release);
    }
    return unused;
}

static void *our_lock(void *unused) {
    for (int round = 0; round < ROUNDS; round++) {
        while ((rask_atom_bool_fetch_or)(&flag, true, memory_order_acquire)) sched_yield();
        guarded++;
        (rask_atom_bool_store)(&flag, false, memory_order_release);
    }
    return unused;
}

static void test_bool(void) {
    together(own_lock, our_lock);
    CHECK(guarded == 2 * ROUNDS);
}

#define RUN(t, T, U) test_##t();

int main(void) {
    ALL_TYPES(RUN)
    return 0;
}
