/* Follows Rask's panic.c, and passes on what that keeps to itself. A program works without it. */

struct rask_atomics_details {
    int64_t (*task_number)(void);
    void (*forget_position)(void);
};

/* Weak, because `rask benchmark` links this file into C baselines, which lack our library. */
void rask_atomics_locate_ensure_stack(void *(*locator)(void)) __attribute__((weak));
void rask_atomics_describe_tasks(const struct rask_atomics_details *details) __attribute__((weak));

static void *rask_atomics_locator(void) { return &tl_ensure_stack; }
static int64_t rask_atomics_task_number(void) { return tl_task_id; }
static void rask_atomics_forget_position(void) { rask_set_panic_location(0, 0, 0); }

__attribute__((constructor)) static void rask_atomics_start(void) {
    static const struct rask_atomics_details details = {
        rask_atomics_task_number, rask_atomics_forget_position};
    if (rask_atomics_locate_ensure_stack) rask_atomics_locate_ensure_stack(rask_atomics_locator);
    if (rask_atomics_describe_tasks) rask_atomics_describe_tasks(&details);
}
