#define _GNU_SOURCE
#include "scenes.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

static struct objects first_objects;
struct objects *the = &first_objects;
_Thread_local int in_library;
const char *volatile doing = "starting";

/* A yield gives a whole time slice to unrelated work. This takes the place of the C library's. */
int sched_yield(void) {
    CHECK(!"the library called sched_yield");
    return 0;
}

static void too_late(int number) {
    dprintf(STDERR_FILENO, "signal %d while at: %s\n", number, doing);
    _exit(1);
}

void set_deadline(void) {
    signal(SIGALRM, too_late);
    signal(SIGSEGV, too_late);
    alarm(60);
}

void make_read_mostly(const struct copy *c) {
    for (int i = 0; i < 1000; i++) c->unlock_read(&the->shared, c->read(&the->shared));
}

#define STEP(name) static void name(const struct copy *c, __attribute__((unused)) const struct scene *s)
#define WIDTH c->widths[s->width]
#define CELL the->cells[s->width]

STEP(lock) { c->lock(&the->mutex); }
STEP(unlock) { c->unlock(&the->mutex); }
STEP(pass_mutex) { lock(c, s), unlock(c, s); }
STEP(pass_mutex_timed) { CHECK(c->try_lock_for(&the->mutex, FOR_EVER / 2)); unlock(c, s); }

STEP(begin_write) { c->write(&the->shared); }
STEP(end_write) { c->unlock_write(&the->shared); }
STEP(pass_write) { begin_write(c, s), end_write(c, s); }
STEP(pass_read) { c->unlock_read(&the->shared, c->read(&the->shared)); }
STEP(begin_read) { the->ticket = c->read(&the->shared); }
STEP(end_read) { c->unlock_read(&the->shared, the->ticket); }
STEP(begin_usual_read) { make_read_mostly(c), begin_read(c, s); }
STEP(begin_rare_write) { make_read_mostly(c), begin_write(c, s); }

static void set_ready(const struct copy *c, bool ready) {
    c->lock(&the->mutex);
    the->ready = ready;
    c->unlock(&the->mutex);
}
STEP(unready) { set_ready(c, false); }
STEP(await_ready) {
    lock(c, s);
    while (!the->ready) c->wait(&the->condvar, &the->mutex);
    unlock(c, s);
}
STEP(notify_each) { set_ready(c, true), c->notify_one(&the->condvar), c->notify_one(&the->condvar); }
STEP(notify_all) { set_ready(c, true), c->notify_all(&the->condvar); }

