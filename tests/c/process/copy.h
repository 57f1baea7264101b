/* One copy of the library, as a table of its functions. copy.c fills it from the static library, and
 * tests/probes/copy.rs, in the same order, from the Rust crates. */
#ifndef COPY_H
#define COPY_H

#include "../portable/check.h"

/* Waiting on one width. The value has that width, and `wait` waits until it is not zero. */
struct width {
    void (*wait)(void *cell);
    bool (*wait_timeout)(void *cell, uint64_t nanoseconds);
    /* Sets the top bit and no other, or clears it. */
    void (*set)(void *cell, bool set);
    void (*wake_one)(void *cell);
    void (*wake_all)(void *cell);
};

enum { WIDTHS = 4 + RASK_ATOM_HAS_128 };

struct copy {
    void (*lock)(rask_atom_mutex *);
    bool (*try_lock)(rask_atom_mutex *);
    bool (*try_lock_for)(rask_atom_mutex *, uint64_t);
    void (*unlock)(rask_atom_mutex *);

    rask_atom_ticket (*read)(rask_atom_shared *);
    bool (*try_read_for)(rask_atom_shared *, uint64_t, rask_atom_ticket *);
    void (*unlock_read)(rask_atom_shared *, rask_atom_ticket);
    void (*write)(rask_atom_shared *);
    bool (*try_write)(rask_atom_shared *);
    bool (*try_write_for)(rask_atom_shared *, uint64_t);
    void (*unlock_write)(rask_atom_shared *);

    void (*wait)(rask_atom_condvar *, rask_atom_mutex *);
    bool (*wait_timeout)(rask_atom_condvar *, rask_atom_mutex *, uint64_t);
    void (*notify_one)(rask_atom_condvar *);
    void (*notify_all)(rask_atom_condvar *);

    struct width widths[WIDTHS];
};

#endif
