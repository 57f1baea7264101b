/* The mutexes, condvar, shared lock, spin lock, seqlock and reference count. */
#include "check.h"

enum { ROUNDS = 20000 };

/* Not `mutex`, which C++ has. */
static rask_atom_mutex lock = RASK_ATOM_INIT;
static rask_atom_spinlock spinlock = RASK_ATOM_INIT;
static rask_atom_shared shared = RASK_ATOM_INIT;
static rask_atom_condvar condvar = RASK_ATOM_INIT;
static long under_mutex, under_spinlock, under_shared[2];

static void *count_under_each(void *unused) {
    for (int round = 0; round < ROUNDS; round++) {
        rask_atom_mutex_lock(&lock);
        under_mutex++;
        rask_atom_mutex_unlock(&lock);

        rask_atom_spinlock_lock(&spinlock);
        under_spinlock++;
        rask_atom_spinlock_unlock(&spinlock);

        rask_atom_shared_write(&shared);
        long written = ++under_shared[0];
        under_shared[1]++;
        rask_atom_ticket ticket = rask_atom_shared_downgrade(&shared);
        CHECK(under_shared[0] == written);
        rask_atom_shared_unlock_read(&shared, ticket);

        ticket = rask_atom_shared_read(&shared);
        rask_atom_ticket nested = rask_atom_shared_read_recursive(&shared);
        CHECK(under_shared[0] == under_shared[1]);
        rask_atom_shared_unlock_read(&shared, nested);
        rask_atom_shared_unlock_read(&shared, ticket);
    }
    return unused;
}

static void locks_exclude(void) {
    together(count_under_each, count_under_each);
    CHECK(under_mutex == 2 * ROUNDS && under_spinlock == 2 * ROUNDS);
    CHECK(under_shared[0] == 2 * ROUNDS);
}

static void *unlock_mutex(void *unused) {
    nap();
    rask_atom_mutex_unlock(&lock);
    return unused;
}

static void tries_fail_while_held(void) {
    CHECK(rask_atom_mutex_try_lock(&lock));
    CHECK(!rask_atom_mutex_try_lock(&lock));
    uint64_t began = now();
    CHECK(!rask_atom_mutex_try_lock_for(&lock, 2 * MILLISECOND));
    CHECK(now() - began >= 2 * MILLISECOND);
    pthread_t other = start(unlock_mutex);
    CHECK(rask_atom_mutex_try_lock_for(&lock, FOR_EVER));
    finish(other);
    rask_atom_mutex_unlock(&lock);

    CHECK(rask_atom_spinlock_try_lock(&spinlock));
    CHECK(!rask_atom_spinlock_try_lock(&spinlock));
    rask_atom_spinlock_unlock(&spinlock);

    rask_atom_ticket tickets[3];
    CHECK(rask_atom_shared_try_write(&shared));
    CHECK(!rask_atom_shared_try_read(&shared, &tickets[0]));
    CHECK(!rask_atom_shared_try_read_recursive(&shared, &tickets[0]));
    CHECK(!rask_atom_shared_try_read_for(&shared, MILLISECOND, &tickets[0]));
    rask_atom_shared_unlock_write(&shared);
    CHECK(rask_atom_shared_try_read(&shared, &tickets[0]));
    CHECK(rask_atom_shared_try_read_recursive(&shared, &tickets[1]));
    CHECK(rask_atom_shared_try_read_for(&shared, MILLISECOND, &tickets[2]));
    for (int i = 0; i < 3; i++) {
        CHECK(!rask_atom_shared_try_write(&shared));
        CHECK(!rask_atom_shared_try_write_for(&shared, MILLISECOND));
        rask_atom_shared_unlock_read(&shared, tickets[i]);
    }
    CHECK(rask_atom_shared_try_write_for(&shared, FOR_EVER));
    rask_atom_shared_unlock_write(&shared);
}

static rask_atom_recursive_mutex recursive = RASK_ATOM_INIT;
static long under_recursive;

static void *count_inside_another_hold(void *unused) {
    for (int round = 0; round < ROUNDS; round++) {
        rask_atom_recursive_mutex_lock(&recursive);
        rask_atom_recursive_mutex_lock(&recursive);
        long before = under_recursive;
        rask_atom_recursive_mutex_unlock(&recursive);
        under_recursive = before + 1;
        rask_atom_recursive_mutex_unlock(&recursive);
    }
    return unused;
}

static void *be_refused(void *unused) {
    CHECK(!rask_atom_recursive_mutex_is_held(&recursive));
    CHECK(!rask_atom_recursive_mutex_try_lock(&recursive));
    CHECK(!rask_atom_recursive_mutex_try_lock_for(&recursive, MILLISECOND));
    return unused;
}

static void a_recursive_mutex_admits_only_its_holder(void) {
    together(count_inside_another_hold, count_inside_another_hold);
    CHECK(under_recursive == 2 * ROUNDS);
    CHECK(rask_atom_recursive_mutex_try_lock(&recursive));
    CHECK(rask_atom_recursive_mutex_try_lock(&recursive));
    CHECK(rask_atom_recursive_mutex_try_lock_for(&recursive, FOR_EVER));
    for (int holds = 3; holds > 0; holds--) {
        CHECK(rask_atom_recursive_mutex_is_held(&recursive));
        finish(start(be_refused));
        rask_atom_recursive_mutex_unlock(&recursive);
    }
    CHECK(!rask_atom_recursive_mutex_is_held(&recursive));
}

