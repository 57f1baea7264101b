#include <rask_atomics.h>
#include <stdio.h>

int main(void) {
    static _Atomic uint8_t cell = 4;
    rask_atom_u8_fetch_max(&cell, 100, memory_order_acq_rel);
    printf("%d\n", cell);
}
