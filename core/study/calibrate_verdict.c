/* From the repeats to a verdict. */
#include <inttypes.h>

#include "study/calibrate.h"
#include "support/memory.h"

/* With fewer ranks, even a bias of half a standard deviation would usually pass. */
enum { FEWEST_RANKED = 30 };
static const double MOST_LEFT_OUT = 0.1;

double *calibration_places(const Calibration *calibration, size_t j) {
    double *places = NEW(double, calibration->count);
    for (size_t i = 0, n = 0; i < calibration->count; i++)
        if (calibration->repeats[i].fate == FATE_RANKED)
            places[n++] = calibration->repeats[i].places[j];
    return places;
}

static const Repeat *first_with(const Calibration *calibration, Fate fate) {
    const Repeat *repeat = calibration->repeats;
    while (repeat->fate != fate)
        repeat++;
    return repeat;
}

static const char *fault_of(const Uniformity *test) {
    switch (test->departure) {
    case DEPARTURE_LOCATION:
        return test->mean.value > 0 ? "lies too low" : "lies too high";
    case DEPARTURE_SCALE:
        return test->sd.value > 1 ? "is too narrow" : "is too wide";
    default:
        return "has the wrong shape";
    }
}

static const char *remedy_for(const FitSettings *settings) {
    if (!settings_correct(settings) && settings->method != METHOD_ABC)
        return "This method is only approximate, so calibrate the default one next.";
    return "Check that the plugin's generator and its likelihood are the same model, run `mlvb "
           "check`, and look for several modes with --starts 8.";
}

/* Returns whether all the parameters pass. */
static bool test_parameters(Calibration *calibration) {
    const size_t p = calibration->names.count;
    Text faults = {0};
    calibration->tests = NEW(Uniformity, p);
    for (size_t j = 0; j < p; j++) {
        double *places = calibration_places(calibration, j);
        Uniformity *test = &calibration->tests[j];
        *test = uniformity_test(places, calibration->fates[FATE_RANKED]);
        test->p_value = test->p_value * (double)p > 1 ? 1 : test->p_value * (double)p;
        if (test->p_value < FALSE_ALARM_RATE)
            text_printf(&faults, "%s of %s %s", faults.length ? "; that" : "The posterior",
                        calibration->names.items[j], fault_of(test));
        free(places);
    }
    const bool passed = !faults.length;
    const FitSettings *settings = &calibration->settings;
    const bool adaptive = settings->blur && settings->bandwidth == 0 && !settings->kernel_cholesky;
    if (!passed)
        text_list_add(&calibration->warnings, "%s. %s%s", faults.data, remedy_for(settings),
                      adaptive ? " The automatic kernel follows each data set, so a wide one is "
                                 "only roughly allowed for: rule it out with --bandwidth H."
                               : "");
    text_free(&faults);
    return passed;
}

static void doubt_numbers(Calibration *calibration, const char *stopped) {
    const size_t finished = calibration->count - calibration->fates[FATE_UNFINISHED];
    const size_t ranked = calibration->fates[FATE_RANKED];
    if (stopped)
        text_list_add(&calibration->warnings,
                      "The calibration ended after %zu of %zu repeats: %s. Allow more time, or "
                      "lower --repeats.",
                      finished, calibration->count, stopped);
    if ((double)(finished - ranked) > MOST_LEFT_OUT * (double)finished)
        text_list_add(
            &calibration->warnings,
            "%zu of %zu repeats were left out, more than %.0f%%, so the ranks say nothing "
            "about much of the prior. Narrow it with --prior to values that could be "
            "true, or follow the advice for those repeats.",
            finished - ranked, finished, 100 * MOST_LEFT_OUT);
    else if (!stopped && ranked < FEWEST_RANKED)
        text_list_add(&calibration->warnings,
                      "Fewer than %d ranks can show only gross faults. Raise --repeats; 200 is a "
                      "sound choice.",
                      FEWEST_RANKED);
}

static void note_left_out(Calibration *calibration) {
    static const char *const causes[] = {[FATE_DOUBTFUL] = "the fit was doubtful",
                                         [FATE_NOT_FITTED] = "the data could not be fitted",
                                         [FATE_NOT_GENERATED] = "no data could be generated"};
    for (Fate fate = FATE_DOUBTFUL; fate < FATE_COUNT; fate++) {
        const size_t count = calibration->fates[fate];
        if (!count)
            continue;
        const Repeat *first = first_with(calibration, fate);
        text_list_add(&calibration->warnings,
                      "Left out %zu repeat%s where %s. `mlvb simulate --seed %" PRIu64
                      "` with these model options remakes %s data. The reason was: %s",
                      count, count == 1 ? "" : "s", causes[fate], first->seed,
                      count == 1 ? "its" : "the first one's", first->reason);
    }
}

bool calibration_judge(Calibration *calibration, const char *stopped, Error *error) {
    size_t *fates = calibration->fates;
    for (size_t i = 0; i < calibration->count; i++)
        fates[calibration->repeats[i].fate]++;
    if (fates[FATE_NOT_FITTED] + fates[FATE_NOT_GENERATED] == calibration->count) {
        const Repeat *first = calibration->repeats;
        return FAIL(error, STATUS_FAILED,
                    "no repeat could be fitted. Each fit is given generated data, with the same "
                    "settings. The first, from `mlvb simulate --seed %" PRIu64 "`, said: %s",
                    first->seed, first->reason);
    }
    const bool uniform = test_parameters(calibration);
    doubt_numbers(calibration, stopped);
    calibration->doubt_count = calibration->warnings.count;
    calibration->verdict = !uniform                   ? VERDICT_FAILED
                           : calibration->doubt_count ? VERDICT_DOUBTFUL
                                                      : VERDICT_PASSED;
    note_left_out(calibration);
    return true;
}
