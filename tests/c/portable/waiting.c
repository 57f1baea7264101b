/* wait, wait_timeout and both wakes, for every type. */
#include "check.h"

#define WAITING(t, T, U)                                                                   \
    static PLAIN(T) cell_##t;                                                              \
    static int message_##t;                                                                \
    static void *wait_##t(void *unused) {                                                  \
        rask_atom_##t##_wait(&cell_##t, (T)0, memory_order_acquire);                       \
        CHECK(message_##t == 42);                                                          \
        return unused;                                                                     \
    }                                                                                      \
    static void *wait_long_##t(void *unused) {                                             \
        CHECK(rask_atom_##t##_wait_timeout(&cell_##t, (T)0, FOR_EVER, memory_order_acquire)); \
        CHECK(message_##t == 42);                                                          \
        return unused;                                                                     \
    }                                                                                      \
    static void test_##t(void) {                                                           \
        uint64_t began = now();                                                            \
        CHECK(!rask_atom_##t##_wait_timeout(&cell_##t, (T)0, 2 * MILLISECOND,              \
                                            memory_order_relaxed));                        \
        CHECK(now() - began >= 2 * MILLISECOND);                                           \
        CHECK(rask_atom_##t##_wait_timeout(&cell_##t, (T)1, 0, memory_order_seq_cst));     \
                                                                                           \
        pthread_t first = start(wait_##t), second = start(wait_long_##t);                  \
        nap();                                                                             \
        rask_atom_##t##_wake_all(&cell_##t); /* Without a change, they must sleep on. */   \
        nap();                                                                             \
        message_##t = 42;                                                                  \
        rask_atom_##t##_store(&cell_##t, (T)1, memory_order_release);                      \
        rask_atom_##t##_wake_all(&cell_##t);                                               \
        finish(first);                                                                     \
        finish(second);                                                                    \
                                                                                           \
        rask_atom_##t##_store(&cell_##t, (T)0, memory_order_relaxed);                      \
        first = start(wait_##t);                                                           \
        nap();                                                                             \
        rask_atom_##t##_store(&cell_##t, (T)1, memory_order_release);                      \
        rask_atom_##t##_wake_one(&cell_##t);                                               \
        finish(first);                                                                     \
    }
ALL_TYPES(WAITING)

#define RUN(t, T, U) test_##t();

int main(void) {
    ALL_TYPES(RUN)
    /* Bits are compared: -0 differs from +0. */
    static PLAIN(double) zero;
    CHECK(rask_atom_f64_wait_timeout(&zero, -0.0, FOR_EVER, memory_order_relaxed));
    return 0;
}
