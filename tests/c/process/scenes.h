/* Every way in which one thread waits for another, played through any copies of the library. */
#ifndef SCENES_H
#define SCENES_H

#include "copy.h"

/* What the scenes work on. All zeros is a valid start. */
struct objects {
    rask_atom_mutex mutex;
    rask_atom_shared shared;
    rask_atom_ticket ticket;
    rask_atom_condvar condvar;
    bool ready;
    _Alignas(16) char cells[WIDTHS][16];
};
extern struct objects *the;

struct scene;
typedef void step(const struct copy *, const struct scene *);

/* After `hold`, a thread in `wait` is blocked until `release`, which lets two of them through. */
struct scene {
    const char *name;
    step *hold, *wait, *release;
    int width;
};
extern const struct scene scenes[];
extern const size_t scene_count;

/* Not zero while this thread is in a step. */
extern _Thread_local int in_library;
void play(step *, const struct copy *, const struct scene *);

struct waiter {
    const struct scene *scene;
    const struct copy *copy;
    pthread_t thread;
    _Atomic int id, through;
};
/* Starts a thread in the scene's `wait`, and returns once that is asleep. */
void block(struct waiter *);

/* Reads often enough for the lock to keep its readers outside itself, if it ever does. */
void make_read_mostly(const struct copy *);

/* A scene is held and released through `holder`, and waited for through `waiter`. */
void check_scene(const struct scene *, const struct copy *holder, const struct copy *waiter);

/* Every scene both ways round, and then threads that contend through both copies. */
void check_together(const struct copy *, const struct copy *);

/* Uses each primitive on this thread alone, timeouts included. */
void use_everything(const struct copy *);

/* Ends the process, and says what it was doing, if it is still running in a minute. */
void set_deadline(void);
extern const char *volatile doing;

#endif
