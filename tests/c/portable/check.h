/* What the test programs share. Each is valid as C11 and as C++17, and exits with 0 if it passes. */
#ifndef CHECK_H
#define CHECK_H

#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L
#endif

#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <rask_atomics.h>

/* The language's own spelling of an atomic, so that the tests don't lean on the header's typedefs. */
#ifdef __cplusplus
using namespace std;
#define PLAIN(type) atomic<type>
#else
#include <stdalign.h>
#define PLAIN(type) _Atomic(type)
#endif

#define CHECK(condition)                                                                  \
    do {                                                                                  \
        if (!(condition)) {                                                               \
            fprintf(stderr, "%s:%d: in %s: %s\n", __FILE__, __LINE__, __func__, #condition); \
            _Exit(1);                                                                     \
        }                                                                                 \
    } while (0)

/* X(name, type, unsigned type of the same width) */
#define WORD_INTEGERS(X)                                                              \
    X(i8, int8_t, uint8_t) X(u8, uint8_t, uint8_t) X(i16, int16_t, uint16_t)          \
    X(u16, uint16_t, uint16_t) X(i32, int32_t, uint32_t) X(u32, uint32_t, uint32_t)   \
    X(i64, int64_t, uint64_t) X(u64, uint64_t, uint64_t) X(isize, ptrdiff_t, size_t)  \
    X(usize, size_t, size_t)
#if RASK_ATOM_HAS_128
#define WIDE_INTEGERS(X) \
    X(i128, rask_atom_int128, rask_atom_uint128) X(u128, rask_atom_uint128, rask_atom_uint128)
#else
#define WIDE_INTEGERS(X)
#endif
#define FLOATS(X) X(f32, float, uint32_t) X(f64, double, uint64_t)
typedef void *pointer;
#define OTHERS(X) X(bool, bool, uint8_t) X(ptr, pointer, uintptr_t)
#define ALL_TYPES(X) WORD_INTEGERS(X) WIDE_INTEGERS(X) FLOATS(X) OTHERS(X)

#define MILLISECOND UINT64_C(1000000)
#define FOR_EVER UINT64_MAX

static inline pthread_t start(void *(*task)(void *)) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, task, NULL) == 0);
    return thread;
}

static inline void finish(pthread_t thread) { CHECK(pthread_join(thread, NULL) == 0); }

static inline void together(void *(*first)(void *), void *(*second)(void *)) {
    pthread_t other = start(first);
    second(NULL);
    finish(other);
}

static inline uint64_t now(void) {
    struct timespec time;
    CHECK(clock_gettime(CLOCK_MONOTONIC, &time) == 0);
    return (uint64_t)time.tv_sec * 1000 * MILLISECOND + (uint64_t)time.tv_nsec;
}

/* Gives another thread time to fall asleep. No result depends on whether it did. */
static inline void nap(void) {
    struct timespec time = {0, 3000000};
    nanosleep(&time, NULL);
}

#endif
