/* For ThreadSanitizer. In each case one thread runs FIRST, and then another runs SECOND, with nothing
 * between them that the sanitizer counts as ordering but what the case itself does.
 *
 * With no argument this runs every sound case, and prints the names of the racy ones. With a name it
 * runs that one. */
#include "portable/check.h"

static long data;
static volatile long sink;
static PLAIN(int) turn;

static rask_atom_mutex mutex;
static rask_atom_condvar condvar;
static rask_atom_shared shared;
static rask_atom_spinlock spinlock;
static rask_atom_seqlock seqlock;
static rask_atom_refcount count;
static rask_atom_ticket tickets[2];
static rask_atom_u8 u8;
static rask_atom_u32 u32;
static rask_atom_f64 f64;
static rask_atom_ptr ptr;
static rask_atom_u128 u128;
static rask_atom_uint128 wide;
static uint64_t halves[2], words[3];

#define RELAXED memory_order_relaxed
#define ACQUIRE memory_order_acquire
#define RELEASE memory_order_release
#define WRITE data++
#define READ sink = data
#define MUTEX(body) rask_atom_mutex_lock(&mutex); body; rask_atom_mutex_unlock(&mutex)
#define WRITING(body) rask_atom_shared_write(&shared); body; rask_atom_shared_unlock_write(&shared)
#define READING(i, body) \
    tickets[i] = rask_atom_shared_read(&shared); body; rask_atom_shared_unlock_read(&shared, tickets[i])
#define NEXT_TURN atomic_store_explicit(&turn, 1, RELAXED)

static void (*volatile lock_indirectly)(rask_atom_mutex *) = rask_atom_mutex_lock;

/* X(name, FIRST, SECOND) */
#define SOUND(X)                                                                                    \
    X(mutex_lock, MUTEX(WRITE), MUTEX(WRITE))                                                       \
    X(mutex_try, MUTEX(WRITE), CHECK(rask_atom_mutex_try_lock(&mutex)); WRITE)                      \
    X(mutex_try_for, MUTEX(WRITE), CHECK(rask_atom_mutex_try_lock_for(&mutex, 1)); WRITE)           \
    X(mutex_by_pointer, MUTEX(WRITE), lock_indirectly(&mutex); WRITE)                               \
    X(condvar_wait, MUTEX(WRITE; NEXT_TURN; while (data == 1) rask_atom_condvar_wait(&condvar, &mutex)), \
      MUTEX(WRITE; rask_atom_condvar_notify_one(&condvar)))                                         \
    X(condvar_timeout,                                                                              \
      MUTEX(WRITE; NEXT_TURN; while (data == 1) rask_atom_condvar_wait_timeout(&condvar, &mutex, 1000)), \
      MUTEX(WRITE))                                                                                 \
    X(write_then_read, WRITING(WRITE), READING(1, READ))                                            \
    X(read_then_write, READING(0, READ), WRITING(WRITE))                                            \
    X(write_then_try_read, WRITING(WRITE), CHECK(rask_atom_shared_try_read(&shared, tickets)); READ; \
      rask_atom_shared_unlock_read(&shared, tickets[0]))                                            \
    X(unticketed, rask_atom_shared_read_unticketed(&shared); READ;                                  \
      rask_atom_shared_unlock_read_unticketed(&shared),                                             \
      CHECK(rask_atom_shared_try_write(&shared)); WRITE)                                            \
    X(downgrade, rask_atom_shared_write(&shared); WRITE; (void)rask_atom_shared_downgrade(&shared), \
      READING(1, READ))                                                                             \
    X(spin, rask_atom_spinlock_lock(&spinlock); WRITE; rask_atom_spinlock_unlock(&spinlock),        \
      rask_atom_spinlock_lock(&spinlock); WRITE)                                                    \
    X(seqlock_read, WRITE; rask_atom_seqlock_write(&seqlock, words, words + 1, 8),                  \
      rask_atom_seqlock_read(&seqlock, words, words + 2, 8); WRITE)                                 \
    X(last_reference, WRITE; CHECK(!rask_atom_refcount_decrement(&count)),                          \
      CHECK(rask_atom_refcount_decrement(&count)); WRITE)                                           \
    X(wait, WRITE; NEXT_TURN; nap(); atomic_store_explicit(&u32, 1u, RELEASE); rask_atom_u32_wake_all(&u32), \
      rask_atom_u32_wait(&u32, 0, ACQUIRE); WRITE)                                                  \
    X(wait_timeout, WRITE; rask_atom_u8_store(&u8, 1, RELEASE),                                     \
      CHECK(rask_atom_u8_wait_timeout(&u8, 0, FOR_EVER, ACQUIRE)); WRITE)                           \
    X(unchanged_max, WRITE; rask_atom_u8_fetch_max(&u8, 0, RELEASE),                                \
      (void)atomic_load_explicit(&u8, ACQUIRE); WRITE)                                              \
    X(float_add, WRITE; rask_atom_f64_fetch_add(&f64, 1, RELEASE), rask_atom_f64_fetch_min(&f64, 0, ACQUIRE); WRITE) \
    X(function_form, WRITE; (rask_atom_ptr_store)(&ptr, &data, RELEASE), (rask_atom_ptr_load)(&ptr, ACQUIRE); WRITE) \
    X(wide_add, WRITE; rask_atom_u128_fetch_add(&u128, 1, RELEASE), rask_atom_u128_wait(&u128, 0, ACQUIRE); WRITE) \
    X(wide_halves, WRITE; rask_atom_u128_store_halves(&u128, 1, 2, RELEASE),                        \
      CHECK(!rask_atom_u128_compare_exchange_halves(&u128, halves, 0, 0, ACQUIRE, ACQUIRE)); WRITE)

