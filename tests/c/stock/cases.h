#include "../../../runtime/src/stock/abi.h"
#include "host.h"

#define CASES(X)                                          \
    X(integer_operations_match_plain_arithmetic)          \
    X(bool_operations_match_plain_logic)                  \
    X(threads_lose_no_update)                             \
    X(lock_functions_return_what_the_stock_ones_do)       \
    X(a_readers_write_back_leaves_a_read_mostly_lock)     \
    X(a_panic_releases_every_form_of_access)              \
    X(a_panic_unlocks_in_order_with_ensure_blocks)        \
    X(unlocking_under_a_newer_hook_leaves_that_hook)      \
    X(a_stray_pop_passes_over_held_locks)                 \
    X(a_stray_pop_stops_at_a_barrier)                     \
    X(a_panic_puts_back_what_was_staged)                  \
    X(a_lock_follows_its_task_to_another_thread)          \
    X(a_lock_that_was_never_released_is_not_freed)        \
    X(bad_arguments_are_panics_that_name_them)            \
    X(locking_allocates_nothing)                          \
    X(a_thread_leaves_no_memory_behind)                   \
    X(a_nested_read_passes_a_waiting_writer)              \
    X(a_nested_read_outwaits_a_writer_that_steps_back)    \
    X(a_reader_can_wait_for_another_tasks_read)           \
    X(a_writer_gets_in_under_overlapping_readers)         \
    X(locks_exclude_under_panics)                         \
    X(every_kind_of_wait_gets_a_spare_worker)             \
    X(two_hundred_tasks_wait_on_two_workers)              \
    X(a_spare_finds_work_wherever_and_whenever_it_comes)  \
    X(spares_end_when_the_waits_do)                       \
    X(a_thread_that_is_no_worker_gets_no_spare)           \
    X(a_workers_timed_wait_keeps_its_limit)               \
    X(one_task_of_a_cycle_panics_and_the_rest_go_on)      \
    X(a_task_that_waits_for_a_cycle_is_left_alone)        \
    X(a_reader_behind_a_waiting_writer_is_in_no_cycle)    \
    X(a_reader_that_is_held_back_for_long_is_in_no_cycle) \
    X(a_long_chain_of_waits_is_no_cycle)                  \
    X(locks_in_a_fixed_order_are_never_reported)          \
    X(locks_in_random_orders_always_end)

#define DECLARE(name) void name(void);
CASES(DECLARE)

/* These run on the main thread. Those that print are judged by their caller. */
#define MAIN_CASES(X) X(the_main_task_is_not_the_one_to_panic) X(print_reports) X(count_the_tasks_that_start)
MAIN_CASES(DECLARE)

/* Calls of malloc, and calls less frees, by the host and the library. */
extern atomic_long mallocs, malloc_blocks;

pthread_t start(void (*body)(void));
void join(pthread_t thread);
void sleep_ms(long milliseconds);
double seconds(void);
long number_from(const char *variable, long otherwise);

#define UNTIL(condition) while (!(condition)) sleep_ms(1)

/* What a deadlock's report calls this thread's task, or 0. */
extern _Thread_local int64_t task_number;

/* The scheduler of green.h. */
void rask_runtime_init(int64_t workers);
void rask_runtime_shutdown(void);
void spawn(void (*body)(void));
/* A task that the next poll for input and output spawns. Only spares poll. */
extern void (*_Atomic completion)(void);
/* Spares that have run a task and have not ended. */
extern atomic_int living_spares;
