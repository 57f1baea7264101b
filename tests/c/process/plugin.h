/* A shared library whose table is named `copy`. */
#ifndef PLUGIN_H
#define PLUGIN_H

#include <dlfcn.h>

#include "copy.h"

struct plugin {
    const char *path;
    void *handle;
    const struct copy *copy;
};

static inline struct plugin load(const char *path) {
    void *handle = dlopen(path, RTLD_NOW);
    if (!handle) fprintf(stderr, "%s\n", dlerror());
    CHECK(handle && dlsym(handle, "copy"));
    return (struct plugin){path, handle, dlsym(handle, "copy")};
}

/* Also checks that it is really gone. */
static inline void unload(struct plugin plugin) {
    CHECK(dlclose(plugin.handle) == 0 && !dlopen(plugin.path, RTLD_NOW | RTLD_NOLOAD));
}

#endif
