/* The monotonic clock reads more seconds than fit in 32 bits, as it may in a time namespace. */
#define _GNU_SOURCE
#include "scenes.h"

#include <sys/syscall.h>
#include <unistd.h>

extern const struct copy own;

static int readings;

/* This takes the place of the C library's. */
int clock_gettime(clockid_t clock, struct timespec *time) {
    CHECK(syscall(SYS_clock_gettime, clock, time) == 0);
    time->tv_sec += (time_t)1 << 32;
    readings++;
    return 0;
}

/* A wait that spun would read the clock many thousand times. */
#define TIMES_OUT(attempt)                                            \
    do {                                                              \
        doing = #attempt;                                             \
        uint64_t began = now();                                       \
        readings = 0;                                                 \
        CHECK(!(attempt));                                            \
        CHECK(readings > 0 && readings < 200 && now() - began >= TIME); \
    } while (0)
#define TIME (20 * MILLISECOND)

int main(void) {
    set_deadline();
    for (int i = 0; i < WIDTHS; i++) TIMES_OUT(own.widths[i].wait_timeout(the->cells[i], TIME));
    own.lock(&the->mutex);
    TIMES_OUT(own.try_lock_for(&the->mutex, TIME));
    TIMES_OUT(own.wait_timeout(&the->condvar, &the->mutex, TIME));
    own.write(&the->shared);
    TIMES_OUT(own.try_write_for(&the->shared, TIME));
    TIMES_OUT(own.try_read_for(&the->shared, TIME, &the->ticket));
}
