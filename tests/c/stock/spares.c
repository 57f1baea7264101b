/* Spare workers. */

#include "locks.h"

enum { SEQ_CST = 5 };

void rask_atom_u32_wait(void *cell, uint32_t expected, int order);
void rask_atom_u32_wake_all(void *cell);
void rask_atom_u64_wait(void *cell, uint64_t expected, int order);
_Bool rask_atom_u64_wait_timeout(void *cell, uint64_t expected, uint64_t nanoseconds, int order);
void rask_atom_u64_wake_all(void *cell);
void rask_atom_spinlock_lock(void *lock);
void rask_atom_spinlock_unlock(void *lock);
void rask_atom_seqlock_lock(void *lock);
void rask_atom_seqlock_unlock(void *lock);
void rask_atom_seqlock_read(void *lock, const void *data, void *out, size_t size);
void rask_atom_seqlock_write(void *lock, void *data, const void *value, size_t size);

static enum {
    LOCK, READ, WRITE, WAIT_32, WAIT_64, LONG_TIMEOUT, SHORT_TIMEOUTS, SPIN, SEQ_LOCK, SEQ_READ,
    SEQ_WRITE, KINDS
} kind;

static _Atomic uint32_t narrow;
static _Atomic uint64_t wide;
static uint64_t spinlock, seqlock, sequenced;
static atomic_int arrived, passed, has_run;

/* Makes every kind of wait block. */
static void shut(void) {
    narrow = wide = arrived = passed = has_run = 0;
    create_locks(0);
    rask_mutex_acquire(mutex);
    rask_shared_write_acquire(shared);
    rask_atom_spinlock_lock(&spinlock);
    rask_atom_seqlock_lock(&seqlock);
}

static void let_through(void) {
    CHECK(passed == 0);
    rask_mutex_release(mutex);
    rask_shared_release(shared);
    rask_atom_spinlock_unlock(&spinlock);
    rask_atom_seqlock_unlock(&seqlock);
    narrow = wide = 1;
    rask_atom_u32_wake_all(&narrow);
    rask_atom_u64_wake_all(&wide);
}

static void finish(int waiters) {
    rask_runtime_shutdown();
    CHECK(passed == waiters && living_spares == 0);
    drop_locks();
}

static void wait_once(void) {
    uint64_t value = 0;
    arrived++;
    switch (kind) {
    case LOCK: rask_mutex_lock(MUTEX, ignore, NULL); break;
    case READ: rask_shared_read(SHARED, ignore, NULL); break;
    case WRITE: rask_shared_write(SHARED, ignore, NULL); break;
    case WAIT_32: rask_atom_u32_wait(&narrow, 0, SEQ_CST); break;
    case WAIT_64: rask_atom_u64_wait(&wide, 0, SEQ_CST); break;
    case LONG_TIMEOUT: CHECK(rask_atom_u64_wait_timeout(&wide, 0, UINT64_MAX / 2, SEQ_CST)); break;
    case SHORT_TIMEOUTS: while (!rask_atom_u64_wait_timeout(&wide, 0, 1000000, SEQ_CST)) {} break;
    case SPIN: rask_atom_spinlock_lock(&spinlock), rask_atom_spinlock_unlock(&spinlock); break;
    case SEQ_LOCK: rask_atom_seqlock_lock(&seqlock), rask_atom_seqlock_unlock(&seqlock); break;
    case SEQ_READ: rask_atom_seqlock_read(&seqlock, &sequenced, &value, sizeof value); break;
    case SEQ_WRITE: rask_atom_seqlock_write(&seqlock, &sequenced, &value, sizeof value); break;
    case KINDS: abort();
    }
    passed++;
}

static void run(void) { has_run = 1; }

static void fill(int workers, int waiters) {
    shut();
    rask_runtime_init(workers);
    for (int i = 0; i < waiters; i++) spawn(wait_once);
    spawn(run);
    UNTIL(has_run && arrived == waiters);
    let_through();
    finish(waiters);
}

void every_kind_of_wait_gets_a_spare_worker(void) {
    for (kind = 0; kind < KINDS; kind++) fill(1, 1), fill(2, 4);
}

void two_hundred_tasks_wait_on_two_workers(void) {
    kind = LOCK;
    fill(2, 200);
}

static void spawn_and_wait(void) {
    spawn(run);
    wait_once();
}

void a_spare_finds_work_wherever_and_whenever_it_comes(void) {
    kind = LOCK;
    shut();
    rask_runtime_init(1);
    spawn(spawn_and_wait);
    UNTIL(atomic_exchange(&has_run, 0));
    sleep_ms(30);
    spawn(run);
    UNTIL(atomic_exchange(&has_run, 0));
    completion = run;
    UNTIL(has_run);
    let_through();
    finish(1);
}

void spares_end_when_the_waits_do(void) {
    kind = WAIT_32;
    shut();
    rask_runtime_init(1);
    for (int i = 0; i < 4; i++) spawn(wait_once);
    UNTIL(arrived == 4);
    CHECK(living_spares == 3);
    let_through();
    UNTIL(living_spares == 0);
    finish(4);
}

static void stay_busy(void) { UNTIL(narrow); }

void a_thread_that_is_no_worker_gets_no_spare(void) {
    for (kind = LOCK; kind <= WAIT_32; kind += WAIT_32) {
        shut();
        rask_runtime_init(1);
        spawn(stay_busy);
        spawn(run);
        pthread_t waiter = start(wait_once);
        sleep_ms(50);
        CHECK(!has_run);
        let_through();
        join(waiter);
        finish(1);
    }
}

static void time_out(void) {
    for (uint64_t milliseconds = 0; milliseconds <= 30; milliseconds += 6) {
        double began = seconds();
        CHECK(!rask_atom_u64_wait_timeout(&wide, 0, milliseconds * 1000000, SEQ_CST));
        CHECK(seconds() - began >= (double)milliseconds / 1000);
    }
}

void a_workers_timed_wait_keeps_its_limit(void) {
    wide = 0;
    rask_runtime_init(1);
    spawn(time_out);
    rask_runtime_shutdown();
}

/* Prints how many of ten waiting tasks start on one worker. */
void count_the_tasks_that_start(void) {
    kind = LOCK;
    shut();
    rask_runtime_init(1);
    for (int i = 0; i < 10; i++) spawn(wait_once);
    UNTIL(arrived >= number_from("AT_LEAST", 1));
    sleep_ms(100);
    printf("%d\n", arrived);
    let_through();
    finish(10);
}
