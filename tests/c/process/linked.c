/* Two copies in one executable: the static library, and `copy`, which brings its own. */
#include "scenes.h"

extern const struct copy own, copy;

int main(void) {
    set_deadline();
    check_together(&own, &copy);
}
