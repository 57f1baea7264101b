/* Makes the calls that Rask would. With an argument it runs that scene, and with none all as tests. */

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

enum { RELAXED = 0, ACQUIRE = 2, RELEASE = 3 };

uint64_t rask_atom_u64_load(uint64_t *, int);
void rask_atom_u64_store(uint64_t *, uint64_t, int);
bool rask_atom_u64_compare_exchange_weak(uint64_t *, uint64_t *, uint64_t, int, int);
void rask_atom_u64_wait(uint64_t *, uint64_t, int);
int64_t rask_mutex_new(const void *, int64_t);
int64_t *rask_mutex_acquire(int64_t);
void rask_mutex_release(int64_t);
uint64_t rask_atom_rk_queue_new(size_t, size_t);
bool rask_atom_rk_queue_push(uint64_t, const uint64_t *);
uint64_t rask_atom_rk_queue_pop(uint64_t, uint64_t *);
uint64_t rask_atom_rk_block_new(size_t, size_t);
bool rask_atom_rk_arc_share(uint64_t);
uint64_t rask_atom_rk_arc_release(uint64_t, size_t, size_t);
pthread_t rask_closure_spawn(void *(*)(void *));
int rask_test_run(void (*)(void), const char *);
void rask_panic(const char *);

/* So that each has a frame, and a report can name it. */
#pragma GCC optimize("O0", "no-omit-frame-pointer")

static uint64_t data, flag, handle;

#define PUBLISH() rask_atom_u64_store(&data, 1, RELAXED)
#define REQUIRE(condition) ((condition) ? (void)0 : rask_panic("not so: " #condition))
#define REQUIRE_DATA() REQUIRE(rask_atom_u64_load(&data, RELAXED) == 1)
#define THREAD(name, work)            \
    static void *name(void *unused) { \
        PUBLISH(), work;              \
        return unused;                \
    }

static int64_t add_in_mutex(int64_t amount) {
    int64_t sum = *rask_mutex_acquire(handle) += amount;
    rask_mutex_release(handle);
    return sum;
}

THREAD(weak_writer, rask_atom_u64_store(&flag, 1, RELAXED))
THREAD(late_writer, (sleep(86400), rask_atom_u64_store(&flag, 1, RELEASE)))
THREAD(locker, add_in_mutex(1))
THREAD(pusher, rask_atom_rk_queue_push(handle, &flag))
THREAD(owner, rask_atom_rk_arc_release(handle, 1, 8))
THREAD(waiter, rask_atom_u64_wait(&flag, 0, ACQUIRE))

static void weak_flag(void) {
    rask_closure_spawn(weak_writer);
    while (!rask_atom_u64_load(&flag, ACQUIRE)) {}
    REQUIRE_DATA();
}

static void right_flag(void) {
    rask_closure_spawn(late_writer);
    while (!rask_atom_u64_load(&flag, ACQUIRE)) sleep(3600);
    REQUIRE_DATA();
}

static void right_join(void) {
    pthread_join(rask_closure_spawn(weak_writer), NULL);
    REQUIRE_DATA();
}

static void right_mutex(void) {
    handle = rask_mutex_new(&flag, 8);
    rask_closure_spawn(locker);
    while (!add_in_mutex(0)) {}
    REQUIRE_DATA();
}

static void right_queue(void) {
    uint64_t item;
    handle = rask_atom_rk_queue_new(0, 8);
    rask_closure_spawn(pusher);
    while (!rask_atom_rk_queue_pop(handle, &item)) {}
    REQUIRE_DATA();
}

static void right_arc(void) {
    rask_atom_rk_arc_share(handle = rask_atom_rk_block_new(1, 8));
    rask_closure_spawn(owner);
    if (rask_atom_rk_arc_release(handle, 1, 8)) REQUIRE_DATA();
}

/* Rask reads a result from the frame that returned it, so the watchdog's signal must spare that. */
static void leave_a_frame(void) {
    char frame[8192];
    handle = (uint64_t)memset(frame, 7, sizeof frame);
}

static void right_frame(void) {
    leave_a_frame();
    kill(getpid(), SIGALRM);
    for (int at = 0; at < 8000; at++) REQUIRE(((char *)handle)[at] == 7);
}

static void weak_exchange(void) {
    REQUIRE(rask_atom_u64_compare_exchange_weak(&data, &flag, 1, RELAXED, RELAXED));
}

static void deadlock(void) { pthread_join(rask_closure_spawn(waiter), NULL); }

static void spin(void) {
    while (!rask_atom_u64_load(&flag, ACQUIRE)) {}
}

static void process(void) { REQUIRE(system("true") == 0); }

static void plain_write(void) {
    PUBLISH();
    rask_closure_spawn(waiter);
    data = 2;
    REQUIRE_DATA();
}

static void echo(void) {
    char line[9] = "";
    rask_closure_spawn(weak_writer);
    printf("%d %s", (int)rask_atom_u64_load(&flag, RELAXED), fgets(line, sizeof line, stdin));
}

#define SCENE(name) (count == 1 ? rask_test_run(name, #name) : strcmp(words[1], #name) ? 0 : (name(), 0))

int main(int count, char **words) {
    SCENE(right_flag), SCENE(right_join), SCENE(right_mutex), SCENE(right_queue), SCENE(right_arc);
    SCENE(weak_flag), SCENE(weak_exchange), SCENE(deadlock), SCENE(spin), SCENE(process);
    SCENE(plain_write), SCENE(right_frame);
    if (count > 1) SCENE(echo);
}
