/* fork, while other threads wait for what the forking thread holds. The argument is a case. */
#define _GNU_SOURCE
#include "scenes.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

extern const struct copy own;

/* These two take the place of the C library's. Every process has the same PID, as one may that is in a
 * new namespace or comes after its ancestor's end. But a kernel before 4.14 offers nothing else. */
static bool is_old_kernel;

pid_t getpid(void) { return is_old_kernel ? (pid_t)syscall(SYS_getpid) : 4242; }

int madvise(void *address, size_t length, int advice) {
    if (is_old_kernel && advice == MADV_WIPEONFORK) return errno = EINVAL, -1;
    return (int)syscall(SYS_madvise, address, length, advice);
}

typedef void action(const struct scene *);

static void in_child(pid_t (*split)(void), action *act, const struct scene *scene) {
    pid_t child = split();
    if (child == 0) {
        set_deadline();
        act(scene);
        _exit(0);
    }
    int status;
    CHECK(child > 0 && waitpid(child, &status, 0) == child);
    if (status != 0) fprintf(stderr, "at: %s\n", doing);
    CHECK(status == 0);
}

/* Runs no handler of pthread_atfork, and tells the C library nothing. */
static pid_t bare_fork(void) { return (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0); }

/* Each way to take a lock that is free. Any of them may be the first thing that a child does. */
enum { WAYS = 9 };
static int way;

static void take_free_lock(void) {
    rask_atom_ticket ticket = NULL;
    switch (way) {
    case 0: CHECK(own.try_lock(&the->mutex)); break;
    case 1: CHECK(own.try_lock_for(&the->mutex, 0)); break;
    case 2: own.lock(&the->mutex); break;
    case 3: CHECK(own.try_write(&the->shared)); break;
    case 4: CHECK(own.try_write_for(&the->shared, 0)); break;
    case 5: own.write(&the->shared); break;
    case 6: CHECK(rask_atom_shared_try_read(&the->shared, &ticket)); break;
    case 7: CHECK(own.try_read_for(&the->shared, 0, &ticket)); break;
    default: ticket = own.read(&the->shared);
    }
    if (way < 3) own.unlock(&the->mutex);
    else if (way < 6) own.unlock_write(&the->shared);
    else own.unlock_read(&the->shared, ticket);
}

static void release_and_take(const struct scene *scene) {
    play(scene->release, &own, scene);
    take_free_lock();
}

/* The writers that wait in the parent don't exist here, so they hold back no reader. */
static void read_beside_the_reader(const struct scene *scene) {
    take_free_lock();
    CHECK(!own.try_write(&the->shared));
    release_and_take(scene);
}

/* New threads are given the stacks of the parent's waiters. */
static void go_on_with_threads(const struct scene *scene) {
    check_scene(scene, &own, &own);
    use_everything(&own);
}

static void release_and_go_on(const struct scene *scene) {
    play(scene->release, &own, scene);
    go_on_with_threads(scene);
}

/* The child's own waiter comes after the parent's, and must not wait behind them. */
static void wait_before_releasing(const struct scene *scene) {
    struct waiter waiter = {.scene = scene, .copy = &own};
    block(&waiter);
    play(scene->release, &own, scene);
    finish(waiter.thread);
}

static void fork_again(const struct scene *scene) { in_child(fork, release_and_go_on, scene); }

static void zero_and_go_on(const struct scene *scene) {
    memset(the, 0, sizeof *the);
    go_on_with_threads(scene);
}

static void go_on_with_new_locks(const struct scene *scene) {
    static struct objects fresh;
    the = &fresh;
    go_on_with_threads(scene);
}

static void unlocked(const struct scene *scene) {
    for (way = 0; way < WAYS; way++) {
        in_child(way % 2 ? fork : bare_fork, release_and_take, scene);
        if (way >= 6 && strstr(scene->name, "behind a reader"))
            in_child(fork, read_beside_the_reader, scene);
    }
    in_child(fork, release_and_go_on, scene);
    in_child(fork, wait_before_releasing, scene);
    in_child(fork, fork_again, scene);
}

static void zeroed(const struct scene *scene) { in_child(fork, zero_and_go_on, scene); }
static void renewed(const struct scene *scene) { in_child(fork, go_on_with_new_locks, scene); }

/* The parent's own waiters must get through afterwards. */
static void beside_waiters(action *forks) {
    for (const struct scene *scene = scenes; scene < scenes + scene_count; scene++) {
        doing = scene->name;
        struct waiter waiters[2] = {{.scene = scene, .copy = &own}, {.scene = scene, .copy = &own}};
        memset(the, 0, sizeof *the);
        play(scene->hold, &own, scene);
        for (int i = 0; i < 2; i++) block(&waiters[i]);
        forks(scene);
        play(scene->release, &own, scene);
        for (int i = 0; i < 2; i++) finish(waiters[i].thread);
    }
}

/* The usual handlers, with the other threads caught anywhere on their way into or out of a lock. */
static rask_atom_spinlock spin;
static rask_atom_seqlock sequence;
static _Atomic bool stop;

static void lock_all(void) {
    own.lock(&the->mutex);
    rask_atom_spinlock_lock(&spin);
    rask_atom_seqlock_lock(&sequence);
    own.write(&the->shared);
}

static void unlock_all(void) {
    own.unlock_write(&the->shared);
    rask_atom_seqlock_unlock(&sequence);
    rask_atom_spinlock_unlock(&spin);
    own.unlock(&the->mutex);
}

static void *keep_reading(void *unused) {
    while (!stop) make_read_mostly(&own);
    return unused;
}

static void *keep_locking(void *unused) {
    while (!stop) {
        lock_all();
        unlock_all();
        own.notify_one(&the->condvar);
        own.lock(&the->mutex);
        own.wait_timeout(&the->condvar, &the->mutex, 1000);
        own.unlock(&the->mutex);
    }
    return unused;
}

static void take_everything(const struct scene *unused) {
    (void)unused;
    take_free_lock();
    CHECK(rask_atom_spinlock_try_lock(&spin) && rask_atom_seqlock_try_lock(&sequence));
    use_everything(&own);
}

static void beside_busy_threads(void) {
    doing = "forking beside busy threads";
    CHECK(pthread_atfork(lock_all, unlock_all, unlock_all) == 0);
    pthread_t threads[] = {start(keep_reading), start(keep_reading), start(keep_reading),
                           start(keep_locking), start(keep_locking)};
    for (int round = 0; round < 200; round++) {
        way = round % WAYS;
        in_child(fork, take_everything, NULL);
    }
    stop = true;
    for (size_t i = 0; i < sizeof threads / sizeof *threads; i++) finish(threads[i]);
}

int main(int count, char **arguments) {
    set_deadline();
    CHECK(count == 2);
    if (strcmp(arguments[1], "unlocked") == 0) {
        beside_waiters(unlocked);
    } else if (strcmp(arguments[1], "old-kernel") == 0) {
        is_old_kernel = true;
        beside_waiters(fork_again);
    } else if (strcmp(arguments[1], "zeroed") == 0) {
        beside_waiters(zeroed);
    } else if (strcmp(arguments[1], "new") == 0) {
        beside_waiters(renewed);
    } else {
        CHECK(strcmp(arguments[1], "busy") == 0);
        beside_busy_threads();
    }
}
