/* Three real-time threads take a lock in turn, and sleep while they hold it. The kernel would wake
 * them before an ordinary thread, every time. */
#define _GNU_SOURCE
#include "scenes.h"

extern const struct copy own;

static const struct scene *scene;
static _Atomic int turns;
static _Atomic bool stop;

static void *hog(void *unused) {
    CHECK(pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){1}) == 0);
    while (!stop) {
        play(scene->hold, &own, scene);
        turns++;
        nap();
        play(scene->release, &own, scene);
    }
    return unused;
}

int main(void) {
    set_deadline();
    /* The first four scenes are of a mutex and of a lock that is being written. */
    for (scene = scenes; scene < scenes + 4; scene++) {
        doing = scene->name;
        turns = stop = 0;
        pthread_t hogs[] = {start(hog), start(hog), start(hog)};
        int least = 1000;
        for (int round = 0; round < 3; round++) {
            for (int from = turns; turns < from + 6;) nap();
            int before = turns;
            play(scene->wait, &own, scene);
            if (turns - before < least) least = turns - before;
        }
        stop = true;
        for (int i = 0; i < 3; i++) finish(hogs[i]);
        CHECK(least <= 20);
    }
}
