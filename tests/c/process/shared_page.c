/* What the manual says does work in memory that two processes share: atomics, and the two locks whose
 * waiters need no wake. */
#define _GNU_SOURCE
#include "scenes.h"

#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROUNDS = 50000 };

int main(void) {
    struct {
        _Atomic uint64_t added;
        rask_atom_spinlock spin;
        long locked;
        rask_atom_seqlock sequence;
        size_t pair[2];
    } *page = mmap(NULL, sizeof *page, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(page != MAP_FAILED);
    pid_t child = fork();
    CHECK(child >= 0);
    set_deadline();
    for (size_t round = 0; round < ROUNDS; round++) {
        (rask_atom_u64_fetch_add)(&page->added, 1, memory_order_relaxed);
        rask_atom_spinlock_lock(&page->spin);
        page->locked++;
        rask_atom_spinlock_unlock(&page->spin);
        size_t pair[2] = {round, round};
        rask_atom_seqlock_write(&page->sequence, page->pair, pair, sizeof pair);
        rask_atom_seqlock_read(&page->sequence, page->pair, pair, sizeof pair);
        CHECK(pair[0] == pair[1]);
    }
    if (child == 0) _exit(0);
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    CHECK(page->added == 2 * ROUNDS && page->locked == 2 * ROUNDS);
}
