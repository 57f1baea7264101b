/* Gives a panic the user's file and line, where Rask compiled a translation of the program.
 *
 * The command puts the table into the program's object. Rask's own rask_panic_at is made weak, so
 * every panic that has a position comes here, and none costs anything until it happens. */

#include <stdint.h>
#include <stdio.h>

/* `count` lines from `first` are those from `line` of a file, whose name is `file` bytes from the
 * start of the table. The last run has no lines. */
struct rask_atomics_run {
    uint32_t first, count, file, line;
};

extern const struct rask_atomics_run rask_atomics_lines[] __attribute__((weak));

_Noreturn void rask_atomics_stock_panic_at(const char *, int32_t, int32_t, const char *);
_Noreturn void rask_panic_at(const char *file, int32_t line, int32_t column, const char *message);
_Noreturn void rask_panic(const char *message);
void rask_set_panic_location(const char *file, int32_t line, int32_t column);
void rask_string_from(void *out, const char *text) __attribute__((weak));
void __wrap_rask_result_origin(void *out, const int64_t *result);

/* The user's file, with `line` changed to the one there. Generated code has none. */
static const char *rask_atomics_origin(int32_t *line) {
    for (const struct rask_atomics_run *run = rask_atomics_lines; run->count; run++) {
        uint32_t offset = (uint32_t)*line - run->first;
        if (offset < run->count) {
            *line = (int32_t)(run->line + offset);
            return (const char *)rask_atomics_lines + run->file;
        }
    }
    return 0;
}

#ifdef RASK_ATOMICS_WEAK_PANIC
void rask_panic_at(const char *file, int32_t line, int32_t column, const char *message) {
    if (rask_atomics_lines && file && line > 0 && !(file = rask_atomics_origin(&line))) {
        rask_set_panic_location(0, 0, 0);
        rask_panic(message);
    }
    rask_atomics_stock_panic_at(file, line, column, message);
}
#endif

/* A result's `origin()`, in a program that has the table. Its third word is the line. */
void __wrap_rask_result_origin(void *out, const int64_t *result) {
    char text[4200] = "<no origin>";
    int32_t line = (int32_t)result[2];
    const char *file = rask_atomics_origin(&line);
    if (file) snprintf(text, sizeof text, "%s:%d", file, (int)line);
    rask_string_from(out, text);
}
