/* An allocator that uses every lock, and that no lock may call. The argument is a plugin's path. */
#define _GNU_SOURCE
#include "plugin.h"
#include "scenes.h"

extern const struct copy own;

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t);

static size_t calls;

static void use_every_lock(void) {
    static rask_atom_mutex mutex;
    static rask_atom_condvar condvar;
    static rask_atom_shared shared;
    static rask_atom_spinlock spin;
    static rask_atom_seqlock sequence;
    static size_t published;

    CHECK(in_library++ == 0);
    own.lock(&mutex);
    size_t call = calls++, seen;
    if (call % 256 == 0) own.wait_timeout(&condvar, &mutex, 1000);
    own.unlock(&mutex);
    own.notify_one(&condvar);

    own.unlock_read(&shared, own.read(&shared));
    if (call % 1024 == 0) own.write(&shared), own.unlock_write(&shared);

    rask_atom_spinlock_lock(&spin);
    rask_atom_spinlock_unlock(&spin);
    rask_atom_seqlock_write(&sequence, &published, &call, sizeof call);
    rask_atom_seqlock_read(&sequence, &published, &seen, sizeof seen);
    in_library--;
}

void *malloc(size_t size) { return use_every_lock(), __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return use_every_lock(), __libc_calloc(count, size); }
void *realloc(void *old, size_t size) { return use_every_lock(), __libc_realloc(old, size); }
void *aligned_alloc(size_t to, size_t size) { return use_every_lock(), __libc_memalign(to, size); }
void *memalign(size_t to, size_t size) { return aligned_alloc(to, size); }
int posix_memalign(void **out, size_t to, size_t size) { return !(*out = aligned_alloc(to, size)); }

enum { ALLOCATIONS = 5000 };

static void *allocate(void *unused) {
    for (int i = 0; i < ALLOCATIONS; i++) {
        void *volatile block = malloc(32);
        free(block);
    }
    return unused;
}

int main(int count, char **arguments) {
    set_deadline();
    CHECK(count == 2);
    /* glibc allocates for the value of any key after the first 32. */
    for (pthread_key_t key, i = 0; i < 40; i++) CHECK(pthread_key_create(&key, NULL) == 0);
    together(allocate, allocate);
    CHECK(calls >= 2 * ALLOCATIONS);

    /* In a plugin, so does a thread's first use of thread-local storage. */
    const struct copy *plugin = load(arguments[1]).copy;
    use_everything(&own);
    use_everything(plugin);
    check_together(&own, plugin);
}
