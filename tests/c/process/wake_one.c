/* Of eight threads that sleep on one atomic, each wake_one lets exactly the oldest go. */
#define _GNU_SOURCE
#include "scenes.h"

extern const struct copy own;

enum { SLEEPERS = 8 };

int main(void) {
    set_deadline();
    for (const struct scene *scene = scenes; scene < scenes + scene_count; scene++) {
        if (!strstr(scene->name, "wake_one")) continue;
        doing = scene->name;
        const struct width *width = &own.widths[scene->width];
        void *cell = the->cells[scene->width];
        struct waiter sleepers[SLEEPERS];
        for (int i = 0; i < SLEEPERS; i++) {
            sleepers[i] = (struct waiter){.scene = scene, .copy = &own};
            block(&sleepers[i]);
        }
        /* Any thread that wakes from now on leaves its wait. */
        width->set(cell, true);
        for (int i = 0; i < SLEEPERS; i++) {
            width->wake_one(cell);
            finish(sleepers[i].thread);
            nap();
            for (int later = i + 1; later < SLEEPERS; later++) CHECK(!sleepers[later].through);
        }
    }
}
