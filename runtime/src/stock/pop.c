/* Compiled Rask code can pop an ensure hook that it never pushed. With this file and the linker
 * flag --wrap=rask_ensure_pop, a pop never takes the hook of a held lock. */

_Bool rask_atomics_prepare_pop(void);
void __real_rask_ensure_pop(void);
void __wrap_rask_ensure_pop(void);

void __wrap_rask_ensure_pop(void) {
    if (rask_atomics_prepare_pop()) __real_rask_ensure_pop();
}
