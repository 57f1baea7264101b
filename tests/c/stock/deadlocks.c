/* Cycles of locks, and waits that are none. */

#include "locks.h"

enum mode { LOCK, READ, WRITE };
enum { MOST = 300 };

/* A Mutex and a Shared for each number. An access is to one of them, by its mode. */
static int64_t mutexes[MOST], shareds[MOST];

static void create(int count) {
    for (int i = 0; i < count; i++) create_locks(0), mutexes[i] = mutex, shareds[i] = shared;
}

static void check_free_and_drop(int count) {
    for (int i = 0; i < count; i++) {
        mutex = mutexes[i], shared = shareds[i];
        CHECK(mutex_is_free() && shared_is_free());
        drop_locks();
    }
}

static int64_t take(int lock, enum mode mode) {
    if (mode == LOCK) return rask_mutex_acquire(mutexes[lock]);
    return (mode == READ ? rask_shared_read_acquire : rask_shared_write_acquire)(shareds[lock]);
}

static void give(int lock, enum mode mode) {
    if (mode == LOCK) rask_mutex_release(mutexes[lock]);
    else rask_shared_release(shareds[lock]);
}

/* A task takes its first lock, waits until all have theirs, pauses, and takes its second. */
static struct plan {
    int first;
    enum mode holds;
    int second;
    enum mode wants;
    long pause;
} plans[MOST];

static int planned;
static atomic_int started, holding, reports;
static _Atomic double last_asked, first_reported;
static char report[LONGEST_MESSAGE];
static _Thread_local const struct plan *plan;

static void follow_plan(void) {
    take(plan->first, plan->holds);
    holding++;
    UNTIL(holding == planned);
    sleep_ms(plan->pause);
    last_asked = seconds();
    take(plan->second, plan->wants);
    give(plan->second, plan->wants);
    give(plan->first, plan->holds);
}

static void follow(int number) {
    plan = &plans[number];
    const char *message = run_task(follow_plan);
    if (!message || reports++ != 0) return;
    first_reported = seconds();
    strcpy(report, message);
}

static void follow_next(void) { follow(started++); }

enum how { THREADS, GREEN, FIRST_HERE };

/* Returns how many of the tasks panicked. */
static int run_plans(int count, enum how how) {
    pthread_t threads[MOST];
    planned = count;
    started = how == FIRST_HERE;
    holding = reports = 0;
    create(MOST);
    if (how == GREEN) {
        rask_runtime_init(count);
        for (int i = 0; i < count; i++) spawn(follow_next);
        rask_runtime_shutdown();
    } else {
        int others = count - started;
        for (int i = 0; i < others; i++) threads[i] = start(follow_next);
        if (how == FIRST_HERE) follow(0);
        for (int i = 0; i < others; i++) join(threads[i]);
    }
    check_free_and_drop(MOST);
    CHECK(!reports || first_reported - last_asked < 2);
    return reports;
}

/* How a lock of a ring is held and wanted: each pair that conflicts. */
static const enum mode CONFLICTS[][2] = {{LOCK, LOCK}, {READ, WRITE}, {WRITE, READ}, {WRITE, WRITE}};

static void check_ring(int length, int shift, int stride, enum how how) {
    for (int i = 0; i < length; i++) {
        int next = (i + 1) % length;
        plans[i] = (struct plan){i, CONFLICTS[(shift + i * stride) % 4][0], next,
                                 CONFLICTS[(shift + next * stride) % 4][1], 0};
    }
    CHECK(run_plans(length, how) == 1);
    char first_line[64];
    sprintf(first_line, "deadlock: %d tasks wait for each other\n", length);
    CHECK(strstr(report, first_line) == report);
}

void one_task_of_a_cycle_panics_and_the_rest_go_on(void) {
    for (int shift = 0; shift < 4; shift++)
        for (int stride = 0; stride < 4; stride++) check_ring(2, shift, stride, THREADS);
    check_ring(3, 0, 1, GREEN);
    check_ring(24, 0, 1, THREADS);
    CHECK(!strstr(report, "and so on"));
    int is_emulated = getenv("RASK_ATOMICS_RUNNER") != NULL;
    check_ring(is_emulated ? 40 : MOST, 0, 1, THREADS);
    CHECK(strstr(report, is_emulated ? "and so on through 16 more" : "and so on through 276 more"));
}

void a_task_that_waits_for_a_cycle_is_left_alone(void) {
    plans[0] = (struct plan){0, LOCK, 1, LOCK, 0};
    plans[1] = (struct plan){1, LOCK, 0, LOCK, 40};
    plans[2] = (struct plan){2, LOCK, 0, LOCK, 0};
    plans[3] = (struct plan){3, LOCK, 1, LOCK, 40};
    CHECK(run_plans(4, THREADS) == 1 && strstr(report, "deadlock: 2 tasks"));
}

void a_reader_behind_a_waiting_writer_is_in_no_cycle(void) {
    /* The first reads and wants the second's Mutex. The third waits to write, which holds back the
     * second's read. */
    plans[0] = (struct plan){0, READ, 1, LOCK, 0};
    plans[1] = (struct plan){1, LOCK, 0, READ, 40};
    plans[2] = (struct plan){2, LOCK, 0, WRITE, 0};
    CHECK(run_plans(3, THREADS) == 0);
    /* The same with a read that is nested in the first's own. */
    plans[0] = (struct plan){0, READ, 0, READ, 40};
    CHECK(run_plans(3, THREADS) == 0);
}

static atomic_int is_reading;

