/* Results, memory and fairness. */

#include "locks.h"

static void add_context(void *data, void *context) { *(int64_t *)data += WORD(context); }
static void copy_out(void *data, void *context) { *(int64_t *)context = *(int64_t *)data; }
static int64_t sum(int64_t captures, int64_t value) { return value + AT(captures); }
static int64_t sum_at(int64_t captures, int64_t data) { return AT(data) + AT(captures); }

void lock_functions_return_what_the_stock_ones_do(void) {
    create_locks(10);
    rask_mutex_lock(MUTEX, add_context, (void *)1);
    CHECK(rask_mutex_try_lock(MUTEX, add_context, (void *)2) == 1);
    CHECK(rask_mutex_lock_ptr(mutex, CLOSURE(sum_at, 100)) == 113);
    CHECK(rask_mutex_try_lock_ptr(mutex, CLOSURE(sum_at, 200)) == 213);
    CHECK(rask_mutex_acquire(mutex) == rask_mutex_data(mutex));
    CHECK(!mutex_is_free() && rask_mutex_try_lock_ptr(mutex, CLOSURE(sum_at, 1)) == 0);
    rask_mutex_release(mutex);

    int64_t seen = 0;
    rask_shared_write(SHARED, add_context, (void *)1);
    rask_shared_read(SHARED, copy_out, &seen);
    CHECK(seen == 11 && rask_shared_try_write(SHARED, add_context, (void *)2) == 1);
    CHECK(rask_shared_try_read(SHARED, copy_out, &seen) == 1 && seen == 13);
    CHECK(rask_shared_read_i64(shared, CLOSURE(sum, 100)) == 113);
    CHECK(rask_shared_write_i64(shared, CLOSURE(sum, 7)) == 20);
    CHECK(rask_shared_read_ptr(shared, CLOSURE(sum_at, 100)) == 120);
    CHECK(rask_shared_write_ptr(shared, CLOSURE(sum_at, 200)) == 220);
    CHECK(rask_shared_try_read_ptr(shared, CLOSURE(sum_at, 1)) == 21 * 2 + 1);
    CHECK(rask_shared_try_write_ptr(shared, CLOSURE(sum_at, 2)) == 22 * 2 + 1);
    CHECK(AT(rask_shared_read_acquire(shared)) == 22);
    CHECK(!shared_is_free() && rask_shared_try_write_ptr(shared, CLOSURE(sum_at, 1)) == 0);
    CHECK(rask_shared_try_read(SHARED, ignore, NULL) == 1);
    rask_shared_release(shared);
    CHECK(rask_shared_write_acquire(shared) == rask_shared_data(shared));
    CHECK(rask_shared_try_read(SHARED, ignore, NULL) == 0);
    CHECK(rask_shared_try_read_ptr(shared, CLOSURE(sum_at, 1)) == 0);
    rask_shared_release(shared);

    CHECK(rask_mutex_clone(mutex) == mutex && rask_shared_clone_i64(shared) == shared);
    drop_locks();
    CHECK(rask_blocks == 2 && mutex_is_free() && shared_is_free());
    drop_locks();

    static const char text[] = "a value of any size is copied in whole, and aligned";
    for (size_t size = 1; size <= sizeof text; size++) {
        mutex = WORD(rask_mutex_new(text, (int64_t)size));
        shared = size % 2 ? WORD(rask_shared_new(text, (int64_t)size))
                          : rask_shared_new_ptr(WORD(text), (int64_t)size);
        int64_t data[] = {rask_mutex_data(mutex), rask_shared_data(shared)};
        for (int i = 0; i < 2; i++) {
            CHECK(data[i] % 16 == 0 && memcmp(&AT(data[i]), text, size) == 0);
            CHECK(size > 1 || AT(data[i]) == 'a');
        }
        rask_mutex_free(MUTEX);
        rask_shared_free(SHARED);
    }
}

void a_readers_write_back_leaves_a_read_mostly_lock(void) {
    for (int64_t size = 8; size <= 16; size += 8) {
        shared = rask_shared_new_ptr(WORD(((int64_t[]){5, 6})), size);
        for (int i = 0; i < 10000; i++) rask_shared_read(SHARED, ignore, NULL);
        int64_t data = rask_shared_read_acquire(shared);
        CHECK(AT(rask_shared_data(shared)) == 5);
        CHECK((rask_shared_data(shared) == data) == (size > 8));
        rask_shared_release(shared);
        CHECK(rask_shared_write_acquire(shared) == data && rask_shared_data(shared) == data);
        rask_shared_release(shared);
        rask_shared_free(SHARED);
    }
}

