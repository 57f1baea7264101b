/* What the stand-in compiler's runtime needs beyond tests/c/stock/host.c, to be explored. */

void rask_map_set_seed(uint64_t seed) { (void)seed; }

void rask_string_from(void *string, const char *text) { CHECK(!string && !text); }

pthread_t rask_closure_spawn(void *(*body)(void *)) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, body, NULL) == 0);
    return thread;
}

int rask_test_run(void (*test)(void), const char *name) {
    const char *error = run_task(test);
    printf("{\"name\":\"%s\"", name);
    if (error) printf(",\"error\":\"%s\"", error);
    printf("}\n");
    return error != NULL;
}
