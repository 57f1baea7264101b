/* Puts our mutexes under SQLite, and has four threads share one connection.
 *
 *     cc sqlite_mutexes.c $(pkg-config --cflags --libs rask-atomics sqlite3) -o sqlite_mutexes
 */
#include <pthread.h>
#include <rask_atomics.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>

/* SQLite enters a connection's mutex while it holds it, and lets its other kinds be recursive too. */
struct sqlite3_mutex {
    rask_atom_recursive_mutex lock;
};

/* The kinds from SQLITE_MUTEX_STATIC_MAIN on each name one mutex, which is never freed. */
static sqlite3_mutex named[32];

static sqlite3_mutex *mutex_alloc(int kind) {
    if (kind == SQLITE_MUTEX_FAST || kind == SQLITE_MUTEX_RECURSIVE)
        return calloc(1, sizeof(sqlite3_mutex));
    return (size_t)kind < sizeof named / sizeof *named ? &named[kind] : NULL;
}

static void mutex_free(sqlite3_mutex *mutex) { free(mutex); }
static void mutex_enter(sqlite3_mutex *mutex) { rask_atom_recursive_mutex_lock(&mutex->lock); }
static void mutex_leave(sqlite3_mutex *mutex) { rask_atom_recursive_mutex_unlock(&mutex->lock); }
static int mutex_held(sqlite3_mutex *mutex) { return rask_atom_recursive_mutex_is_held(&mutex->lock); }
static int mutex_not_held(sqlite3_mutex *mutex) { return !mutex_held(mutex); }
static int nothing_to_do(void) { return SQLITE_OK; }

static int mutex_try(sqlite3_mutex *mutex) {
    return rask_atom_recursive_mutex_try_lock(&mutex->lock) ? SQLITE_OK : SQLITE_BUSY;
}

static const sqlite3_mutex_methods methods = {
    .xMutexInit = nothing_to_do,
    .xMutexEnd = nothing_to_do,
    .xMutexAlloc = mutex_alloc,
    .xMutexFree = mutex_free,
    .xMutexEnter = mutex_enter,
    .xMutexTry = mutex_try,
    .xMutexLeave = mutex_leave,
    .xMutexHeld = mutex_held,
    .xMutexNotheld = mutex_not_held,
};

static sqlite3 *db;

static void check(int status) {
    if (status == SQLITE_OK) return;
    fprintf(stderr, "SQLite: %s\n", sqlite3_errstr(status));
    exit(1);
}

static void *insert(void *unused) {
    for (int i = 0; i < 2000; i++)
        check(sqlite3_exec(db, "INSERT INTO visits DEFAULT VALUES", NULL, NULL, NULL));
    return unused;
}

/* SQLite calls this with the connection's mutex held. */
static int report(void *unused, int columns, char **values, char **names) {
    (void)unused, (void)columns, (void)names;
    bool ours = mutex_held(sqlite3_db_mutex(db));
    printf("%s rows, %s our mutexes\n", values[0], ours ? "with" : "without");
    return 0;
}

int main(void) {
    /* This must come before any other call of SQLite. */
    check(sqlite3_config(SQLITE_CONFIG_MUTEX, &methods));
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_FULLMUTEX;
    check(sqlite3_open_v2(":memory:", &db, flags, NULL));
    check(sqlite3_exec(db, "CREATE TABLE visits (id INTEGER PRIMARY KEY)", NULL, NULL, NULL));

    pthread_t threads[4];
    for (int i = 0; i < 4; i++)
        if (pthread_create(&threads[i], NULL, insert, NULL) != 0) return 1;
    for (int i = 0; i < 4; i++) pthread_join(threads[i], NULL);

    check(sqlite3_exec(db, "SELECT count(*) FROM visits", report, NULL, NULL));
    check(sqlite3_close(db));
    return 0;
}
