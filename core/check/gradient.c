/* Each gradient slot against central differences of the slot that it differentiates. */
#include <math.h>
#include <string.h>

#include "check/checks.h"
#include "support/matrix.h"
#include "support/memory.h"

/* `slot` claims that gradient = d(weights' output) / d input, where `forward` makes the output. */
typedef struct {
    SlotCall slot, forward;
    Quantity input, output, gradient;
    Quantity weights; /* QUANTITIES for an output that is one number */
} Claim;

static const Claim claims[] = {
    {CALL_SIMULATE_GRADIENT, CALL_SIMULATE, THETA, X, PATH_BAR, X_BAR},
    {CALL_SUMMARIZE_GRADIENT, CALL_SUMMARIZE, X, S, X_BAR, S_BAR},
    {CALL_LOG_F_GRADIENT, CALL_LOG_F, X, LOG_F, X_BAR, QUANTITIES},
    {CALL_LOG_F_GRADIENT, CALL_LOG_F, THETA, LOG_F, DIRECT_BAR, QUANTITIES},
    {CALL_FUSED, CALL_FUSED_VALUE, THETA, FUSED_LOG_F, FUSED_BAR, QUANTITIES},
    {CALL_LOG_LIKELIHOOD_GRADIENT, CALL_LOG_LIKELIHOOD, THETA, LOG_F, DIRECT_BAR, QUANTITIES},
    {CALL_LOG_PRIOR_GRADIENT, CALL_LOG_PRIOR, THETA, LOG_PRIOR, PRIOR_BAR, QUANTITIES}};

/* In units of the input's spread. A long step suffers from curvature and kinks, and a short one
 * from rounding, so a gradient passes if any of them agrees. */
static const double steps[] = {1e-5, 1e-3, 1e-7, 1e-9};
static const double RELATIVE_TOLERANCE = 1e-4, ROUNDING_TOLERANCE = 1e-8;

/* One sample may sit on a kink by chance. */
enum { LEAST_WITNESSES = 2 };
/* Longer inputs are tested along one random direction, which is halved to find a faulty entry. */
enum { MOST_SINGLE_ENTRIES = 64 };

typedef struct {
    const Claim *claim;
    Probe *probe;
    Trial centre, moved;
    double *direction;
} Test;

typedef struct {
    size_t tested, witnesses;
    size_t sample; /* the worst, and its two derivatives */
    double claimed, measured;
} Verdict;

static double weight(const Test *test, size_t sample, size_t k) {
    const Quantity weights = test->claim->weights;
    return weights == QUANTITIES ? 1 : trial_row(&test->centre, weights, sample)[k];
}

/* Each sample's weights' output, a step along entries `from` to `to` of the direction. It is NAN
 * where the likelihood is zero or the model is undefined. */
static bool evaluate(Test *test, size_t from, size_t to, double step, double *values,
                     Error *error) {
    const Claim *claim = test->claim;
    Trial *moved = &test->moved;
    memcpy(moved->dropped, test->centre.dropped, sizeof moved->dropped);
    for (size_t i = 0; i < moved->count; i++) {
        double *input = trial_row(moved, claim->input, i);
        copy_doubles(input, trial_row(&test->centre, claim->input, i),
                     moved->entries[claim->input]);
        add_scaled(input + from, step, test->direction + from, to - from);
    }
    if (!probe_call(test->probe, moved, claim->forward, error))
        return false;
    for (size_t i = 0; i < moved->count; i++) {
        values[i] = moved->dropped[i] ? NAN : 0;
        for (size_t k = 0; k < moved->entries[claim->output]; k++)
            values[i] += weight(test, i, k) * trial_row(moved, claim->output, i)[k];
    }
    return true;
}

static double claimed_slope(const Test *test, size_t sample, size_t from, size_t to) {
    double slope = 0;
    for (size_t k = from; k < to; k++)
        slope += trial_row(&test->centre, test->claim->gradient, sample)[k] * test->direction[k];
    return slope;
}

static double tolerance(const Test *test, size_t sample, double slope) {
    const Quantity output = test->claim->output;
    double size = 1;
    for (size_t k = 0; k < test->centre.entries[output]; k++)
        size += fabs(weight(test, sample, k) * trial_row(&test->centre, output, sample)[k]);
    return RELATIVE_TOLERANCE * fabs(slope) + ROUNDING_TOLERANCE * size;
}

