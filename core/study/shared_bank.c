#include "study/shared_bank.h"

#include <string.h>

#include "estimate/learned/bank_table.h"
#include "model/prior.h"
#include "support/matrix.h"
#include "support/memory.h"

/* Of --simulations, each fit makes a quarter itself, near its own posterior. A smaller budget is
 * not worth sharing. */
enum { USUAL_SIZE = 10000, OWN_SHARE = 4, LEAST_BUDGET = 800, PROBES = 16 };

/* A bulk simulation may depend on the rest of its batch, so the probes are a request of their own.
 */
static bool simulate(Bank *bank, const Model *model, const SharedBank *shared, const Team *team,
                     size_t first, size_t count, Error *error) {
    Pool *pool = pool_create(model, team);
    pool->likelihood.failures_are_zero = shared->on_failure == FAILURE_IS_ZERO;
    double *theta = NEW(double, count * bank->p), eta[MAX_PARAMETERS];
    size_t drawn = 0;
    for (size_t i = 0; i < count; i++) {
        Stream stream = stream_open(shared->key, first + i);
        prior_draw(&model->space, &stream, theta + drawn * bank->p);
        drawn += all_finite(theta + drawn * bank->p, bank->p) &&
                 space_unconstrain(&model->space, theta + drawn * bank->p, eta);
    }
    const bool ok = bank_simulate(
        bank, pool, &(Request){drawn, theta, .key = key_child(shared->key, first)}, error);
    free(theta);
    pool_free(pool);
    return ok;
}

bool shared_bank_make(SharedBank *shared, const Model *model, const FitSettings *settings,
                      const Team *team, Error *error) {
    const size_t budget = settings->simulations;
    *shared = (SharedBank){.key = key_child(key_from_seed(settings->seed), UINT32_MAX),
                           .on_failure = settings->on_failure};
    const bool has_one_set = model_summaries(model) > 0 && model_factors(model) == 1;
    if (settings->method != METHOD_LEARNED || settings->imported || !has_one_set ||
        (budget && budget < LEAST_BUDGET))
        return true;
    const size_t size = budget ? budget - budget / OWN_SHARE : USUAL_SIZE;
    shared->bank = bank_create(model);
    if (!simulate(&shared->bank, model, shared, team, 0, PROBES, error) ||
        !simulate(&shared->bank, model, shared, team, PROBES, size - PROBES, error))
        return false;
    Text csv = {0};
    TextList notes = {0};
    const TableOptions layout = {.separator = ',', .decimal = '.', .keep_totals = true};
    bank_append_csv(&shared->bank, model, 0, &csv);
    shared->table = table_parse(csv.data, csv.length, "the shared bank", &layout, &notes, error);
    text_list_free(&notes);
    text_free(&csv);
    return shared->table;
}

void shared_bank_free(SharedBank *shared) {
    bank_free(&shared->bank);
    if (shared->table)
        table_free(shared->table);
}

bool shared_bank_lend(const SharedBank *shared, const Model *model, FitSettings *settings) {
    if (!shared->table || model_factors(model) != 1 || model_summaries(model) != shared->bank.d)
        return false;
    Bank again = bank_create(model);
    const Team alone = {&single_process, 1, NULL};
    const bool same = simulate(&again, model, shared, &alone, 0, PROBES, &(Error){0}) &&
                      again.rows.count > 0 &&
                      memcmp(again.rows.values, shared->bank.rows.values,
                             again.rows.count * again.rows.width * sizeof(double)) == 0;
    bank_free(&again);
    if (same) {
        settings->imported = shared->table;
        settings->simulations /= OWN_SHARE;
    }
    return same;
}
