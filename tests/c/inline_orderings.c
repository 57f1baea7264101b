/* The orderings that the header's inline forms run with, for each number that may arrive. */
#include "portable/check.h"

enum { RELAXED, CONSUME, ACQUIRE, RELEASE, ACQ_REL, SEQ_CST, NUMBERS = 8 };

static const int loads[NUMBERS] = {RELAXED, ACQUIRE, ACQUIRE, SEQ_CST, SEQ_CST, SEQ_CST, SEQ_CST, SEQ_CST};
static const int stores[NUMBERS] = {RELAXED, SEQ_CST, SEQ_CST, RELEASE, SEQ_CST, SEQ_CST, SEQ_CST, SEQ_CST};
static const int fences[NUMBERS] = {SEQ_CST, ACQUIRE, ACQUIRE, RELEASE, ACQ_REL, SEQ_CST, SEQ_CST, SEQ_CST};
static const int others[NUMBERS] = {RELAXED, ACQUIRE, ACQUIRE, RELEASE, ACQ_REL, SEQ_CST, SEQ_CST, SEQ_CST};

int main(void) {
    for (int first = 0; first < NUMBERS; first++) {
        memory_order order = (memory_order)first;
        CHECK((int)rask_atom_order_(RASK_ATOM_LOAD_SET_, order) == loads[first]);
        CHECK((int)rask_atom_order_(RASK_ATOM_STORE_SET_, order) == stores[first]);
        CHECK((int)rask_atom_order_(RASK_ATOM_FENCE_SET_, order) == fences[first]);
        CHECK((int)rask_atom_order_(RASK_ATOM_ANY_SET_, order) == others[first]);

        for (int second = 0; second < NUMBERS; second++) {
            int success = SEQ_CST, failure = SEQ_CST;
            if (first <= SEQ_CST && second == RELAXED) {
                success = others[first];
                failure = RELAXED;
            } else if (first != RELAXED && first <= SEQ_CST && loads[second] == ACQUIRE) {
                success = first == RELEASE ? ACQ_REL : others[first];
                failure = ACQUIRE;
            }
            CHECK((int)rask_atom_success_order_(order, (memory_order)second) == success);
            CHECK((int)rask_atom_failure_order_(order, (memory_order)second) == failure);
        }
    }
    return 0;
}
