// C names for Abseil's mutex and condition variable. A zeroed one is what absl::kConstInit makes.
#include <absl/synchronization/mutex.h>

static_assert(sizeof(absl::Mutex) <= 8 && sizeof(absl::CondVar) <= 8);

extern "C" {
// A library built without NDEBUG would otherwise record the order of every lock.
void abseil_skip_deadlock_detection() { absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore); }
void abseil_lock(absl::Mutex *lock) { lock->Lock(); }
void abseil_unlock(absl::Mutex *lock) { lock->Unlock(); }
void abseil_lock_shared(absl::Mutex *lock) { lock->ReaderLock(); }
void abseil_unlock_shared(absl::Mutex *lock) { lock->ReaderUnlock(); }
void abseil_wait(absl::CondVar *condvar, absl::Mutex *lock) { condvar->Wait(lock); }
void abseil_notify_one(absl::CondVar *condvar) { condvar->Signal(); }
void abseil_notify_all(absl::CondVar *condvar) { condvar->SignalAll(); }
}
