#include "../../../runtime/src/stock/abi.h"
#include "host.h"

#define CASES(X)                                       \
    X(integer_operations_match_plain_arithmetic)       \
    X(bool_operations_match_plain_logic)               \
    X(threads_lose_no_update)                          \
    X(lock_functions_return_what_the_stock_ones_do)    \
    X(a_readers_write_back_leaves_a_read_mostly_lock)  \
    X(a_panic_releases_every_form_of_access)           \
    X(a_panic_unlocks_in_order_with_ensure_blocks)     \
    X(unlocking_under_a_newer_hook_leaves_that_hook)   \
    X(a_stray_pop_passes_over_held_locks)              \
    X(a_lock_follows_its_task_to_another_thread)       \
    X(a_lock_that_was_never_released_is_not_freed)     \
    X(bad_arguments_are_panics_that_name_them)         \
    X(locking_allocates_nothing)                       \
    X(a_thread_leaves_no_memory_behind)                \
    X(a_nested_read_passes_a_waiting_writer)           \
    X(a_reader_can_wait_for_another_tasks_read)        \
    X(a_writer_gets_in_under_overlapping_readers)      \
    X(locks_exclude_under_panics)

#define DECLARE(name) void name(void);
CASES(DECLARE)

/* Calls of malloc, and calls less frees, by the host and the library. */
extern atomic_long mallocs, malloc_blocks;

pthread_t start(void (*body)(void));
void join(pthread_t thread);
void sleep_ms(long milliseconds);
