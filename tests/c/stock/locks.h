/* One Mutex and one Shared for a case to work on. */

#include "cases.h"

static int64_t mutex, shared;
#define MUTEX ((struct RaskMutex *)(uintptr_t)mutex)
#define SHARED ((struct RaskShared *)(uintptr_t)shared)

/* A Rask closure: its code, then what it captured. */
#define CLOSURE(code, captured) WORD(((int64_t[]){WORD(code), captured}))

static inline void create_locks(int64_t value) {
    mutex = rask_mutex_new_ptr(WORD(&value), sizeof value);
    shared = rask_shared_new_i64(value);
}

static inline void drop_locks(void) {
    rask_mutex_drop(mutex);
    rask_shared_drop_i64(shared);
}

static inline void ignore(void *data, void *context) { (void)data, (void)context; }
static inline int mutex_is_free(void) { return rask_mutex_try_lock(MUTEX, ignore, NULL) == 1; }
static inline int shared_is_free(void) { return rask_shared_try_write(SHARED, ignore, NULL) == 1; }
