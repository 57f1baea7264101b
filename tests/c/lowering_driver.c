/* Runs functions that Cranelift compiled through the hooks, for tests/tests/lowering/emulated.rs.
 *
 *   driver records IN OUT            runs each record of the file IN, and writes it to OUT
 *   driver contend FUNCTION KIND SIZE  runs one function while this thread adds to its atomic
 */
#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef uint64_t lowered(void *first, void *second);

#define F(name) lowered name;
#include "functions.h"
#undef F
#define F(name) name,
static lowered *const functions[] = {
#include "functions.h"
};

struct record {
    _Alignas(16) unsigned char memory[32];
    uint64_t operands[4], value[2];
    uint32_t function, offset;
    uint64_t flag;
};

static int run_records(const char *from, const char *to) {
    FILE *in = fopen(from, "rb"), *out = fopen(to, "wb");
    struct record record;
    if (!in || !out) return 1;
    while (fread(&record, sizeof record, 1, in) == 1) {
        record.flag = functions[record.function](record.memory + record.offset, &record);
        if (fwrite(&record, sizeof record, 1, out) != 1) return 1;
    }
    return fclose(out) != 0;
}

static _Alignas(16) uint64_t cell[4];
static atomic_bool finished;

#ifdef WITH_RUNTIME
#define INCREMENT(kind, type, operation)                                  \
    static void increment_##kind(void) {                                  \
        type rask_atom_##kind##_##operation(void *, type, int);           \
        rask_atom_##kind##_##operation(cell, 1, memory_order_relaxed);    \
    }
#else
#define INCREMENT(kind, type, operation)                                  \
    static void increment_##kind(void) {                                  \
        type old = atomic_load((_Atomic(type) *)cell), next;              \
        do next = operation(old);                                         \
        while (!atomic_compare_exchange_weak((_Atomic(type) *)cell, &old, next)); \
    }
#define fetch_add(old) ((old) + 1)
#define fetch_xor(old) (!(old))
#endif

#if defined(WITH_RUNTIME) && defined(__aarch64__)
static void increment_u128(void) {
    void rask_atom_u128_fetch_add_halves(void *, uint64_t, uint64_t, uint64_t *, int);
    uint64_t old[2];
    rask_atom_u128_fetch_add_halves(cell, 1, 0, old, memory_order_relaxed);
}
#else
#define increment_u128 abort
#endif

INCREMENT(u8, uint8_t, fetch_add)
INCREMENT(u16, uint16_t, fetch_add)
INCREMENT(u32, uint32_t, fetch_add)
INCREMENT(u64, uint64_t, fetch_add)
INCREMENT(f32, float, fetch_add)
INCREMENT(f64, double, fetch_add)
INCREMENT(bool, bool, fetch_xor)

static const struct {
    const char *kind;
    void (*increment)(void);
} peers[] = {
    {"u8", increment_u8},   {"u16", increment_u16}, {"u32", increment_u32},   {"u64", increment_u64},
    {"f32", increment_f32}, {"f64", increment_f64}, {"bool", increment_bool}, {"u128", increment_u128},
};

static void *run_lowered(void *number) {
    functions[atoi(number)](cell, NULL);
    atomic_store(&finished, true);
    return NULL;
}

static int contend(char *number, const char *kind, int size) {
    atomic_uchar *neighbour = (atomic_uchar *)cell + size;
    /* A float counts exactly up to 2^24. */
    uint64_t adds = 0, limit = strcmp(kind, "f32") ? UINT64_MAX : 1 << 23;
    size_t peer = 0;
    pthread_t thread;
    while (strcmp(peers[peer].kind, kind))
        if (++peer == sizeof peers / sizeof *peers) return 1;
    if (pthread_create(&thread, NULL, run_lowered, number)) return 1;
    for (; !atomic_load(&finished) && adds < limit; adds++) {
        peers[peer].increment();
        atomic_fetch_add(neighbour, 1);
    }
    pthread_join(thread, NULL);
    printf("%016" PRIx64 "%016" PRIx64 " %x %" PRIx64 "\n", cell[1], cell[0], *neighbour, adds);
    return 0;
}

int main(int argc, char **argv) {
    if (argc == 4 && !strcmp(argv[1], "records")) return run_records(argv[2], argv[3]);
    if (argc == 5 && !strcmp(argv[1], "contend")) return contend(argv[2], argv[3], atoi(argv[4]));
    return 2;
}