static void keep_reading(void) {
    take(0, READ);
    is_reading = 1;
    take(1, LOCK);
    give(1, LOCK);
    give(0, READ);
}

static void write_once(void) { take(0, WRITE), give(0, WRITE); }
static void try_reading(void) { is_reading = (int)rask_shared_try_read(SHARED, ignore, NULL); }

/* Turns double, so a reader that meets the writer late is held back for long enough to search. */
void a_reader_that_is_held_back_for_long_is_in_no_cycle(void) {
    create(2);
    shared = shareds[0], is_reading = 0;
    take(1, LOCK);
    pthread_t reader = start(keep_reading);
    UNTIL(is_reading);
    pthread_t writer = start(write_once);
    do join(start(try_reading));
    while (is_reading);
    sleep_ms(70);
    take(0, READ), give(0, READ);
    give(1, LOCK);
    join(reader), join(writer);
    check_free_and_drop(2);
}

void a_long_chain_of_waits_is_no_cycle(void) {
    for (int i = 0; i < 8; i++)
        plans[i] = (struct plan){i, CONFLICTS[i % 4][0], i + 1, CONFLICTS[(i + 1) % 4][1], 0};
    plans[7].pause = 600;
    CHECK(run_plans(8, THREADS) == 0);
}

/* This runs on the main thread. */
void the_main_task_is_not_the_one_to_panic(void) {
    plans[0] = (struct plan){0, LOCK, 1, WRITE, 40};
    plans[1] = plans[2] = (struct plan){1, READ, 0, LOCK, 0};
    CHECK(run_plans(3, FIRST_HERE) == 2);
    CHECK(strstr(report, "\n  the main task holds Mutex #2"));
    plans[0].pause = 0, plans[1].pause = 40;
    CHECK(run_plans(2, FIRST_HERE) == 1 && strstr(report, "\n  the main task holds Mutex #2"));
}

static void lock_twice(void) {
    rask_mutex_acquire(mutex); /* first */
    rask_mutex_acquire(mutex); /* again */
}

static void write_then_lock(void) {
    rask_shared_write_acquire(shared); /* writes */
    holding = 1;
    UNTIL(holding == 2);
    rask_mutex_lock(MUTEX, ignore, NULL); /* locks second */
    rask_shared_release(shared);
}

static void lock_then_read(void) {
    UNTIL(holding == 1);
    rask_mutex_acquire(mutex); /* locks first */
    holding = 2;
    rask_shared_read_acquire(shared); /* reads */
    rask_shared_release(shared);
    rask_mutex_release(mutex);
}

static void print_panic(void (*body)(void)) {
    const char *message = run_task(body);
    if (message) puts(message);
}

static void as_task_7(void) { task_number = 7, print_panic(write_then_lock); }

/* This runs on the main thread. */
void print_reports(void) {
    mutex = rask_mutex_new_ptr(WORD(&shared), 8); /* makes the Mutex */
    shared = rask_shared_new_i64(0); /* makes the Shared */
    print_panic(lock_twice);
    holding = 0;
    pthread_t other = start(as_task_7);
    print_panic(lock_then_read);
    join(other);
    drop_locks();
}

enum { LOCKS = 6, STRESSED = 8 };
static int is_ordered;
static double end;
static atomic_long rounds;
static _Thread_local uint64_t dice;

static unsigned roll(unsigned sides) {
    dice = dice * 6364136223846793005u + 1442695040888963407u;
    return (unsigned)(dice >> 33) % sides;
}

/* Takes up to three locks. Even numbers are a Mutex, and odd ones a Shared. */
static void nest(int depth, int lowest) {
    if (depth == 3 || lowest == LOCKS) return;
    int lock = lowest + (int)roll((unsigned)(LOCKS - lowest));
    enum mode mode = lock % 2 == 0 ? LOCK : roll(3) ? READ : WRITE;
    volatile int64_t *data = &AT(take(lock, mode));
    CHECK(*data == 0);
    if (mode != READ) *data = 1;
    /* Long enough for other tasks' waits to last. */
    if (roll(40) == 0) sleep_ms(12);
    if (mode != READ) *data = 0;
    if (mode == READ && roll(2)) take(lock, READ), give(lock, READ);
    nest(depth + 1, is_ordered ? lock + 1 : 0);
    give(lock, mode);
}

static void one_round(void) { nest(0, 0); }

static void stress_task(void) {
    dice = (uint64_t)(number_from("SEED", 1) * STRESSED + started++);
    for (; seconds() < end; rounds++) {
        const char *message = run_task(one_round);
        CHECK(!message || (!is_ordered && strstr(message, "deadlock: ") == message));
        reports += message && strstr(message, "wait for each other");
    }
}

static void stress(int ordered) {
    is_ordered = ordered, started = reports = rounds = 0;
    end = seconds() + (double)number_from("MILLISECONDS", 500) / 1000;
    create(LOCKS);
    rask_runtime_init(2);
    for (int i = 0; i < STRESSED / 2; i++) spawn(stress_task);
    pthread_t threads[STRESSED / 2];
    for (int i = 0; i < STRESSED / 2; i++) threads[i] = start(stress_task);
    for (int i = 0; i < STRESSED / 2; i++) join(threads[i]);
    rask_runtime_shutdown();
    check_free_and_drop(LOCKS);
    printf("%ld rounds, %d cycles\n", rounds, reports);
}

void locks_in_a_fixed_order_are_never_reported(void) { stress(1); }

void locks_in_random_orders_always_end(void) {
    do stress(0);
    while (reports == 0);
}
