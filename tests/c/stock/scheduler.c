/* The shipped wrapper, around this host's scheduler. */

#define RASK_ATOMICS_SCHEDULER "../../../tests/c/stock/green.h"
#include "../../../runtime/src/stock/green.c"
