/* Locks and the ensure stack. */

#include "locks.h"

static int form;

static int64_t closure_panics(int64_t captures, int64_t argument) {
    (void)captures, (void)argument;
    rask_panic("boom");
}

static void callback_panics(void *data, void *context) {
    (void)data, (void)context;
    rask_panic("boom");
}

static void panic_in_form(void) {
    int64_t closure = CLOSURE(closure_panics, 0);
    switch (form) {
    case 0: AT(rask_mutex_acquire(mutex)) = 8; rask_panic("boom");
    case 1: AT(rask_shared_write_acquire(shared)) = 9; rask_panic("boom");
    case 2: rask_shared_read_acquire(shared); rask_shared_read_acquire(shared); rask_panic("boom");
    case 3: rask_mutex_lock(MUTEX, callback_panics, NULL); break;
    case 4: rask_mutex_try_lock(MUTEX, callback_panics, NULL); break;
    case 5: rask_mutex_lock_ptr(mutex, closure); break;
    case 6: rask_mutex_try_lock_ptr(mutex, closure); break;
    case 7: rask_shared_read(SHARED, callback_panics, NULL); break;
    case 8: rask_shared_write(SHARED, callback_panics, NULL); break;
    case 9: rask_shared_try_read(SHARED, callback_panics, NULL); break;
    case 10: rask_shared_try_write(SHARED, callback_panics, NULL); break;
    case 11: rask_shared_read_i64(shared, closure); break;
    case 12: rask_shared_write_i64(shared, closure); break;
    case 13: rask_shared_read_ptr(shared, closure); break;
    case 14: rask_shared_write_ptr(shared, closure); break;
    case 15: rask_shared_try_read_ptr(shared, closure); break;
    case 16: rask_shared_try_write_ptr(shared, closure); break;
    }
}

static void expect_panic(void (*body)(void), const char *expected) {
    const char *message = run_task(body);
    /* A deadlock's report goes on for more lines. */
    size_t length = strlen(expected);
    if (!message || strcspn(message, "\n") != length || strncmp(message, expected, length) != 0) {
        fprintf(stderr, "form %d: expected \"%s\", got \"%s\"\n", form, expected,
                message ? message : "no panic");
        abort();
    }
    CHECK(mutex_is_free() && shared_is_free());
}

void a_panic_releases_every_form_of_access(void) {
    create_locks(7);
    for (form = 0; form <= 16; form++) expect_panic(panic_in_form, "boom");
    CHECK(AT(rask_mutex_data(mutex)) == 8 && AT(rask_shared_data(shared)) == 9);
    drop_locks();
}

/* Each ensure block notes its name, then M and S for the locks that are still held. */
static char trace[64];

static void note(void *name) {
    strcat(trace, name);
    strcat(trace, mutex_is_free() ? "" : "M");
    strcat(trace, shared_is_free() ? " " : "S ");
}

static void expect_trace(void (*body)(void), const char *expected) {
    create_locks(0);
    trace[0] = '\0';
    expect_panic(body, "boom");
    CHECK(strcmp(trace, expected) == 0);
    drop_locks();
}

static void interleave(void) {
    rask_ensure_push(note, "a");
    rask_mutex_acquire(mutex);
    rask_ensure_push(note, "b");
    rask_shared_read_acquire(shared);
    rask_ensure_push(note, "c");
    rask_panic("boom");
}

void a_panic_unlocks_in_order_with_ensure_blocks(void) { expect_trace(interleave, "cMS bM a "); }

static void unlock_out_of_order(void) {
    rask_mutex_acquire(mutex);
    rask_ensure_push(note, "a");
    rask_shared_write_acquire(shared);
    rask_ensure_push(note, "b");
    rask_mutex_release(mutex);
    rask_panic("boom");
}

void unlocking_under_a_newer_hook_leaves_that_hook(void) {
    expect_trace(unlock_out_of_order, "bS a ");
}

static void pop_under_locks(void) {
    rask_shared_read_acquire(shared);
    rask_ensure_pop();
    rask_ensure_push(note, "a");
    rask_ensure_push(note, "b");
    rask_mutex_acquire(mutex);
    rask_ensure_pop();
    rask_ensure_push(note, "c");
    rask_panic("boom");
}

void a_stray_pop_passes_over_held_locks(void) { expect_trace(pop_under_locks, "cMS aS "); }

void rask_atomics_add_barrier(void);
void rask_atomics_remove_barrier(void);

