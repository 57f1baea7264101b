/* Preloaded into loom's models, to keep their stacks from one execution to the next.
 *
 * loom maps, guards and unmaps a stack for each thread of each execution, and that is more than half
 * of a model's time. A stack that is used again keeps its guard page. */

#define _GNU_SOURCE
#include <stdbool.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { KEPT = 16, LARGEST = 1 << 20 };

static __thread struct stack {
    void *start;
    size_t size;
    bool is_used, has_guard;
} stacks[KEPT] __attribute__((tls_model("initial-exec")));

static struct stack *find(void *start) {
    for (struct stack *stack = stacks; start && stack < stacks + KEPT; stack++)
        if (stack->start == start && stack->is_used) return stack;
    return NULL;
}

void *mmap(void *hint, size_t size, int access, int flags, int file, off_t offset) {
    bool is_stack = !hint && size <= LARGEST && access == (PROT_READ | PROT_WRITE) &&
                    flags == (MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK);
    struct stack *stack = stacks;
    while (stack < stacks + KEPT && stack->start && (stack->is_used || stack->size != size)) stack++;
    is_stack &= stack < stacks + KEPT;
    void *start = is_stack ? stack->start : NULL;
    if (!start) start = (void *)syscall(SYS_mmap, hint, size, access, flags, file, offset);
    if (is_stack && start != MAP_FAILED) *stack = (struct stack){start, size, true, stack->has_guard};
    return start;
}

int mprotect(void *start, size_t size, int access) {
    struct stack *stack = access == PROT_NONE ? find(start) : NULL;
    if (stack && stack->has_guard) return 0;
    int result = (int)syscall(SYS_mprotect, start, size, access);
    if (stack) stack->has_guard = result == 0;
    return result;
}

int munmap(void *start, size_t size) {
    struct stack *stack = find(start);
    if (!stack || stack->size != size) return (int)syscall(SYS_munmap, start, size);
    stack->is_used = false;
    return 0;
}
