/* A waiter that a signal wakes keeps its place. The kernel's own queue would send it to the back. */
#define _GNU_SOURCE
#include "scenes.h"

#include <signal.h>

extern const struct copy own;

enum { WAITERS = 3 };
static struct waiter waiters[WAITERS];
static pthread_t order[WAITERS];
static int turns;
static _Atomic bool is_handled;

static void handle(int number) { is_handled = number == SIGUSR1; }

static void take_a_turn(const struct copy *copy, const struct scene *scene) {
    scene->hold(copy, scene);
    order[turns++] = pthread_self();
    scene->release(copy, scene);
}

int main(void) {
    set_deadline();
    CHECK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = handle}, NULL) == 0);
    for (const struct scene *at = scenes; at < scenes + scene_count; at++) {
        if (strcmp(at->name, "mutex") != 0 && strcmp(at->name, "writer behind a writer") != 0) continue;
        struct scene scene = *at;
        doing = scene.name, scene.wait = take_a_turn, turns = 0, is_handled = false;
        play(scene.hold, &own, &scene);
        for (int i = 0; i < WAITERS; i++) {
            waiters[i] = (struct waiter){.scene = &scene, .copy = &own};
            block(&waiters[i]);
        }
        CHECK(pthread_kill(waiters[1].thread, SIGUSR1) == 0);
        do nap(); while (!is_handled);
        play(scene.release, &own, &scene);
        for (int i = 0; i < WAITERS; i++) finish(waiters[i].thread);
        /* The first waiter has a timer, which may have it out of the queue at any moment. */
        for (int i = 0; !pthread_equal(order[i], waiters[1].thread); i++)
            CHECK(!pthread_equal(order[i], waiters[2].thread));
    }
}