static void pop_above_barriers(void) {
    rask_ensure_push(note, "a");
    rask_atomics_add_barrier();
    rask_mutex_acquire(mutex);
    rask_ensure_push(note, "b");
    rask_atomics_add_barrier();
    rask_ensure_pop();
    rask_ensure_push(note, "left behind");
    rask_shared_read_acquire(shared);
    rask_atomics_remove_barrier();
    rask_shared_release(shared);
    /* This reuses the hook of the barrier that was removed. */
    rask_shared_read_acquire(shared);
    rask_shared_read_acquire(shared);
    if (form) for (int i = 0; i < 3; i++) rask_ensure_pop();
    rask_panic("boom");
}

void a_stray_pop_stops_at_a_barrier(void) {
    form = 0;
    expect_trace(pop_above_barriers, "bM a ");
    form = 1;
    expect_trace(pop_above_barriers, "a ");
}

void *rask_atomics_stage(size_t room);
void rask_atomics_unstage(void *copy);

static int64_t *take(void) { return &AT(form & 1 ? rask_shared_write_acquire(shared) : rask_mutex_acquire(mutex)); }
static void give_up(void) { (form & 1 ? rask_shared_release : rask_mutex_release)(form & 1 ? shared : mutex); }

/* Commits one change. Then it panics in a second, which is staged or is not. */
static void stage_and_panic(void) {
    int64_t *data = take();
    int64_t *copy = rask_atomics_stage(0);
    CHECK(copy[0] == 1 && copy[2] == 3);
    data[2] = 30;
    rask_atomics_unstage(copy);
    give_up();
    data = take();
    if (form & 2) rask_atomics_stage(100);
    data[0] = data[2] = -1;
    rask_ensure_pop();
    rask_panic("boom");
}

void a_panic_puts_back_what_was_staged(void) {
    const int64_t start[3] = {1, 2, 3}, staged[3] = {1, 2, 30}, torn[3] = {-1, 2, -1};
    for (form = 0; form < 4; form++) {
        mutex = rask_mutex_new_ptr(WORD(start), sizeof start);
        shared = rask_shared_new_ptr(WORD(start), sizeof start);
        expect_panic(stage_and_panic, "boom");
        CHECK(memcmp(take(), form & 2 ? staged : torn, sizeof start) == 0);
        give_up();
        drop_locks();
    }
}

static void *parked;

static void lock_and_park(void) {
    rask_mutex_acquire(mutex);
    if (form % 2) rask_shared_write_acquire(shared);
    else rask_shared_read_acquire(shared);
    parked = rask_ensure_stack_take();
}

static void resume_and_unlock(void) {
    rask_ensure_stack_set(parked);
    rask_shared_release(shared);
    rask_mutex_release(mutex);
}

static void resume_and_panic(void) {
    rask_ensure_stack_set(parked);
    rask_panic("boom");
}

void a_lock_follows_its_task_to_another_thread(void) {
    create_locks(0);
    for (form = 0; form < 8; form++) {
        for (int i = 0; i < form / 4 * 10000; i++) rask_shared_read(SHARED, ignore, NULL);
        join(start(lock_and_park));
        CHECK(!mutex_is_free() && !shared_is_free());
        if (form & 2) expect_panic(resume_and_panic, "boom");
        else join(start(resume_and_unlock));
        CHECK(mutex_is_free() && shared_is_free());
    }
    drop_locks();
}

static void drop_while_locked(void) {
    rask_mutex_acquire(mutex);
    rask_shared_read_acquire(shared);
    drop_locks();
    CHECK(rask_blocks == 2);
    rask_panic("boom");
}

void a_lock_that_was_never_released_is_not_freed(void) {
    create_locks(0);
    expect_panic(drop_while_locked, "boom");
    rask_free(MUTEX);
    rask_free(SHARED);
}

