#include "estimate/learned/bank.h"

#include <math.h>

#include "support/matrix.h"
#include "support/memory.h"

static void count_kinds(Bank *bank) {
    bank->kinds = 0;
    for (size_t set = 0; set < bank->sets; set++)
        bank->kinds = max_size(bank->kinds, bank->kind_of[set] + 1);
    bank->rows.width = bank->p + bank->kinds * bank->d;
}

Bank bank_create(const Model *model) {
    const size_t sets = model->made.factors;
    Bank bank = {model->space.count, model_summaries(model), sets, .kind_of = NEW(uint64_t, sets)};
    for (size_t set = 0; set < sets; set++)
        bank.kind_of[set] = set;
    count_kinds(&bank);
    return bank;
}

void bank_free(Bank *bank) {
    free(bank->kind_of);
    rows_free(&bank->rows);
}

void bank_visit(Bank *bank, Archive *archive) {
    archive_bytes(archive, "kinds", bank->kind_of, bank->sets * sizeof *bank->kind_of);
    for (size_t set = 0, seen = 0; set < bank->sets; set++) {
        if (bank->kind_of[set] > seen) {
            archive->damaged = true;
            return;
        }
        seen += bank->kind_of[set] == seen;
    }
    count_kinds(bank);
    archive_rows(archive, "bank", &bank->rows);
}

size_t bank_first_set(const Bank *bank, size_t kind) {
    size_t set = 0;
    while (bank->kind_of[set] != kind)
        set++;
    return set;
}

/* `summaries` is [set][theta][summary], and only the first set of each kind is read. */
static void add_rows(Bank *bank, const Request *request, const double *summaries) {
    const size_t p = bank->p, d = bank->d, n = request->count;
    double *rows = rows_add(&bank->rows, n);
    for (size_t i = 0; i < n; i++)
        copy_doubles(rows + i * bank->rows.width, request->theta + i * p, p);
    for (size_t kind = 0; kind < bank->kinds; kind++) {
        const double *values = summaries + bank_first_set(bank, kind) * n * d;
        for (size_t i = 0; i < n; i++) {
            double *row = rows + i * bank->rows.width + p + kind * d;
            copy_doubles(row, values + i * d, d);
            if (!all_finite(row, d))
                fill_doubles(row, INFINITY, d);
        }
    }
}

/* Outputs that never change prove nothing: two different simulators may both always give 0. */
static bool are_alike(const double *a, const double *b, size_t count, size_t d) {
    bool vary = false;
    for (size_t i = 0; i < count * d; i++) {
        if (a[i] != b[i])
            return false;
        vary = vary || a[i] != a[i % d];
    }
    return vary;
}

bool bank_sort_kinds(Bank *bank, Pool *pool, const Request *request, Error *error) {
    const size_t block = request->count * bank->d;
    double *summaries = NEW(double, bank->sets *block);
    Request one = *request;
    bool ok = true;
    for (one.factor = 0; ok && one.factor < bank->sets; one.factor++)
        ok = pool_summaries(pool, &one, POINTS_MC, summaries + one.factor * block, error);
    for (size_t set = 0, kinds = 0; ok && set < bank->sets; set++) {
        size_t twin = 0;
        while (twin < set && !are_alike(summaries + twin * block, summaries + set * block,
                                        request->count, bank->d))
            twin++;
        bank->kind_of[set] = twin < set ? bank->kind_of[twin] : kinds++;
    }
    if (ok) {
        count_kinds(bank);
        add_rows(bank, request, summaries);
    }
    free(summaries);
    return ok;
}

bool bank_simulate(Bank *bank, Pool *pool, const Request *request, Error *error) {
    const size_t block = request->count * bank->d;
    double *summaries = NEW(double, (bank_first_set(bank, bank->kinds - 1) + 1) * block);
    bool ok = true;
    for (size_t kind = 0; ok && kind < bank->kinds; kind++) {
        Request one = *request;
        one.factor = bank_first_set(bank, kind);
        one.key = key_child(request->key, kind);
        ok = pool_summaries(pool, &one, POINTS_MC, summaries + one.factor * block, error);
    }
    if (ok)
        add_rows(bank, request, summaries);
    free(summaries);
    return ok;
}

bool bank_recall(Bank *bank, Pool *pool, const Rows *earlier, const Request *request) {
    const size_t first = bank->rows.count, n = request->count;
    if (!earlier || earlier->width != bank->rows.width || earlier->count < first + n)
        return false;
    for (size_t i = 0; i < n * bank->p; i++)
        if (rows_at(earlier, first + i / bank->p)[i % bank->p] != request->theta[i])
            return false;
    copy_doubles(rows_add(&bank->rows, n), rows_at(earlier, first), n * earlier->width);
    pool->tally.samples += n * bank->kinds;
    return true;
}
