/* Prints each type's name, size and alignment, then the offset of one after a byte and the size of
 * that struct with another byte at its end. */
#include "portable/check.h"

#define PRINT(t, T, U)                                                                     \
    {                                                                                      \
        struct framed { char before; PLAIN(T) cell; char after; };                         \
        rask_atom_##t *same_type = (PLAIN(T) *)NULL;                                       \
        (void)same_type;                                                                   \
        printf("%s %zu %zu %zu %zu\n", #t, sizeof(PLAIN(T)), alignof(PLAIN(T)),            \
               offsetof(struct framed, cell), sizeof(struct framed));                      \
    }

int main(void) {
    ALL_TYPES(PRINT)
    return 0;
}