enum { TURNS = 500 };
static int turn;

static void *take_even_turns(void *unused) {
    rask_atom_mutex_lock(&lock);
    for (int mine = 0; mine < TURNS; mine += 2) {
        while (turn != mine) rask_atom_condvar_wait(&condvar, &lock);
        turn++;
        rask_atom_condvar_notify_one(&condvar);
    }
    rask_atom_mutex_unlock(&lock);
    return unused;
}

static void *take_odd_turns(void *unused) {
    rask_atom_mutex_lock(&lock);
    for (int mine = 1; mine < TURNS; mine += 2) {
        while (turn != mine) CHECK(rask_atom_condvar_wait_timeout(&condvar, &lock, FOR_EVER));
        turn++;
        rask_atom_condvar_notify_all(&condvar);
    }
    rask_atom_mutex_unlock(&lock);
    return unused;
}

static void condvar_takes_turns(void) {
    together(take_even_turns, take_odd_turns);
    CHECK(turn == TURNS);
    rask_atom_mutex_lock(&lock);
    while (rask_atom_condvar_wait_timeout(&condvar, &lock, MILLISECOND)) {}
    CHECK(!rask_atom_mutex_try_lock(&lock));
    rask_atom_mutex_unlock(&lock);
}

enum { ROOM = 64, GUARD = 0xEE };
static rask_atom_seqlock seqlock = RASK_ATOM_INIT;
alignas(void *) static unsigned char bytes[ROOM];
static size_t length;

/* Every write leaves all `length` bytes equal. The copy is misaligned on purpose. */
static void *bump_and_read(void *unused) {
    unsigned char buffer[ROOM + 2], *copy = buffer + 1;
    memset(buffer, GUARD, sizeof buffer);
    for (int round = 0; round < ROUNDS / 8; round++) {
        rask_atom_seqlock_lock(&seqlock);
        rask_atom_seqlock_load(bytes, copy, length);
        memset(copy, copy[0] + 1, length);
        rask_atom_seqlock_store(bytes, copy, length);
        rask_atom_seqlock_unlock(&seqlock);

        if (!rask_atom_seqlock_try_read(&seqlock, bytes, copy, length))
            rask_atom_seqlock_read(&seqlock, bytes, copy, length);
        for (size_t i = 0; i < length; i++) CHECK(copy[i] == copy[0]);
        CHECK(buffer[0] == GUARD && copy[length] == GUARD);
    }
    return unused;
}

static void seqlock_never_tears(void) {
    static const size_t lengths[] = {1, 3, 8, 13, 16, 47};
    static const unsigned char zeros[ROOM] = {0};
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
        length = lengths[i];
        memset(bytes, GUARD, ROOM);
        rask_atom_seqlock_write(&seqlock, bytes, zeros, length);
        together(bump_and_read, bump_and_read);
        CHECK(bytes[0] == (unsigned char)(ROUNDS / 4) && bytes[length] == GUARD);
    }
    unsigned char copy[ROOM];
    CHECK(rask_atom_seqlock_try_lock(&seqlock));
    CHECK(!rask_atom_seqlock_try_lock(&seqlock));
    CHECK(!rask_atom_seqlock_try_read(&seqlock, bytes, copy, length));
    rask_atom_seqlock_unlock(&seqlock);
    CHECK(rask_atom_seqlock_try_read(&seqlock, bytes, copy, length));
    rask_atom_seqlock_read(&seqlock, bytes, copy, 0);
}

enum { OBJECTS = 2000 };
static struct object {
    rask_atom_refcount count;
    int marks[2];
} *objects[OBJECTS];
static PLAIN(int) owners, destroyed;

static void *release_all(void *unused) {
    int me = atomic_fetch_add_explicit(&owners, 1, memory_order_relaxed);
    for (int i = 0; i < OBJECTS; i++) {
        objects[i]->marks[me] = 1;
        if (!rask_atom_refcount_decrement(&objects[i]->count)) continue;
        CHECK(objects[i]->marks[0] && objects[i]->marks[1]);
        CHECK(!rask_atom_refcount_try_increment(&objects[i]->count));
        free(objects[i]);
        atomic_fetch_add_explicit(&destroyed, 1, memory_order_relaxed);
    }
    return unused;
}

static void last_reference_frees(void) {
    for (int i = 0; i < OBJECTS; i++) {
        CHECK((objects[i] = (struct object *)calloc(1, sizeof(struct object))));
        rask_atom_refcount_init(&objects[i]->count);
        if (i % 2) rask_atom_refcount_increment(&objects[i]->count);
        else CHECK(rask_atom_refcount_try_increment(&objects[i]->count));
        CHECK(rask_atom_refcount_get(&objects[i]->count) == 2);
    }
    together(release_all, release_all);
    CHECK(atomic_load(&destroyed) == OBJECTS);
}

int main(void) {
    locks_exclude();
    tries_fail_while_held();
    a_recursive_mutex_admits_only_its_holder();
    condvar_takes_turns();
    seqlock_never_tears();
    last_reference_frees();
    return 0;
}
