/* Checks the stock symbols against a host that plays Rask's side. Runs the case that its argument
 * names, or all of them. Link every C file here with runtime/src/stock/pop.c, the library and
 * -Wl,--wrap=rask_ensure_pop,--wrap=malloc,--wrap=calloc,--wrap=free. */

#define _POSIX_C_SOURCE 200809L
#include <time.h>

#include "cases.h"

atomic_long mallocs, malloc_blocks;

void *__real_malloc(size_t size);
void __real_free(void *block);

void *__wrap_malloc(size_t size) {
    atomic_fetch_add_explicit(&mallocs, 1, memory_order_relaxed);
    atomic_fetch_add_explicit(&malloc_blocks, 1, memory_order_relaxed);
    return __real_malloc(size);
}

/* An optimiser may turn malloc into this. */
void *__wrap_calloc(size_t count, size_t size) {
    void *block = __wrap_malloc(count * size);
    return block ? memset(block, 0, count * size) : NULL;
}

void __wrap_free(void *block) {
    atomic_fetch_sub_explicit(&malloc_blocks, block != NULL, memory_order_relaxed);
    __real_free(block);
}

static void *thread_root(void *body) {
    ((void (*)(void))body)();
    CHECK(!rask_ensure_stack_take());
    return NULL;
}

pthread_t start(void (*body)(void)) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, thread_root, (void *)body) == 0);
    return thread;
}

void join(pthread_t thread) { CHECK(pthread_join(thread, NULL) == 0); }

void sleep_ms(long milliseconds) {
    nanosleep(&(struct timespec){.tv_nsec = milliseconds * 1000000}, NULL);
}

double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

long number_from(const char *variable, long otherwise) {
    return getenv(variable) ? atol(getenv(variable)) : otherwise;
}

_Thread_local int64_t task_number;
static int64_t this_task(void) { return task_number; }
static void forget_position(void) {}

static const struct details {
    int64_t (*task_number)(void);
    void (*forget_position)(void);
} details = {this_task, forget_position};

void rask_atomics_locate_ensure_stack(void *(*locator)(void));
void rask_atomics_describe_tasks(const struct details *details);

int main(int count, char **arguments) {
    int ran = 0;
#define RUN(name)                                        \
    if (count < 2 || strcmp(arguments[1], #name) == 0) { \
        join(start(name));                               \
        CHECK(rask_blocks == 0);                         \
        ran++;                                           \
    }
    CASES(RUN)
    /* Each case has new threads, which now go straight to the stack. */
    rask_atomics_locate_ensure_stack(locate_ensure_stack);
    rask_atomics_describe_tasks(&details);
    CASES(RUN)
#define RUN_HERE(name) if (count < 2 || strcmp(arguments[1], #name) == 0) name(), ran++;
    MAIN_CASES(RUN_HERE)
    CHECK(ran > 0);
}
