// nsync is a C library, and is called directly. This checks that it is there, and its sizes.
#include <nsync.h>

static_assert(sizeof(nsync::nsync_mu) <= 16 && sizeof(nsync::nsync_cv) <= 16);
