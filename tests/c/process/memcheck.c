/* For valgrind: a wait on each width, in a block of just that size, and then every other wait. */
#define _GNU_SOURCE
#include "scenes.h"

extern const struct copy own;

int main(void) {
    set_deadline();
    for (int i = 0; i < WIDTHS; i++) {
        void *cell = calloc(1, (size_t)1 << i);
        CHECK(cell && !own.widths[i].wait_timeout(cell, MILLISECOND));
        own.widths[i].wake_all(cell);
        free(cell);
    }
    use_everything(&own);
}
