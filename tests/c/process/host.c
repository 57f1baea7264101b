/* A host and its plugins. The arguments are a case and the plugins' paths. */
#define _GNU_SOURCE
#include "plugin.h"
#include "scenes.h"

#include <limits.h>
#include <unistd.h>

/* The host need not have a copy. */
extern const struct copy own __attribute__((weak));

static pthread_barrier_t turn;

/* Ends after the plugin has gone, so a destructor that it left for this thread would crash. */
static void *outlive(void *copy) {
    use_everything(copy);
    pthread_barrier_wait(&turn);
    pthread_barrier_wait(&turn);
    return NULL;
}

/* In each scene, the copy that came first holds, and is unloaded while another's thread waits. */
static void first_unloaded(const char *first_path, const char *second_path) {
    struct plugin first = load(first_path);
    pthread_t user;
    CHECK(pthread_barrier_init(&turn, NULL, 2) == 0);
    CHECK(pthread_create(&user, NULL, outlive, (void *)first.copy) == 0);
    pthread_barrier_wait(&turn);

    struct plugin second = load(second_path);
    for (const struct scene *scene = scenes; scene < scenes + scene_count; scene++) {
        doing = scene->name;
        if (scene != scenes) first = load(first_path);
        struct waiter waiter = {.scene = scene, .copy = second.copy};
        play(scene->hold, first.copy, scene);
        block(&waiter);
        unload(first);
        play(scene->release, second.copy, scene);
        finish(waiter.thread);
    }
    pthread_barrier_wait(&turn);
    finish(user);
    check_together(second.copy, load(first_path).copy);
}

static int free_keys(void) {
    pthread_key_t keys[PTHREAD_KEYS_MAX];
    int count = 0;
    while (count < PTHREAD_KEYS_MAX && pthread_key_create(&keys[count], NULL) == 0) count++;
    for (int i = 0; i < count; i++) pthread_key_delete(keys[i]);
    return count;
}

/* Everything that is mapped, whether or not it was touched. */
static long mapped_bytes(void) {
    long pages = 0;
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(file && fscanf(file, "%ld", &pages) == 1 && fclose(file) == 0);
    return pages * sysconf(_SC_PAGESIZE);
}

static void reloaded(const char *path) {
    enum { RELOADS = 1000 };
    struct objects *lasting = the;
    int keys = free_keys();
    long bytes = mapped_bytes();
    doing = "reloading";
    for (int i = 0; i < RELOADS; i++) {
        /* A new lock may need what an old one has already. */
        struct objects fresh = {0};
        the = i % 4 ? &fresh : lasting;
        struct plugin plugin = load(path);
        use_everything(plugin.copy);
        unload(plugin);
        if (&own && i % 100 == 0) use_everything(&own);
    }
    the = lasting;
    CHECK(free_keys() == keys);
    /* Room for what is made once, and less than a kibibyte for each load. */
    CHECK(mapped_bytes() - bytes < 512 * 1024);
}

int main(int count, char **arguments) {
    set_deadline();
    CHECK(count > 2);
    if (strcmp(arguments[1], "together") == 0) {
        check_together(&own, load(arguments[2]).copy);
    } else if (strcmp(arguments[1], "reloaded") == 0) {
        reloaded(arguments[2]);
    } else {
        CHECK(strcmp(arguments[1], "first-unloaded") == 0 && count == 4);
        first_unloaded(arguments[2], arguments[3]);
    }
}
