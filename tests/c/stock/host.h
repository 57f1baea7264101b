/* Rask's side of the runtime interface, for tests that have no Rask. */

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                                            \
    do {                                                                            \
        if (!(condition)) {                                                         \
            fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition); \
            abort();                                                                \
        }                                                                           \
    } while (0)

#define WORD(pointer) ((int64_t)(uintptr_t)(pointer))
#define AT(word) (*(int64_t *)(uintptr_t)(word))

void *rask_alloc(int64_t size);
void rask_free(void *block);
_Noreturn void rask_panic(const char *message);
void rask_ensure_push(void (*run)(void *), void *context);
void rask_ensure_pop(void);
void *rask_ensure_stack_take(void);
void rask_ensure_stack_set(void *top);

/* The address of this thread's variable for the top of its ensure stack. */
void *locate_ensure_stack(void);

/* How many blocks from rask_alloc have not been freed. */
extern atomic_long rask_blocks;

enum { LONGEST_MESSAGE = 16384 };

/* Runs `body` as a task's root. Returns the message of its panic, or NULL. */
const char *run_task(void (*body)(void));