static void use_locks(void) {
    rask_mutex_acquire(mutex);
    for (int i = 0; i < 100; i++) rask_shared_read_acquire(shared);
    for (int i = 0; i < 100; i++) rask_shared_release(shared);
    rask_shared_write(SHARED, ignore, NULL);
    rask_mutex_release(mutex);
}

void locking_allocates_nothing(void) {
    create_locks(0);
    use_locks();
    drop_locks();
    create_locks(0);
    long before = mallocs;
    for (int i = 0; i < 1000; i++) use_locks();
    CHECK(mallocs == before);
    drop_locks();
}

static void panic_under_locks(void) {
    rask_mutex_acquire(mutex);
    rask_shared_read_acquire(shared);
    rask_panic("boom");
}

static void use_locks_and_panic(void) {
    use_locks();
    CHECK(run_task(panic_under_locks));
}

void a_thread_leaves_no_memory_behind(void) {
    create_locks(0);
    long before = malloc_blocks;
    for (int i = 0; i < 20; i++) join(start(use_locks_and_panic));
    CHECK(malloc_blocks == before);
    drop_locks();
}

static void write_once(void) { rask_shared_write(SHARED, add_context, (void *)1); }

static int refused;
static void try_read_once(void) { refused = !rask_shared_try_read(SHARED, ignore, NULL); }

/* Returns a writer that is known to be waiting: it has made another task's read fail. */
static pthread_t start_waiting_writer(void) {
    pthread_t writer = start(write_once);
    do join(start(try_read_once));
    while (!refused);
    return writer;
}

static void read_while_a_writer_waits(void (*inner)(void)) {
    create_locks(0);
    /* The second round's readers take the path for a lock that is mostly read. */
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < round * 10000; i++) rask_shared_read(SHARED, ignore, NULL);
        int64_t data = rask_shared_read_acquire(shared);
        pthread_t writer = start_waiting_writer();
        for (int i = 0; i < 200; i++) inner();
        CHECK(AT(data) == round);
        rask_shared_release(shared);
        join(writer);
        CHECK(AT(data) == round + 1);
    }
    drop_locks();
}

static void read_once(void) { rask_shared_read(SHARED, ignore, NULL); }
static void read_on_another_thread(void) { join(start(read_once)); }

static void read_both_ways(void) {
    read_once();
    CHECK(rask_shared_try_read(SHARED, ignore, NULL) == 1);
}

void a_nested_read_passes_a_waiting_writer(void) { read_while_a_writer_waits(read_both_ways); }

void a_reader_can_wait_for_another_tasks_read(void) {
    read_while_a_writer_waits(read_on_another_thread);
}

static _Atomic uint32_t *state;
static uint32_t writing;

static void step_back(void) {
    sleep_ms(30);
    *state &= ~writing;
}

/* A writer marks the lock as its own, and steps back if it then finds a reader. That moment is too
 * short to meet, so this finds the mark in the lock's header and sets it for longer. */
void a_nested_read_outwaits_a_writer_that_steps_back(void) {
    create_locks(0);
    _Atomic uint32_t *header = (_Atomic uint32_t *)(uintptr_t)shared;
    uint32_t idle[32];
    int64_t words = (rask_shared_data(shared) - shared) / 4;
    CHECK(words <= 32);
    for (int i = 0; i < words; i++) idle[i] = header[i];
    rask_shared_write_acquire(shared);
    int changed = 0;
    for (int i = 0; i < words; i++)
        if (header[i] != idle[i]) state = &header[i], writing = header[i] ^ idle[i], changed++;
    CHECK(changed == 1);
    rask_shared_release(shared);

    rask_shared_read_acquire(shared);
    *state |= writing;
    pthread_t writer = start(step_back);
    read_once();
    join(writer);
    rask_shared_release(shared);
    CHECK(shared_is_free());
    drop_locks();
}

static atomic_int reads;

/* Holds each read until another has begun, or for 20 ms: far longer than a writer's first turn. */
static void read_in_relay(void) {
    for (int64_t value = 0; value == 0;) {
        value = AT(rask_shared_read_acquire(shared));
        int mine = ++reads;
        for (int waited = 0; waited < 20 && reads == mine; waited++) sleep_ms(1);
        rask_shared_release(shared);
    }
}

void a_writer_gets_in_under_overlapping_readers(void) {
    create_locks(0);
    pthread_t readers[] = {start(read_in_relay), start(read_in_relay), start(read_in_relay)};
    while (reads < 10) sleep_ms(1);
    write_once();
    for (int i = 0; i < 3; i++) join(readers[i]);
    drop_locks();
}
