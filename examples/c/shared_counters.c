/* C11 threads and rask-atomics on the same _Atomic objects.
 *
 *     rask-atomics run examples/c/shared_counters.c
 */
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <threads.h>

#include <rask_atomics.h>

enum { THREADS = 4, ROUNDS = 100000 };

static _Atomic bool go;
static _Atomic uint64_t hits;
static _Atomic double seconds;
static _Atomic uint8_t highest;
#if RASK_ATOM_HAS_128
static _Atomic rask_atom_uint128 total;
#endif

static int work(void *argument) {
    uint8_t id = *(uint8_t *)argument;
    rask_atom_bool_wait(&go, false, memory_order_acquire);
    for (int round = 0; round < ROUNDS; round++) {
        if (id % 2) { /* Half of the threads use C's own operations, */
            atomic_fetch_add_explicit(&hits, 1, memory_order_relaxed);
            double old = atomic_load(&seconds);
            while (!atomic_compare_exchange_weak(&seconds, &old, old + 0.25)) {}
        } else { /* and half use the library's, on the same objects. */
            rask_atom_u64_fetch_add(&hits, 1, memory_order_relaxed);
            rask_atom_f64_fetch_add(&seconds, 0.25, memory_order_relaxed);
        }
#if RASK_ATOM_HAS_128
        /* All use the library here: C's own 128-bit operations may hide a lock. */
        rask_atom_u128_fetch_add(&total, UINT64_MAX, memory_order_relaxed);
#endif
    }
    rask_atom_u8_fetch_max(&highest, id, memory_order_relaxed);
    return 0;
}

int main(void) {
    thrd_t threads[THREADS];
    uint8_t ids[THREADS];
    for (int i = 0; i < THREADS; i++) {
        ids[i] = (uint8_t)(i + 1);
        if (thrd_create(&threads[i], work, &ids[i]) != thrd_success) {
            fputs("cannot start a thread\n", stderr);
            return 1;
        }
    }
    atomic_store_explicit(&go, true, memory_order_release);
    rask_atom_bool_wake_all(&go);
    for (int i = 0; i < THREADS; i++) thrd_join(threads[i], NULL);

    const uint64_t steps = THREADS * ROUNDS;
    bool right = hits == steps && seconds == 0.25 * (double)steps && highest == THREADS;
    printf("u64   hits     %" PRIu64 "\n", atomic_load(&hits));
    printf("f64   seconds  %.2f\n", atomic_load(&seconds));
    printf("u8    highest  %d\n", atomic_load(&highest));
#if RASK_ATOM_HAS_128
    rask_atom_uint128 sum = rask_atom_u128_load(&total, memory_order_relaxed);
    right = right && sum == (rask_atom_uint128)steps * UINT64_MAX;
    printf("u128  total    0x%" PRIx64 "%016" PRIx64 "\n", (uint64_t)(sum >> 64), (uint64_t)sum);
#endif
    puts(right ? "ok: no update was lost" : "FAILED: an update was lost");
    return right ? 0 : 1;
}
