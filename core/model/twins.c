#include "model/twins.h"

#include "model/crash.h"
#include "model/extension.h"
#include "support/memory.h"

/* An estimate that counts n times adds n times the variance of n separate ones. Up to this many,
 * one doubling of quasi-random samples makes up for that. */
enum { MOST_COPIES = 16 };

Delegates delegates_choose(const Model *model) {
    const size_t factors = model->made.factors;
    mlvb_twins table;
    if (plugin_kind(model->plugin) != MODEL_LATENT || !model_twins(model, &table))
        return (Delegates){NULL, factors};
    Delegates delegates = {NEW(uint8_t, factors), 0};
    size_t *eldest = NEW(size_t, 2 * factors); /* of each factor's kind */
    size_t *serving = eldest + factors;        /* by the eldest: the kind's latest delegate */
    crash_enter(&(const Activity){.slot = "twin"});
    for (size_t factor = 0; factor < factors; factor++) {
        const size_t twin = table.twin(model->made.state, factor);
        const size_t kind = eldest[factor] = twin < factor ? eldest[twin] : factor;
        if (kind == factor || delegates.copies[serving[kind]] == MOST_COPIES) {
            serving[kind] = factor;
            delegates.count++;
        }
        delegates.copies[serving[kind]]++;
    }
    crash_leave();
    free(eldest);
    /* Their noise may double the samples, so they must save more than half. */
    if (2 * delegates.count < factors)
        return delegates;
    free(delegates.copies);
    return (Delegates){NULL, factors};
}
