/* The part of the service that is in C: a thread that stands for a network driver. */

#include <pthread.h>
#include <rask_atomics.h>
#include <stdio.h>
#include <unistd.h>

/* `Metrics` in main.rk. */
struct metrics {
    _Atomic uint32_t is_open;
    _Atomic uint64_t packets;
    _Atomic uint64_t events;
    _Atomic uint64_t jobs;
    uint32_t tick_micros;
};

static struct metrics metrics = {.tick_micros = 1000};
static pthread_t driver;

static void *drive(void *unused) {
    uint64_t tick = metrics.tick_micros * 1000ull;
    while (!rask_atom_u32_wait_timeout(&metrics.is_open, 1, tick, memory_order_acquire)) {
        rask_atom_u64_fetch_add(&metrics.packets, 1, memory_order_relaxed);
        rask_atom_u64_fetch_add(&metrics.events, 1, memory_order_relaxed);
    }
    return unused;
}

struct metrics *network_metrics(void) { return &metrics; }

bool network_start(void) { return pthread_create(&driver, NULL, drive, NULL) == 0; }

void network_join(void) { pthread_join(driver, NULL); }

/* The process's resident size, or -1. */
int64_t resident_kib(void) {
    long pages = -1;
    FILE *file = fopen("/proc/self/statm", "r");
    if (!file) return -1;
    int found = fscanf(file, "%*d %ld", &pages);
    fclose(file);
    return found == 1 ? pages * (sysconf(_SC_PAGESIZE) / 1024) : -1;
}