#define MISUSES(X)                                                                  \
    X(rask_mutex_new(&word, 0), "Mutex data size must be positive")                 \
    X(rask_mutex_new_ptr(WORD(&word), INT64_MIN), "Mutex data size must be positive") \
    X(rask_mutex_new(&word, INT64_MAX), "Mutex data size is too large")             \
    X(rask_mutex_new(NULL, 8), "Mutex initial data is null")                        \
    X(rask_shared_new(&word, -1), "Shared data size must be positive")              \
    X(rask_shared_new_ptr(WORD(&word), INT64_MAX), "Shared data size is too large") \
    X(rask_shared_new_ptr(0, 8), "Shared initial data is null")                     \
    X(rask_mutex_acquire(0), "Mutex handle is null")                                \
    X(rask_mutex_release(0), "Mutex handle is null")                                \
    X(rask_mutex_data(0), "Mutex handle is null")                                   \
    X(rask_mutex_clone(0), "Mutex handle is null")                                  \
    X(rask_mutex_lock(NULL, ignore, NULL), "Mutex handle is null")                  \
    X(rask_mutex_try_lock(NULL, ignore, NULL), "Mutex handle is null")              \
    X(rask_mutex_lock_ptr(0, closure), "Mutex handle is null")                      \
    X(rask_mutex_try_lock_ptr(0, closure), "Mutex handle is null")                  \
    X(rask_shared_read_acquire(0), "Shared handle is null")                         \
    X(rask_shared_write_acquire(0), "Shared handle is null")                        \
    X(rask_shared_release(0), "Shared handle is null")                              \
    X(rask_shared_data(0), "Shared handle is null")                                 \
    X(rask_shared_clone_i64(0), "Shared handle is null")                            \
    X(rask_shared_read(NULL, ignore, NULL), "Shared handle is null")                \
    X(rask_shared_write(NULL, ignore, NULL), "Shared handle is null")               \
    X(rask_shared_try_read(NULL, ignore, NULL), "Shared handle is null")            \
    X(rask_shared_try_write(NULL, ignore, NULL), "Shared handle is null")           \
    X(rask_shared_read_i64(0, closure), "Shared handle is null")                    \
    X(rask_shared_write_i64(0, closure), "Shared handle is null")                   \
    X(rask_shared_read_ptr(0, closure), "Shared handle is null")                    \
    X(rask_shared_write_ptr(0, closure), "Shared handle is null")                   \
    X(rask_shared_try_read_ptr(0, closure), "Shared handle is null")                \
    X(rask_shared_try_write_ptr(0, closure), "Shared handle is null")               \
    X(rask_mutex_lock(MUTEX, NULL, NULL), "lock callback is null")                  \
    X(rask_shared_write_ptr(shared, 0), "lock closure is null")                     \
    X(rask_mutex_release(mutex), "Mutex released by a task that does not hold it")  \
    X(rask_shared_release(shared), "Shared released by a task that does not hold it") \
    X((rask_mutex_acquire(mutex), rask_mutex_acquire(mutex)),                       \
      "deadlock: a task locked a Mutex that it already holds")                      \
    X((rask_mutex_acquire(mutex), rask_mutex_lock_ptr(mutex, closure)),             \
      "deadlock: a task locked a Mutex that it already holds")                      \
    X((rask_shared_write_acquire(shared), rask_shared_read_acquire(shared)),        \
      "deadlock: a task read a Shared that it is writing")                          \
    X((rask_shared_read_acquire(shared), rask_shared_write_acquire(shared)),        \
      "deadlock: a task wrote a Shared that it already holds")                      \
    X(rask_atomic_int_fetch_add(0, 1, 7), "atomic integer handle is null")          \
    X(rask_atomic_int_into_inner(0), "atomic integer handle is null")               \
    X(rask_atomic_bool_load(0, 7), "AtomicBool handle is null")

static void misuse(void) {
    int64_t word = 0, closure = CLOSURE(closure_panics, 0);
    int number = 0;
#define CALL(call, message) if (form == number++) call;
    MISUSES(CALL)
}

void bad_arguments_are_panics_that_name_them(void) {
    create_locks(0);
    form = 0;
#define EXPECT(call, message) expect_panic(misuse, message), form++;
    MISUSES(EXPECT)
    drop_locks();
    mutex = shared = 0;
    drop_locks();
}

enum { THREADS = 8, ROUNDS = 3000 };
static _Thread_local int turn;

/* The Shared's value is odd only inside a write. */
static void work_and_sometimes_panic(void) {
    AT(rask_mutex_acquire(mutex))++;
    if (turn % 2) rask_mutex_release(mutex);
    if (turn % 10 == 1) {
        volatile int64_t *data = &AT(rask_shared_write_acquire(shared));
        ++*data;
        ++*data;
    } else {
        CHECK(AT(rask_shared_read_acquire(shared)) % 2 == 0);
    }
    if (turn % 3 == 0) rask_panic("boom");
    rask_shared_release(shared);
    if (turn % 2 == 0) rask_mutex_release(mutex);
}

static void work(void) {
    for (turn = 0; turn < ROUNDS; turn++) CHECK(!run_task(work_and_sometimes_panic) == !!(turn % 3));
}

void locks_exclude_under_panics(void) {
    create_locks(0);
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) threads[i] = start(work);
    for (int i = 0; i < THREADS; i++) join(threads[i]);
    CHECK(AT(rask_mutex_data(mutex)) == THREADS * ROUNDS);
    CHECK(AT(rask_shared_data(shared)) == THREADS * ROUNDS / 10 * 2);
    drop_locks();
}
