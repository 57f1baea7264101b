/* A small scheduler with the names that runtime/src/stock/green.c expects of Rask's. A task runs to
 * its end on one thread. Workers do not steal, so only a spare can empty a waiting worker's queue. */

#include "cases.h"

typedef struct GreenTask {
    void (*body)(void);
    struct GreenTask *next;
} GreenTask;

typedef struct {
    GreenTask *first, *last;
} Queue;

struct engine {
    int (*poll)(struct engine *, int);
};

enum { MOST_WORKERS = 4 };

typedef struct {
    int worker_count;
    pthread_t workers[MOST_WORKERS];
    Queue local[MOST_WORKERS], global;
    struct engine *io;
    atomic_int active_tasks, is_over;
    pthread_mutex_t done_lock;
    pthread_cond_t done_cond;
} GreenScheduler;

static GreenScheduler *g_sched;
static _Thread_local GreenTask *tl_current_task;
static _Thread_local Queue *own_queue;
static pthread_mutex_t queues = PTHREAD_MUTEX_INITIALIZER;

static GreenTask *gq_pop(Queue *queue) {
    pthread_mutex_lock(&queues);
    GreenTask *task = queue->first;
    if (task) queue->first = task->next;
    pthread_mutex_unlock(&queues);
    return task;
}

static GreenTask *deque_steal(Queue *queue) { return gq_pop(queue); }

void spawn(void (*body)(void)) {
    GreenTask *task = calloc(1, sizeof *task);
    task->body = body;
    g_sched->active_tasks++;
    Queue *queue = own_queue ? own_queue : &g_sched->global;
    pthread_mutex_lock(&queues);
    *(queue->first ? &queue->last->next : &queue->first) = task;
    queue->last = task;
    pthread_mutex_unlock(&queues);
}

atomic_int living_spares;
static pthread_key_t spare_key;

/* Slow, so that a shutdown which does not wait for the thread's very end is seen. */
static void spare_ends(void *unused) {
    (void)unused;
    sleep_ms(2);
    living_spares--;
}

static void execute_task(GreenScheduler *scheduler, GreenTask *task) {
    if (!own_queue && !pthread_getspecific(spare_key)) {
        pthread_setspecific(spare_key, task);
        living_spares++;
    }
    tl_current_task = task;
    CHECK(!run_task(task->body));
    tl_current_task = NULL;
    free(task);
    pthread_mutex_lock(&scheduler->done_lock);
    scheduler->active_tasks--;
    pthread_cond_signal(&scheduler->done_cond);
    pthread_mutex_unlock(&scheduler->done_lock);
}

static void *work(void *queue) {
    own_queue = queue;
    while (!g_sched->is_over) {
        GreenTask *task = gq_pop(own_queue);
        if (!task) task = gq_pop(&g_sched->global);
        if (task) execute_task(g_sched, task);
        else sleep_ms(1);
    }
    return NULL;
}

void (*_Atomic completion)(void);

static int poll_completion(struct engine *engine, int timeout) {
    (void)engine, (void)timeout;
    void (*body)(void) = atomic_exchange(&completion, NULL);
    if (body) spawn(body);
    return body != NULL;
}

void rask_runtime_init(int64_t workers) {
    static struct engine engine = {poll_completion};
    CHECK(workers <= MOST_WORKERS);
    static int has_key;
    if (!has_key++) CHECK(pthread_key_create(&spare_key, spare_ends) == 0);
    g_sched = calloc(1, sizeof *g_sched);
    g_sched->worker_count = (int)workers;
    g_sched->io = &engine;
    pthread_mutex_init(&g_sched->done_lock, NULL);
    pthread_cond_init(&g_sched->done_cond, NULL);
    for (int i = 0; i < workers; i++)
        CHECK(pthread_create(&g_sched->workers[i], NULL, work, &g_sched->local[i]) == 0);
}

void rask_runtime_shutdown(void) {
    pthread_mutex_lock(&g_sched->done_lock);
    while (g_sched->active_tasks) pthread_cond_wait(&g_sched->done_cond, &g_sched->done_lock);
    pthread_mutex_unlock(&g_sched->done_lock);
    g_sched->is_over = 1;
    for (int i = 0; i < g_sched->worker_count; i++) join(g_sched->workers[i]);
    free(g_sched);
    g_sched = NULL;
}