STEP(clear) { WIDTH.set(CELL, false); }
STEP(await_set) { WIDTH.wait(CELL); }
STEP(wake_each) { WIDTH.set(CELL, true), WIDTH.wake_one(CELL), WIDTH.wake_one(CELL); }
STEP(wake_all) { WIDTH.set(CELL, true), WIDTH.wake_all(CELL); }
#define WAITS(bits, width) \
    {"wake_one, " #bits " bits", clear, await_set, wake_each, width}, \
    {"wake_all, " #bits " bits", clear, await_set, wake_all, width}

const struct scene scenes[] = {
    {"mutex", lock, pass_mutex, unlock, 0},
    {"mutex, with a timeout", lock, pass_mutex_timed, unlock, 0},
    {"writer behind a writer", begin_write, pass_write, end_write, 0},
    {"reader behind a writer", begin_write, pass_read, end_write, 0},
    {"writer behind a reader", begin_read, pass_write, end_read, 0},
    {"writer behind a reader, read-mostly", begin_usual_read, pass_write, end_read, 0},
    {"reader behind a writer, read-mostly", begin_rare_write, pass_read, end_write, 0},
    {"notify_one", unready, await_ready, notify_each, 0},
    {"notify_all", unready, await_ready, notify_all, 0},
    WAITS(8, 0), WAITS(16, 1), WAITS(32, 2), WAITS(64, 3),
#if RASK_ATOM_HAS_128
    WAITS(128, 4),
#endif
};
const size_t scene_count = sizeof scenes / sizeof *scenes;

void play(step *step, const struct copy *copy, const struct scene *scene) {
    in_library++;
    step(copy, scene);
    in_library--;
}

static bool is_asleep(const struct waiter *waiter) {
    char path[64], line[128] = "";
    snprintf(path, sizeof path, "/proc/self/task/%d/stat", waiter->id);
    int file = open(path, O_RDONLY);
    if (file < 0) return false;
    bool asleep = read(file, line, sizeof line - 1) > 0 && strstr(line, ") S ");
    close(file);
    return asleep;
}

static void *wait_in_scene(void *argument) {
    struct waiter *waiter = argument;
    waiter->id = gettid();
    play(waiter->scene->wait, waiter->copy, waiter->scene);
    waiter->through = true;
    return NULL;
}

void block(struct waiter *waiter) {
    CHECK(pthread_create(&waiter->thread, NULL, wait_in_scene, waiter) == 0);
    do {
        nap();
        if (waiter->through) fprintf(stderr, "at: %s\n", doing);
        CHECK(!waiter->through);
    } while (!is_asleep(waiter));
}

/* A waiter's own timer would hide a lost wake. So the release itself must leave it awake, which
 * needs no clock to tell. It may be seen asleep for another reason, but not every time. */
void check_scene(const struct scene *scene, const struct copy *holder, const struct copy *other) {
    doing = scene->name;
    for (int tries = 0, woken = false; !woken; tries++) {
        if (tries == 10) fprintf(stderr, "at: %s\n", doing);
        CHECK(tries < 10);
        struct waiter waiter = {.scene = scene, .copy = other};
        play(scene->hold, holder, scene);
        block(&waiter);
        play(scene->release, holder, scene);
        woken = !is_asleep(&waiter) || waiter.through;
        finish(waiter.thread);
    }
}

enum { ROUNDS = 20000, WRITE_EVERY = 500 };
static volatile long locked_count, written[2];

static void *contend(void *argument) {
    const struct copy *c = argument;
    in_library++;
    for (int round = 1; round <= ROUNDS; round++) {
        c->lock(&the->mutex);
        locked_count++;
        c->unlock(&the->mutex);
        rask_atom_ticket ticket = c->read(&the->shared);
        CHECK(written[0] == written[1]);
        c->unlock_read(&the->shared, ticket);
        if (round % WRITE_EVERY) continue;
        c->write(&the->shared);
        written[0]++;
        for (volatile int spin = 0; spin < 1000; spin++) {}
        written[1]++;
        c->unlock_write(&the->shared);
    }
    in_library--;
    return NULL;
}

static void check_one_way(const struct copy *a, const struct copy *b) {
    doing = "a read that is taken through one copy and released through the other";
    make_read_mostly(a);
    rask_atom_ticket ticket = a->read(&the->shared);
    CHECK(!b->try_write(&the->shared) && !b->try_write_for(&the->shared, MILLISECOND));
    b->unlock_read(&the->shared, ticket);
    CHECK(a->try_write(&the->shared));
    CHECK(!b->try_read_for(&the->shared, 0, &ticket));
    b->unlock_write(&the->shared);
    for (size_t i = 0; i < scene_count; i++) check_scene(&scenes[i], a, b);
}

void check_together(const struct copy *a, const struct copy *b) {
    /* Or the linker has merged them, and nothing is shown. */
    CHECK(a->lock != b->lock);
    check_one_way(a, b);
    check_one_way(b, a);

    doing = "contention";
    enum { THREADS = 4 };
    pthread_t threads[THREADS];
    locked_count = written[0] = written[1] = 0;
    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, contend, (void *)(i % 2 ? a : b)) == 0);
    for (int i = 0; i < THREADS; i++) finish(threads[i]);
    CHECK(locked_count == THREADS * ROUNDS && written[1] == THREADS * ROUNDS / WRITE_EVERY);
}

void use_everything(const struct copy *c) {
    const uint64_t moment = 1000;
    in_library++;
    make_read_mostly(c);
    rask_atom_ticket ticket = c->read(&the->shared);
    CHECK(!c->try_write_for(&the->shared, moment));
    c->unlock_read(&the->shared, ticket);
    c->write(&the->shared);
    CHECK(!c->try_read_for(&the->shared, moment, &ticket));
    c->unlock_write(&the->shared);

    CHECK(c->try_lock(&the->mutex) && !c->try_lock_for(&the->mutex, moment));
    c->wait_timeout(&the->condvar, &the->mutex, moment);
    c->unlock(&the->mutex);
    c->notify_all(&the->condvar);

    for (int i = 0; i < WIDTHS; i++) {
        c->widths[i].set(the->cells[i], false);
        CHECK(!c->widths[i].wait_timeout(the->cells[i], moment));
        c->widths[i].wake_all(the->cells[i]);
    }
    in_library--;
}