static bool compare_slopes(Test *test, size_t from, size_t to, Verdict *verdict, Error *error) {
    double up[MLVB_MAX_BATCH] = {0}, down[MLVB_MAX_BATCH] = {0}, first[MLVB_MAX_BATCH] = {0};
    bool seen[MLVB_MAX_BATCH] = {0}, agreed[MLVB_MAX_BATCH] = {0};
    for (size_t s = 0; s < COUNT_OF(steps); s++) {
        if (!evaluate(test, from, to, steps[s], up, error) ||
            !evaluate(test, from, to, -steps[s], down, error))
            return false;
        *verdict = (Verdict){0};
        for (size_t i = 0; i < test->centre.count; i++) {
            const double claimed = claimed_slope(test, i, from, to);
            const double measured = (up[i] - down[i]) / (2 * steps[s]);
            if (!seen[i] && isfinite(measured))
                seen[i] = true, first[i] = measured;
            agreed[i] |= fabs(measured - claimed) <= tolerance(test, i, claimed);
            verdict->tested += seen[i];
            if (!seen[i] || agreed[i])
                continue;
            verdict->witnesses++;
            if (fabs(first[i] - claimed) >= fabs(verdict->measured - verdict->claimed))
                verdict->sample = i, verdict->claimed = claimed, verdict->measured = first[i];
        }
        if (verdict->tested && !verdict->witnesses)
            break;
    }
    return true;
}

static bool is_wrong(const Verdict *verdict) { return verdict->witnesses >= LEAST_WITNESSES; }

static bool blame(const Test *test, size_t from, size_t to, const Verdict *verdict, Error *error) {
    const Claim *claim = test->claim;
    const double unit = to - from == 1 ? test->direction[from] : 1;
    const double claimed = verdict->claimed / unit + 0.0, measured = verdict->measured / unit + 0.0;
    return FAIL(error, STATUS_FAILED,
                "%s gives %s%s = %.6g where finite differences of %s give %.6g, off by %.3g, at "
                "%s. It is wrong in %zu of %zu samples. Mend the formula, or remove the slot.",
                call_name(claim->slot), to - from == 1 ? "" : "a sum over the entries from ",
                trial_entry(&test->centre, claim->gradient, from).text, claimed,
                call_name(claim->forward), measured, claimed - measured,
                trial_place(&test->centre, verdict->sample).text, verdict->witnesses,
                verdict->tested);
}

/* Blames the first entry in the range that is wrong on its own, or else the shortest range. */
static bool test_range(Test *test, size_t from, size_t to, Error *error) {
    Verdict verdict = {0};
    if (!compare_slopes(test, from, to, &verdict, error))
        return false;
    if (!is_wrong(&verdict))
        return true;
    const size_t middle = from + (to - from) / 2;
    if (middle > from &&
        (!test_range(test, from, middle, error) || !test_range(test, middle, to, error)))
        return false;
    return blame(test, from, to, &verdict, error);
}

/* Steps of theta stay inside its bounds, and leave its integers alone. */
static void choose_direction(Test *test, Key key) {
    const Trial *trial = &test->centre;
    const Quantity input = test->claim->input;
    for (size_t k = 0; k < trial->entries[input]; k++) {
        double unit = trial_spread(trial, input, k);
        for (size_t i = 0; input == THETA && i < trial->count; i++) {
            const Parameter *parameter = &trial->model->space.parameters[k];
            const double theta = trial_row(trial, THETA, i)[k];
            const double room = fmin(theta - parameter->lower, parameter->upper - theta);
            unit = parameter->integer ? 0 : fmin(unit, room);
        }
        const double u = key_uniform(key_child(key, k));
        test->direction[k] = unit * (u < 0.5 ? u - 1 : u);
    }
}

/* Random weights in each output's own units, so that large outputs do not hide small ones. */
static bool reweigh(Test *test, Key key, Error *error) {
    const Claim *claim = test->claim;
    Trial *trial = &test->centre;
    Stream stream = stream_open(key, 0);
    for (size_t k = 0; claim->weights != QUANTITIES && k < trial->entries[claim->output]; k++) {
        const double spread = trial_spread(trial, claim->output, k);
        for (size_t i = 0; i < trial->count; i++)
            trial_row(trial, claim->weights, i)[k] = stream_normal(&stream) / spread;
    }
    return probe_call(test->probe, trial, claim->slot, error);
}

static bool test_claim(const Claim *claim, Baseline *baseline, Error *error) {
    const Trial *trial = &baseline->trial;
    const size_t n = trial->entries[claim->input];
    Test test = {claim, &baseline->probe, trial_copy(trial), trial_copy(trial), NEW(double, n)};
    choose_direction(&test, key_child(trial->key, 2));
    bool ok = reweigh(&test, key_child(trial->key, 3), error);
    const size_t width = claim->input == THETA || n <= MOST_SINGLE_ENTRIES ? 1 : n;
    test.probe->lenient = true;
    for (size_t from = 0; ok && from < n; from += width)
        ok = test_range(&test, from, from + width, error);
    test.probe->lenient = false;
    trial_free(&test.centre);
    trial_free(&test.moved);
    free(test.direction);
    return ok;
}

static bool test_claims(const Subject *subject, Baseline *baseline, Error *error) {
    for (size_t c = 0; c < COUNT_OF(claims); c++)
        if (claims[c].slot == subject->slot && !test_claim(&claims[c], baseline, error))
            return false;
    return true;
}

bool check_gradient(const Subject *subject, Error *error) {
    text_printf(subject->note, "agrees with finite differences");
    return on_some_factors(subject, USUAL_SAMPLES, test_claims, error);
}
