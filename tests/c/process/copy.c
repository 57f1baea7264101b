/* Defines the table named COPY, on whichever copy of the library it is linked with. */
#include "copy.h"

#define DEFINE(t, type)                                                                       \
    static void wait_##t(void *cell) {                                                        \
        rask_atom_##t##_wait((rask_atom_##t *)cell, 0, memory_order_acquire);                 \
    }                                                                                         \
    static bool timed_##t(void *cell, uint64_t time) {                                        \
        return rask_atom_##t##_wait_timeout((rask_atom_##t *)cell, 0, time, memory_order_acquire); \
    }                                                                                         \
    static void set_##t(void *cell, bool set) {                                               \
        type value = (type)((type)set << (8 * sizeof(type) - 1));                             \
        rask_atom_##t##_store((rask_atom_##t *)cell, value, memory_order_release);            \
    }                                                                                         \
    static void one_##t(void *cell) { rask_atom_##t##_wake_one((rask_atom_##t *)cell); }      \
    static void all_##t(void *cell) { rask_atom_##t##_wake_all((rask_atom_##t *)cell); }
#define ROW(t, type) {wait_##t, timed_##t, set_##t, one_##t, all_##t},

#if RASK_ATOM_HAS_128
#define WIDEST(X) X(u128, rask_atom_uint128)
#else
#define WIDEST(X)
#endif
#define EACH_WIDTH(X) X(u8, uint8_t) X(u16, uint16_t) X(u32, uint32_t) X(u64, uint64_t) WIDEST(X)

EACH_WIDTH(DEFINE)

const struct copy COPY = {
    rask_atom_mutex_lock,
    rask_atom_mutex_try_lock,
    rask_atom_mutex_try_lock_for,
    rask_atom_mutex_unlock,
    rask_atom_shared_read,
    rask_atom_shared_try_read_for,
    rask_atom_shared_unlock_read,
    rask_atom_shared_write,
    rask_atom_shared_try_write,
    rask_atom_shared_try_write_for,
    rask_atom_shared_unlock_write,
    rask_atom_condvar_wait,
    rask_atom_condvar_wait_timeout,
    rask_atom_condvar_notify_one,
    rask_atom_condvar_notify_all,
    {EACH_WIDTH(ROW)},
};
