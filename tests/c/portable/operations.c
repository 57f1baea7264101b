/* Every operation of every type against plain arithmetic: through the macro and through the
 * function, on seeded values, with every number as a run-time ordering, valid or not. */
#include "check.h"

#include <math.h>

enum { ROUNDS = 512 };

static uint64_t random_word(void) {
    static uint64_t state = 0x2545F4914F6CDD1D;
    state ^= state << 13;
    state ^= state >> 7;
    state ^= state << 17;
    return state;
}

/* Random bytes, or one of 0, all ones, the signed minimum and the signed maximum. */
static void draw(void *value, size_t size) {
    unsigned char *bytes = (unsigned char *)value;
    uint64_t kind = random_word() % 8;
    for (size_t i = 0; i < size; i++)
        bytes[i] = (unsigned char)(kind >= 4 ? random_word() : kind % 2 ? 0xFF : 0);
    if (kind == 2 || kind == 3) bytes[size - 1] ^= 0x80;
}

/* 0 to 5 are the orderings; 6 and 7 are none. */
static memory_order any_order(void) { return (memory_order)(random_word() % 8); }

/* The macro or the function, at random. */
#define EITHER(function, ...) (random_word() % 2 ? function(__VA_ARGS__) : (function)(__VA_ARGS__))

/* The neighbours show an operation that is wider than its type. */
#define GUARDED(T) static struct { T before; PLAIN(T) cell; T after; } guarded
#define UNTOUCHED() CHECK(guarded.before == 0 && guarded.after == 0)

