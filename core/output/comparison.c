#include "output/comparison.h"

#include "support/memory.h"

/* Two plugins may round differently as they work out one statistic. */
#define ROUNDING 1e-9

static double number_or_nan(const json_t *json) {
    return json_is_number(json) ? json_number_value(json) : NAN;
}

static bool read_evidence(Candidate *candidate, Error *error) {
    const Stored *stored = &candidate->stored;
    if (!stored_at(stored, "log_evidence"))
        return FAIL(error, STATUS_USAGE,
                    "the fit in '%s' has no log evidence. Fit it again with the default method and "
                    "preset, and let it run to its end.",
                    stored->folder);
    candidate->log_evidence = (Figure){number_or_nan(stored_at(stored, "log_evidence.value")),
                                       number_or_nan(stored_at(stored, "log_evidence.se"))};
    if (isnan(candidate->log_evidence.value))
        return stored_damaged(stored, "log_evidence", error);
    /* What is missing from both of two damaged results must not pass for agreement. */
    const char *const needed[] = {"observed.values", "settings.plugin.name",
                                  stored_at(stored, "settings.data") ? "settings.data.hash"
                                                                     : "settings",
                                  stored_at(stored, "kernel") ? "kernel.covariance" : "settings"};
    for (size_t i = 0; i < COUNT_OF(needed); i++)
        if (!stored_at(stored, needed[i]))
            return stored_damaged(stored, needed[i], error);
    return true;
}

static bool close_vectors(const json_t *a, const json_t *b) {
    bool close = json_array_size(a) == json_array_size(b);
    for (size_t i = 0; close && i < json_array_size(a); i++) {
        const double x = number_or_nan(json_array_get(a, i));
        const double y = number_or_nan(json_array_get(b, i));
        close = fabs(x - y) <= ROUNDING * fabs(x);
    }
    return close;
}

static bool check_data(const Stored *a, const Stored *b, Error *error) {
    const json_t *hash = stored_at(a, "settings.data.hash");
    const json_t *other = stored_at(b, "settings.data.hash");
    if ((!hash && !other) || json_equal(hash, other))
        return true;
    const bool dropped = json_number_value(stored_at(a, "settings.data.dropped_rows")) > 0 ||
                         json_number_value(stored_at(b, "settings.data.dropped_rows")) > 0;
    return FAIL(error, STATUS_USAGE,
                "'%s' and '%s' were fitted to different data (%.0f and %.0f rows), so their "
                "evidence cannot be compared. %s",
                a->folder, b->folder, json_number_value(stored_at(a, "settings.data.rows")),
                json_number_value(stored_at(b, "settings.data.rows")),
                dropped ? "--drop-missing drops only the rows that each model cannot use: remove "
                          "the incomplete rows from the file, and fit both again."
                        : "Fit both with the same --data.");
}

static bool check_observed(const Stored *a, const Stored *b, Error *error) {
    const bool summarised = stored_at(a, "kernel");
    const json_t *values = stored_at(a, "observed.values");
    const json_t *other = stored_at(b, "observed.values");
    if (summarised != (stored_at(b, "kernel") != NULL))
        return FAIL(error, STATUS_USAGE,
                    "the evidence in '%s' is that of summaries seen through a kernel, and the one "
                    "in '%s' is not. Compare simulators with simulators, by one method, and "
                    "latent-variable models with each other.",
                    (summarised ? a : b)->folder, (summarised ? b : a)->folder);
    if (!json_array_size(values) || !json_array_size(other) || close_vectors(values, other))
        return true;
    return FAIL(error, STATUS_USAGE, "'%s' and '%s' %s", a->folder, b->folder,
                summarised
                    ? "observe different summaries, so their evidence cannot be compared. "
                      "Fit both to the same summaries of the same column."
                    : "model different responses, so their evidence cannot be compared. "
                      "Fit both to the same response on the same scale: y and log(y) differ.");
}

