// C names for oneTBB's two locks that spin and then sleep. Their constructors only write zeros.
#include <oneapi/tbb/mutex.h>
#include <oneapi/tbb/rw_mutex.h>

static_assert(sizeof(tbb::mutex) <= 8 && sizeof(tbb::rw_mutex) <= 8);

extern "C" {
void tbb_lock(tbb::mutex *lock) { lock->lock(); }
void tbb_unlock(tbb::mutex *lock) { lock->unlock(); }
void tbb_rw_lock(tbb::rw_mutex *lock) { lock->lock(); }
void tbb_rw_unlock(tbb::rw_mutex *lock) { lock->unlock(); }
void tbb_rw_lock_shared(tbb::rw_mutex *lock) { lock->lock_shared(); }
void tbb_rw_unlock_shared(tbb::rw_mutex *lock) { lock->unlock_shared(); }
}
