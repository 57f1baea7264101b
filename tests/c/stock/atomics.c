#include "cases.h"

#define EACH(name, ...) \
    for (const int64_t *name = (const int64_t[]){__VA_ARGS__}, \
                       *end = name + sizeof((int64_t[]){__VA_ARGS__}) / sizeof(int64_t); \
         name < end; name++)

#define VALUES 0, 1, -1, 2, 256, INT64_C(1) << 32, INT64_MAX, INT64_MIN
#define TAGS 3, 4, 5, 6, 7, 0, 8, -1

/* `old` and `operand` are what the cell should make of *a and *b. */
#define UPDATE(family, operation, expected)                                \
    rask_atomic_##family##_store(cell, *a, *tag);                          \
    CHECK(rask_atomic_##family##_##operation(cell, *b, *tag) == old);      \
    CHECK(rask_atomic_##family##_load(cell, *tag) == (int64_t)(expected))

#define EXCHANGE(family)                                                                        \
    EACH(failure, TAGS) {                                                                       \
        int64_t ok = 7;                                                                         \
        rask_atomic_##family##_store(cell, *a, *tag);                                           \
        CHECK(rask_atomic_##family##_compare_exchange(cell, *b, !old, *tag, *failure, &ok) == old); \
        CHECK(ok == (old == operand));                                                          \
        CHECK(rask_atomic_##family##_swap(cell, *a, *tag) == (ok ? !old : old));                \
        do {                                                                                    \
            CHECK(rask_atomic_##family##_compare_exchange_weak(cell, *b, !old, *tag, *failure,  \
                                                               &ok) == old);                    \
        } while (!ok && old == operand);                                                        \
        CHECK(ok == (old == operand));                                                          \
        CHECK(rask_atomic_##family##_load(cell, *tag) == (ok ? !old : old));                    \
    }

void integer_operations_match_plain_arithmetic(void) {
    CHECK(rask_atomic_int_into_inner(rask_atomic_int_default()) == 0);
    EACH(a, VALUES) EACH(b, VALUES) EACH(tag, TAGS) {
        int64_t old = *a, operand = *b, cell = rask_atomic_int_new(*a);
        CHECK(rask_blocks == 1);
        CHECK(rask_atomic_int_load(cell, *tag) == old);
        EXCHANGE(int)
        UPDATE(int, fetch_add, (uint64_t)old + (uint64_t)operand);
        UPDATE(int, fetch_sub, (uint64_t)old - (uint64_t)operand);
        UPDATE(int, fetch_and, old & operand);
        UPDATE(int, fetch_or, old | operand);
        UPDATE(int, fetch_xor, old ^ operand);
        UPDATE(int, fetch_nand, ~(old & operand));
        UPDATE(int, fetch_max, old > operand ? old : operand);
        UPDATE(int, fetch_min, old < operand ? old : operand);
        UPDATE(int, swap, operand);
        rask_fence(*tag);
        rask_compiler_fence(*tag);
        CHECK(rask_atomic_int_into_inner(cell) == operand);
    }
}

void bool_operations_match_plain_logic(void) {
    CHECK(rask_atomic_bool_into_inner(rask_atomic_bool_default()) == 0);
    EACH(a, VALUES) EACH(b, VALUES) EACH(tag, TAGS) {
        int64_t old = *a != 0, operand = *b != 0, cell = rask_atomic_bool_new(*a);
        CHECK(rask_atomic_bool_load(cell, *tag) == old);
        EXCHANGE(bool)
        UPDATE(bool, fetch_and, old & operand);
        UPDATE(bool, fetch_or, old | operand);
        UPDATE(bool, fetch_xor, old ^ operand);
        UPDATE(bool, fetch_nand, !(old & operand));
        UPDATE(bool, swap, operand);
        CHECK(rask_atomic_bool_into_inner(cell) == operand);
    }
}

static int64_t counter;

static void count(void) {
    for (int i = 0; i < 200000; i++) rask_atomic_int_fetch_add(counter, 1, 3);
}

void threads_lose_no_update(void) {
    counter = rask_atomic_int_default();
    pthread_t other = start(count);
    count();
    join(other);
    CHECK(rask_atomic_int_into_inner(counter) == 400000);
}
