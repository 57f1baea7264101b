/* Goes before each of Rask's files that runs tasks. Rask prints a task's panic only if the task is
 * detached, so a deadlock whose victim is joined could go unseen. This prints the report as its task
 * ends, and keeps Rask from printing it again. */

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define RASK_ATOMICS_PANIC_LINE "task %lld panic at %s\n"

char *rask_panic_take_message(void);
void rask_panic_set_task_id(int64_t id);

static __thread int64_t rask_atomics_task_id;

static int rask_atomics_is_report(const char *message) {
    return message && strncmp(message, "deadlock: ", strlen("deadlock: ")) == 0;
}

static void rask_atomics_set_task_id(int64_t id) {
    rask_atomics_task_id = id;
    rask_panic_set_task_id(id);
}

static char *rask_atomics_take_message(void) {
    char *message = rask_panic_take_message();
    if (rask_atomics_is_report(message))
        fprintf(stderr, RASK_ATOMICS_PANIC_LINE, (long long)rask_atomics_task_id, message);
    return message;
}

static int rask_atomics_fprintf(FILE *file, const char *format, ...) {
    va_list arguments;
    int is_printed = 0;
    if (strcmp(format, RASK_ATOMICS_PANIC_LINE) == 0) {
        va_start(arguments, format);
        (void)va_arg(arguments, long long);
        is_printed = rask_atomics_is_report(va_arg(arguments, const char *));
        va_end(arguments);
    }
    va_start(arguments, format);
    int length = is_printed ? 0 : vfprintf(file, format, arguments);
    va_end(arguments);
    return length;
}

#undef fprintf
#define fprintf rask_atomics_fprintf
#define rask_panic_set_task_id rask_atomics_set_task_id
#define rask_panic_take_message rask_atomics_take_message