#define RACY(X)                                                                                     \
    X(no_lock, MUTEX(WRITE), WRITE)                                                                 \
    X(after_unlock, MUTEX((void)0); WRITE, MUTEX(WRITE))                                            \
    X(failed_try, WRITE; MUTEX((void)0); rask_atom_mutex_lock(&mutex),                              \
      CHECK(!rask_atom_mutex_try_lock(&mutex)); WRITE)                                              \
    X(writing_readers, READING(0, WRITE), READING(1, WRITE))                                        \
    X(notification, WRITE; rask_atom_condvar_notify_all(&condvar),                                  \
      MUTEX(rask_atom_condvar_wait_timeout(&condvar, &mutex, 1); WRITE))                            \
    X(not_last_reference, rask_atom_refcount_increment(&count); WRITE; (void)rask_atom_refcount_decrement(&count), \
      CHECK(!rask_atom_refcount_decrement(&count)); WRITE)                                          \
    X(relaxed_store, WRITE; rask_atom_u32_store(&u32, 1, RELAXED), rask_atom_u32_load(&u32, ACQUIRE); WRITE) \
    X(relaxed_wait, WRITE; rask_atom_u32_store(&u32, 1, RELEASE), rask_atom_u32_wait(&u32, 0, RELAXED); WRITE) \
    X(acquiring_max, WRITE; rask_atom_u8_fetch_max(&u8, 1, ACQUIRE), rask_atom_u8_load(&u8, ACQUIRE); WRITE) \
    X(releasing_add, WRITE; rask_atom_f64_store(&f64, 1, RELEASE), rask_atom_f64_fetch_add(&f64, 1, RELEASE); WRITE) \
    X(wide_relaxed, WRITE; rask_atom_u128_fetch_add(&u128, 1, RELAXED), rask_atom_u128_load(&u128, ACQUIRE); WRITE) \
    X(wide_failure, WRITE; rask_atom_u128_store(&u128, 1, RELEASE),                                 \
      CHECK(!rask_atom_u128_compare_exchange(&u128, &wide, 2, ACQUIRE, RELAXED)); WRITE)            \
    X(wide_failed_release, WRITE; wide = 7; CHECK(!rask_atom_u128_compare_exchange(&u128, &wide, 2, RELEASE, RELAXED)), \
      rask_atom_u128_load(&u128, ACQUIRE); WRITE)

#define DEFINE(name, first, second)                                        \
    static void *name##_first(void *unused) {                              \
        first;                                                             \
        NEXT_TURN;                                                         \
        return unused;                                                     \
    }                                                                      \
    static void *name##_second(void *unused) {                             \
        while (atomic_load_explicit(&turn, RELAXED) == 0) sched_yield();   \
        second;                                                            \
        return unused;                                                     \
    }
SOUND(DEFINE)
RACY(DEFINE)

#define CLEAR(object) memset((void *)(uintptr_t)&object, 0, sizeof object)

static void run(void *(*first)(void *), void *(*second)(void *)) {
    CLEAR(data), CLEAR(turn), CLEAR(mutex), CLEAR(shared), CLEAR(spinlock);
    CLEAR(u8), CLEAR(u32), CLEAR(f64), CLEAR(u128);
    rask_atom_refcount_init(&count);
    rask_atom_refcount_increment(&count);
    together(first, second);
}

#define RUN(name, first, second) run(name##_first, name##_second);
#define RUN_IF_NAMED(name, first, second) if (strcmp(argv[1], #name) == 0) run(name##_first, name##_second);
#define PRINT(name, first, second) puts(#name);

int main(int argc, char **argv) {
    if (argc > 1) {
        RACY(RUN_IF_NAMED)
    } else {
        SOUND(RUN)
        RACY(PRINT)
    }
    return 0;
}
