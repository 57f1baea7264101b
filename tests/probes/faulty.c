/* Commits the fault that its argument names. One of the two accesses is made inside the static
 * library, so a sanitizer catches it only if the library is instrumented too. */
#include <pthread.h>
#include <rask_atomics.h>
#include <stdlib.h>
#include <string.h>

static rask_atom_u64 narrow;
static rask_atom_u128 wide;
static atomic_bool stored;

static void *store_both(void *unused) {
    rask_atom_u64_store(&narrow, 1, memory_order_relaxed);
    rask_atom_u128_store(&wide, 1, memory_order_relaxed);
    atomic_store_explicit(&stored, true, memory_order_relaxed);
    return unused;
}

/* A plain write that nothing orders after the atomic one. */
static void race(volatile void *cell) {
    pthread_t thread;
    pthread_create(&thread, NULL, store_both, NULL);
    while (!atomic_load_explicit(&stored, memory_order_relaxed)) {}
    *(volatile uint64_t *)cell = 2;
    pthread_join(thread, NULL);
}

int main(int argc, char **argv) {
    if (argc < 2) return 1;
    if (strcmp(argv[1], "race") == 0) race(&narrow);
    if (strcmp(argv[1], "race128") == 0) race(&wide);
    if (strcmp(argv[1], "freed") == 0) {
        rask_atom_u64 *volatile cell = calloc(1, sizeof *cell);
        free((void *)cell);
        rask_atom_u64_fetch_max(cell, 1, memory_order_relaxed);
    }
    return 0;
}
