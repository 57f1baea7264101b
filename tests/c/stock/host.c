#include "host.h"

#include <setjmp.h>

atomic_long rask_blocks;

/* Blocks are offset and filled, so that mixing them up with malloc's, or trusting them to be
 * zeroed, fails. */
enum { OFFSET = 16 };

void *rask_alloc(int64_t size) {
    char *block = malloc(OFFSET + (size_t)size);
    CHECK(block);
    memset(block, 0xA5, OFFSET + (size_t)size);
    rask_blocks++;
    return block + OFFSET;
}

void rask_free(void *block) {
    rask_blocks--;
    free((char *)block - OFFSET);
}

struct cleanup {
#ifdef OTHER_HOOK_LAYOUT
    void *context;
    void (*run)(void *);
#else
    void (*run)(void *);
    void *context;
#endif
    struct cleanup *older;
};

static _Thread_local struct cleanup *newest;
static _Thread_local jmp_buf *root;
static _Thread_local char last_message[LONGEST_MESSAGE];

void rask_ensure_push(void (*run)(void *), void *context) {
    struct cleanup *cleanup = malloc(sizeof *cleanup);
    CHECK(cleanup);
    *cleanup = (struct cleanup){.run = run, .context = context, .older = newest};
    newest = cleanup;
}

static struct cleanup pop(void) {
    struct cleanup top = *newest;
    free(newest);
    newest = top.older;
    return top;
}

void rask_ensure_pop(void) {
    if (newest) pop();
}

void *rask_ensure_stack_take(void) {
    void *top = newest;
    newest = NULL;
    return top;
}

void rask_ensure_stack_set(void *top) { newest = top; }

void *locate_ensure_stack(void) { return &newest; }

void rask_panic(const char *message) {
    while (newest) {
        struct cleanup top = pop();
        top.run(top.context);
    }
    if (!root) {
        fprintf(stderr, "panic: %s\n", message);
        exit(101);
    }
    snprintf(last_message, sizeof last_message, "%s", message);
    longjmp(*root, 1);
}

const char *run_task(void (*body)(void)) {
    jmp_buf here, *outer = root;
    root = &here;
    if (setjmp(here)) return root = outer, last_message;
    body();
    root = outer;
    return NULL;
}
