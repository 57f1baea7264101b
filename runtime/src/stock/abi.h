/* The functions of Rask's stock runtime that librask_atomics.a defines. */

#include <stdint.h>

int64_t rask_atomic_int_new(int64_t value);
int64_t rask_atomic_int_default(void);
int64_t rask_atomic_int_into_inner(int64_t handle);
int64_t rask_atomic_int_load(int64_t handle, int64_t order);
void rask_atomic_int_store(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_int_compare_exchange(
    int64_t handle, int64_t expected, int64_t desired, int64_t success, int64_t failure, int64_t *ok);
int64_t rask_atomic_int_compare_exchange_weak(
    int64_t handle, int64_t expected, int64_t desired, int64_t success, int64_t failure, int64_t *ok);
int64_t rask_atomic_int_swap(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_int_fetch_add(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_int_fetch_sub(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_int_fetch_and(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_int_fetch_or(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_int_fetch_xor(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_int_fetch_nand(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_int_fetch_max(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_int_fetch_min(int64_t handle, int64_t value, int64_t order);

int64_t rask_atomic_bool_new(int64_t value);
int64_t rask_atomic_bool_default(void);
int64_t rask_atomic_bool_into_inner(int64_t handle);
int64_t rask_atomic_bool_load(int64_t handle, int64_t order);
void rask_atomic_bool_store(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_bool_compare_exchange(
    int64_t handle, int64_t expected, int64_t desired, int64_t success, int64_t failure, int64_t *ok);
int64_t rask_atomic_bool_compare_exchange_weak(
    int64_t handle, int64_t expected, int64_t desired, int64_t success, int64_t failure, int64_t *ok);
int64_t rask_atomic_bool_swap(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_bool_fetch_and(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_bool_fetch_or(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_bool_fetch_xor(int64_t handle, int64_t value, int64_t order);
int64_t rask_atomic_bool_fetch_nand(int64_t handle, int64_t value, int64_t order);

void rask_fence(int64_t order);
void rask_compiler_fence(int64_t order);

struct RaskMutex *rask_mutex_new(const void *initial, int64_t size);
void rask_mutex_free(struct RaskMutex *mutex);
void rask_mutex_lock(struct RaskMutex *mutex, void (*f)(void *, void *), void *context);
int64_t rask_mutex_try_lock(struct RaskMutex *mutex, void (*f)(void *, void *), void *context);
int64_t rask_mutex_new_ptr(int64_t initial, int64_t size);
int64_t rask_mutex_clone(int64_t mutex);
void rask_mutex_drop(int64_t mutex);
int64_t rask_mutex_acquire(int64_t mutex);
int64_t rask_mutex_data(int64_t mutex);
void rask_mutex_release(int64_t mutex);
int64_t rask_mutex_lock_ptr(int64_t mutex, int64_t closure);
int64_t rask_mutex_try_lock_ptr(int64_t mutex, int64_t closure);

struct RaskShared *rask_shared_new(const void *initial, int64_t size);
void rask_shared_free(struct RaskShared *shared);
void rask_shared_read(struct RaskShared *shared, void (*f)(void *, void *), void *context);
void rask_shared_write(struct RaskShared *shared, void (*f)(void *, void *), void *context);
int64_t rask_shared_try_read(struct RaskShared *shared, void (*f)(void *, void *), void *context);
int64_t rask_shared_try_write(struct RaskShared *shared, void (*f)(void *, void *), void *context);
int64_t rask_shared_new_i64(int64_t value);
int64_t rask_shared_new_ptr(int64_t initial, int64_t size);
int64_t rask_shared_clone_i64(int64_t shared);
void rask_shared_drop_i64(int64_t shared);
int64_t rask_shared_read_acquire(int64_t shared);
int64_t rask_shared_write_acquire(int64_t shared);
int64_t rask_shared_data(int64_t shared);
void rask_shared_release(int64_t shared);
int64_t rask_shared_read_i64(int64_t shared, int64_t closure);
int64_t rask_shared_write_i64(int64_t shared, int64_t closure);
int64_t rask_shared_read_ptr(int64_t shared, int64_t closure);
int64_t rask_shared_write_ptr(int64_t shared, int64_t closure);
int64_t rask_shared_try_read_ptr(int64_t shared, int64_t closure);
int64_t rask_shared_try_write_ptr(int64_t shared, int64_t closure);
