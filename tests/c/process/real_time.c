/* A real-time thread preempts the holder of a lock on its own processor. The holder runs again only
 * if that thread sleeps, or after most of a second if the kernel throttles real-time threads. */
#define _GNU_SOURCE
#include "scenes.h"

static rask_atom_spinlock spin;
static rask_atom_seqlock sequence;
static size_t data;
static _Atomic bool trying;

static void lock_spin(void) { rask_atom_spinlock_lock(&spin); }
static void unlock_spin(void) { rask_atom_spinlock_unlock(&spin); }
static void pass_spin(void) { lock_spin(), unlock_spin(); }

static void lock_sequence(void) { rask_atom_seqlock_lock(&sequence); }
static void unlock_sequence(void) { rask_atom_seqlock_unlock(&sequence); }
static void pass_sequence(void) { lock_sequence(), unlock_sequence(); }
static void read_sequence(void) {
    size_t seen;
    rask_atom_seqlock_read(&sequence, &data, &seen, sizeof seen);
}

static void (*pass)(void);

static void *urgent(void *unused) {
    CHECK(pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){1}) == 0);
    trying = true;
    pass();
    /* Its own processor time, which a busy machine does not stretch. */
    struct timespec used;
    CHECK(clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used) == 0);
    CHECK(used.tv_sec == 0 && (uint64_t)used.tv_nsec < 300 * MILLISECOND);
    return unused;
}

static void check(const char *name, void (*hold)(void), void (*wait)(void), void (*release)(void)) {
    doing = name;
    pass = wait;
    trying = false;
    hold();
    pthread_t thread = start(urgent);
    while (!trying) nap();
    release();
    finish(thread);
}

int main(void) {
    set_deadline();
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    CHECK(sched_setaffinity(0, sizeof one, &one) == 0);
    check("spin lock", lock_spin, pass_spin, unlock_spin);
    check("seqlock, writing", lock_sequence, pass_sequence, unlock_sequence);
    check("seqlock, reading", lock_sequence, read_sequence, unlock_sequence);
}