#define MODIFY(t, T, operation, result)                                                  \
    EITHER(rask_atom_##t##_store, &guarded.cell, a, any_order());                        \
    CHECK(EITHER(rask_atom_##t##_##operation, &guarded.cell, b, any_order()) == a);      \
    CHECK(EITHER(rask_atom_##t##_load, &guarded.cell, any_order()) == (T)(result));

/* Needs a != b. The names come whole, since `bool` is a macro. */
#define EXCHANGES(T, store, load, strong, weak)                                          \
    {                                                                                    \
        T seen = b;                                                                      \
        EITHER(store, &guarded.cell, a, any_order());                                    \
        CHECK(!EITHER(strong, &guarded.cell, &seen, b, any_order(), any_order()));       \
        CHECK(seen == a && EITHER(load, &guarded.cell, any_order()) == a);               \
        CHECK(EITHER(strong, &guarded.cell, &seen, b, any_order(), any_order()));        \
        CHECK(seen == a && EITHER(load, &guarded.cell, any_order()) == b);               \
        CHECK(!EITHER(weak, &guarded.cell, &seen, a, any_order(), any_order()));         \
        CHECK(seen == b);                                                                \
        while (!EITHER(weak, &guarded.cell, &seen, a, any_order(), any_order()))         \
            CHECK(seen == b);                                                            \
        CHECK(EITHER(load, &guarded.cell, any_order()) == a);                            \
    }
#define EXCHANGES_OF(t, T)                                                               \
    EXCHANGES(T, rask_atom_##t##_store, rask_atom_##t##_load,                            \
              rask_atom_##t##_compare_exchange, rask_atom_##t##_compare_exchange_weak)

#define INTEGER(t, T, U)                                                                 \
    static void test_##t(void) {                                                         \
        GUARDED(T);                                                                      \
        for (int round = 0; round < ROUNDS; round++) {                                   \
            T a, b;                                                                      \
            draw(&a, sizeof a);                                                          \
            draw(&b, sizeof b);                                                          \
            MODIFY(t, T, swap, b)                                                        \
            MODIFY(t, T, fetch_add, (U)a + (U)b)                                         \
            MODIFY(t, T, fetch_sub, (U)a - (U)b)                                         \
            MODIFY(t, T, fetch_and, a & b)                                               \
            MODIFY(t, T, fetch_or, a | b)                                                \
            MODIFY(t, T, fetch_xor, a ^ b)                                               \
            MODIFY(t, T, fetch_nand, ~(a & b))                                           \
            MODIFY(t, T, fetch_max, a > b ? a : b)                                       \
            MODIFY(t, T, fetch_min, a < b ? a : b)                                       \
            if (a != b) EXCHANGES_OF(t, T)                                               \
            UNTOUCHED();                                                                 \
        }                                                                                \
    }
WORD_INTEGERS(INTEGER)
WIDE_INTEGERS(INTEGER)

#define FLOAT(t, T, U)                                                                   \
    static void test_##t(void) {                                                         \
        GUARDED(T);                                                                      \
        for (int round = 0; round < ROUNDS; round++) {                                   \
            T a = (T)(int16_t)random_word() / 4, b = (T)(int16_t)random_word() / 4;      \
            MODIFY(t, T, swap, b)                                                        \
            MODIFY(t, T, fetch_add, a + b)                                               \
            MODIFY(t, T, fetch_sub, a - b)                                               \
            MODIFY(t, T, fetch_max, a > b ? a : b)                                       \
            MODIFY(t, T, fetch_min, a < b ? a : b)                                       \
            if (a != b) EXCHANGES_OF(t, T)                                               \
            /* Bits are compared: +0 is not -0, and a NaN is itself. */                  \
            T seen = 0;                                                                  \
            rask_atom_##t##_store(&guarded.cell, (T)-0.0, memory_order_relaxed);         \
            CHECK(!EITHER(rask_atom_##t##_compare_exchange, &guarded.cell, &seen, 1,     \
                          any_order(), any_order()) && signbit(seen));                   \
            rask_atom_##t##_store(&guarded.cell, seen = (T)NAN, memory_order_relaxed);   \
            CHECK(EITHER(rask_atom_##t##_compare_exchange, &guarded.cell, &seen, seen,   \
                         any_order(), any_order()));                                     \
            CHECK(isnan(rask_atom_##t##_fetch_max(&guarded.cell, a, any_order())));      \
            CHECK(rask_atom_##t##_load(&guarded.cell, any_order()) == a);                \
            UNTOUCHED();                                                                 \
        }                                                                                \
    }
FLOATS(FLOAT)

static void test_bool(void) {
    GUARDED(bool);
    for (int round = 0; round < ROUNDS; round++) {
        bool a = round & 1, b = round & 2;
        MODIFY(bool, bool, swap, b)
        MODIFY(bool, bool, fetch_and, a && b)
        MODIFY(bool, bool, fetch_or, a || b)
        MODIFY(bool, bool, fetch_xor, a != b)
        MODIFY(bool, bool, fetch_nand, !(a && b))
        if (a != b) EXCHANGES_OF(bool, bool)
        UNTOUCHED();
    }
}

static void test_ptr(void) {
    GUARDED(pointer);
    static char targets[ROUNDS + 1];
    for (int round = 0; round < ROUNDS; round++) {
        pointer a = &targets[round], b = round % 2 ? NULL : &targets[round + 1];
        MODIFY(ptr, pointer, swap, b)
        EXCHANGES_OF(ptr, pointer)
        UNTOUCHED();
    }
}

/* Each form in halves does what the whole form does, also with its words only 8-aligned. */
#define HALVES_OF(value) (uint64_t)(value), (uint64_t)((rask_atom_uint128)(value) >> 64)
#define HOLDS(value) ((rask_atom_uint128)(value) == ((rask_atom_uint128)out[1] << 64 | out[0]))
#define IN_HALVES(t, operation)                                                          \
    rask_atom_##t##_store(&whole, a, any_order());                                       \
    rask_atom_##t##_##operation(&whole, b, any_order());                                 \
    (rask_atom_##t##_store_halves)(&cell, HALVES_OF(a), any_order());                      \
    (rask_atom_##t##_##operation##_halves)(&cell, HALVES_OF(b), out, any_order());         \
    CHECK(HOLDS(a));                                                                     \
    rask_atom_##t##_load_halves(&cell, out, any_order());                                \
    CHECK(HOLDS(rask_atom_##t##_load(&whole, any_order())));
#define HALVES(t, T, U)                                                                  \
    static void halves_##t(void) {                                                       \
        static PLAIN(T) whole, cell;                                                     \
        alignas(16) uint64_t words[3];                                                   \
        uint64_t *out = words + 1;                                                       \
        for (int round = 0; round < ROUNDS; round++) {                                   \
            T a, b;                                                                      \
            draw(&a, sizeof a);                                                          \
            draw(&b, sizeof b);                                                          \
            IN_HALVES(t, fetch_add) IN_HALVES(t, fetch_sub) IN_HALVES(t, fetch_and)      \
            IN_HALVES(t, fetch_or) IN_HALVES(t, fetch_xor) IN_HALVES(t, fetch_nand)      \
            IN_HALVES(t, fetch_max) IN_HALVES(t, fetch_min) IN_HALVES(t, swap)           \
            out[1] ^= 1;                                                                 \
            CHECK(!(rask_atom_##t##_compare_exchange_halves)(&cell, out, HALVES_OF(a),     \
                                                           any_order(), any_order()));   \
            CHECK(HOLDS(b));                                                             \
            while (!(rask_atom_##t##_compare_exchange_weak_halves)(                        \
                &cell, out, HALVES_OF(a), any_order(), any_order())) {}                  \
            CHECK(rask_atom_##t##_load(&cell, any_order()) == a);                        \
            CHECK(!(rask_atom_##t##_wait_timeout_halves)(&cell, HALVES_OF(a), 0, any_order())); \
            CHECK((rask_atom_##t##_wait_timeout_halves)(&cell, HALVES_OF(~a), 0, any_order())); \
            (rask_atom_##t##_wait_halves)(&cell, HALVES_OF(~a), any_order());              \
        }                                                                                \
    }
WIDE_INTEGERS(HALVES)

static void arguments_are_evaluated_once(void) {
    static PLAIN(uint32_t) cells[2];
    uint32_t expected = 0;
    int calls = 0, values = 0, first = 0, second = 0;
    CHECK(rask_atom_u32_compare_exchange(&cells[calls++], &expected, (uint32_t)++values,
                                         (memory_order)first++, (memory_order)second++));
    CHECK(calls == 1 && values == 1 && first == 1 && second == 1);
}

#define RUN(t, T, U) test_##t();
#define RUN_HALVES(t, T, U) halves_##t();

int main(void) {
    ALL_TYPES(RUN)
    WIDE_INTEGERS(RUN_HALVES)
    arguments_are_evaluated_once();
    for (int round = 0; round < ROUNDS; round++) {
        EITHER(rask_atom_fence, any_order());
        EITHER(rask_atom_compiler_fence, any_order());
        rask_atom_spin_hint();
    }
    return 0;
}
