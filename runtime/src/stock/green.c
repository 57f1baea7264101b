/* Stands in for Rask's green.c: its own scheduler, which RASK_ATOMICS_SCHEDULER names, and what
 * spare workers need from it. If this does not compile, the scheduler is one that we don't know. */

#define rask_runtime_shutdown rask_atomics_stock_shutdown
#include RASK_ATOMICS_SCHEDULER
#undef rask_runtime_shutdown

#define RASK_ATOMICS_EXPECT(name, type) \
    _Static_assert(__builtin_types_compatible_p(__typeof__(name), type), #name " has another type")

RASK_ATOMICS_EXPECT(rask_atomics_stock_shutdown, void(void));
RASK_ATOMICS_EXPECT(execute_task, void(GreenScheduler *, GreenTask *));
RASK_ATOMICS_EXPECT(gq_pop, GreenTask *(__typeof__(&g_sched->global)));
RASK_ATOMICS_EXPECT(deque_steal, GreenTask *(__typeof__(&g_sched->local[0])));
RASK_ATOMICS_EXPECT(g_sched, GreenScheduler *);
RASK_ATOMICS_EXPECT(&g_sched->active_tasks, atomic_int *);
RASK_ATOMICS_EXPECT(g_sched->done_lock, pthread_mutex_t);
RASK_ATOMICS_EXPECT(g_sched->done_cond, pthread_cond_t);

static _Bool rask_atomics_runs_a_task(void) { return tl_current_task != 0; }

/* A spare counts as a task, so the scheduler outlives it. The lock keeps a shutdown that sees the
 * count at zero from freeing the scheduler before this is done with it. */
static void rask_atomics_add_work(int change) {
    GreenScheduler *scheduler = g_sched;
    pthread_mutex_lock(&scheduler->done_lock);
    atomic_fetch_add(&scheduler->active_tasks, change);
    pthread_cond_broadcast(&scheduler->done_cond);
    pthread_mutex_unlock(&scheduler->done_lock);
}

static _Bool rask_atomics_step(void) {
    GreenScheduler *scheduler = g_sched;
    GreenTask *task = 0;
    for (int worker = 0; !task && worker < scheduler->worker_count; worker++)
        task = deque_steal(&scheduler->local[worker]);
    if (!task) task = gq_pop(&scheduler->global);
    if (!task) return scheduler->io && scheduler->io->poll(scheduler->io, 0) > 0;
    execute_task(scheduler, task);
    return 1;
}

struct rask_atomics_scheduler {
    _Bool (*runs_a_task)(void);
    void (*add_work)(int);
    _Bool (*step)(void);
};

typedef _Bool rask_atomics_waiter(uint64_t, _Bool (*)(void *, uint64_t), void *);

void rask_atomics_serve_scheduler(const struct rask_atomics_scheduler *scheduler);
void rask_atomics_join_spares(void);
rask_atomics_waiter rask_atomics_wait;
/* Weak, so that a program which has none of the C ABI's waits does not get that member. */
__attribute__((weak)) void rask_atom_module_wait_through(rask_atomics_waiter *waiter);

void rask_runtime_shutdown(void);
void rask_runtime_shutdown(void) {
    rask_atomics_stock_shutdown();
    rask_atomics_join_spares();
}

__attribute__((constructor)) static void rask_atomics_start_spares(void) {
    static const struct rask_atomics_scheduler scheduler = {
        rask_atomics_runs_a_task, rask_atomics_add_work, rask_atomics_step};
    rask_atomics_serve_scheduler(&scheduler);
    if (rask_atom_module_wait_through) rask_atom_module_wait_through(rask_atomics_wait);
}
