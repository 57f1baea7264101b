// nsync is a C library, and is called directly. This checks that it is there, and its size.
#include <nsync.h>

static_assert(sizeof(nsync::nsync_mu) <= 16);
