/* Loads GSL, and only then the bridge to the engine, whose calls it gives to R.
 *
 * R's BLAS is global, so GSL would otherwise call that in place of its own. Its sums round
 * differently, which would give other digits than the command's, and some builds of it are not safe
 * on several threads. */
#define R_NO_REMAP
#include <R_ext/Rdynload.h>
#include <Rinternals.h>
#include <dlfcn.h>

static void *required(void *found) {
    if (!found)
        Rf_error("cannot load mlvb's engine: %s. Install the package again.", dlerror());
    return found;
}

void R_init_mlvb(DllInfo *library) {
    required(dlopen(GSL_SONAME, RTLD_NOW | RTLD_DEEPBIND));
    void *bridge = required(dlopen("$ORIGIN/../engine/lib/bridge.so", RTLD_NOW));
    R_registerRoutines(library, NULL, required(dlsym(bridge, "bridge_calls")), NULL, NULL);
    R_useDynamicSymbols(library, FALSE);
    R_forceSymbols(library, TRUE);
}