static bool check_kernel(const Stored *a, const Stored *b, Error *error) {
    const json_t *rows = stored_at(a, "kernel.covariance");
    const json_t *other = stored_at(b, "kernel.covariance");
    bool close = json_array_size(rows) == json_array_size(other);
    for (size_t i = 0; close && i < json_array_size(rows); i++)
        close = close_vectors(json_array_get(rows, i), json_array_get(other, i));
    return close || FAIL(error, STATUS_USAGE,
                         "'%s' and '%s' have different kernels, so their evidence cannot be "
                         "compared. Fit '%s' again with --kernel-from '%s', or give both one "
                         "--bandwidth.",
                         a->folder, b->folder, b->folder, a->folder);
}

static void weigh(Comparison *comparison) {
    double *weights = NEW(double, comparison->count);
    for (size_t i = 0; i < comparison->count; i++) {
        weights[i] = comparison->candidates[i].log_evidence.value;
        comparison->best = weights[i] > weights[comparison->best] ? i : comparison->best;
    }
    normalise_weights(weights, comparison->count, weights);
    const Figure best = comparison->candidates[comparison->best].log_evidence;
    for (size_t i = 0; i < comparison->count; i++) {
        Candidate *candidate = &comparison->candidates[i];
        const Figure own = candidate->log_evidence;
        candidate->probability = weights[i];
        candidate->log_bayes_factor =
            (Figure){own.value - best.value, i == comparison->best ? 0 : hypot(own.se, best.se)};
    }
    free(weights);
}

static bool agree_at(const Stored *a, const Stored *b, const char *path) {
    return json_equal(stored_at(a, path), stored_at(b, path));
}

/* Where the runs differ in more than their priors, only their plugins know the response. */
static void review_responses(Comparison *comparison) {
    const Stored *first = &comparison->candidates[0].stored;
    const Stored *silent = NULL;
    bool alike = true;
    for (size_t i = 0; i < comparison->count; i++) {
        const Stored *stored = &comparison->candidates[i].stored;
        alike &=
            agree_at(first, stored, "settings.plugin") && agree_at(first, stored, "settings.set");
        if (!silent && !json_array_size(stored_at(stored, "observed.values")))
            silent = stored;
    }
    if (silent && !alike)
        text_list_add(&comparison->warnings,
                      "the plugin of '%s' does not record its response. Check that all these "
                      "models have the same one, on the same scale: y and log(y) differ.",
                      silent->folder);
}

static void review(Comparison *comparison) {
    const Candidate *best = &comparison->candidates[comparison->best];
    comparison->trusted = true;
    for (size_t i = 0; i < comparison->count; i++) {
        const Candidate *candidate = &comparison->candidates[i];
        const Figure factor = candidate->log_bayes_factor;
        if (!stored_trusted(&candidate->stored)) {
            comparison->trusted = false;
            text_list_add(&comparison->warnings,
                          "the fit in '%s' is not to be trusted, so neither is this comparison. "
                          "Follow the warnings in its report.html, and fit it again.",
                          candidate->stored.folder);
        }
        if (-factor.value < 2 * factor.se)
            text_list_add(&comparison->warnings,
                          "'%s' and '%s' are within two Monte Carlo errors of each other. If their "
                          "order matters, fit both again with more --draws.",
                          best->stored.folder, candidate->stored.folder);
    }
}

bool comparison_make(Comparison *comparison, const TextList *folders, Error *error) {
    Candidate *candidates = NEW(Candidate, folders->count);
    *comparison = (Comparison){.candidates = candidates, .count = folders->count};
    for (size_t i = 0; i < folders->count; i++) {
        Stored *stored = &candidates[i].stored;
        if (!stored_open(stored, folders->items[i], error) || !read_evidence(&candidates[i], error))
            return false;
        /* Every pair, since a fit that records no response agrees with any. */
        for (size_t k = 0; k < i; k++) {
            const Stored *earlier = &candidates[k].stored;
            if (!check_data(earlier, stored, error) || !check_observed(earlier, stored, error) ||
                !check_kernel(earlier, stored, error))
                return false;
        }
    }
    weigh(comparison);
    review(comparison);
    review_responses(comparison);
    return true;
}

void comparison_free(Comparison *comparison) {
    for (size_t i = 0; i < comparison->count; i++)
        stored_close(&comparison->candidates[i].stored);
    free(comparison->candidates);
    text_list_free(&comparison->warnings);
}
