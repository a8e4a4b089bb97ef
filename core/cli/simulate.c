#include <inttypes.h>
#include <math.h>

#include "api/session.h"
#include "cli/commands.h"
#include "cli/crash_watch.h"
#include "data/csv_write.h"
#include "model/generate.h"
#include "model/prior.h"
#include "output/stored.h"
#include "output/unicode.h"
#include "support/matrix.h"
#include "support/memory.h"

static bool draw_from_fit(Model *model, const char *folder, Stream *stream, double *theta,
                          Error *error) {
    Stored stored;
    size_t count = 0;
    double *draws =
        stored_open(&stored, folder, error) ? stored_draws(&stored, model, &count, error) : NULL;
    if (draws) {
        const size_t pick = min_size((size_t)(stream_uniform(stream) * (double)count), count - 1);
        copy_doubles(theta, draws + pick * model->space.count, model->space.count);
        if (!stored_trusted(&stored))
            text_list_add(&model->warnings,
                          "The fit in '%s' should not be trusted, so neither should these data. "
                          "Follow its warnings, and fit again.",
                          folder);
    }
    free(draws);
    stored_close(&stored);
    return !error->status;
}

static bool choose_theta(Model *model, const Options *options, double *theta, Error *error) {
    const Space *space = &model->space;
    Stream stream = generate_parameter_stream(options->fit.seed);
    fill_doubles(theta, NAN, space->count);
    if (!options->from && !options->at.count) {
        if (prior_can_draw(space, "`mlvb simulate` without --at or --from", error))
            prior_draw(space, &stream, theta);
        return !error->status;
    }
    if ((options->from && !draw_from_fit(model, options->from, &stream, theta, error)) ||
        !read_assignments(&options->at, "--at", space, false, theta, error))
        return false;
    for (size_t j = 0; j < space->count; j++) {
        if (isnan(theta[j]))
            return FAIL(error, STATUS_USAGE,
                        "--at gives no value for %s. Give all %zu parameters (`mlvb info` lists "
                        "them), or take the rest from a fit with --from DIR.",
                        space->parameters[j].name, space->count);
        if (space->parameters[j].integer &&
            !parameter_check_value(&space->parameters[j], theta[j], error))
            return false;
    }
    return true;
}

/* The values have all their digits, so that --at with this seed gives the same data. */
static void report_theta(const Space *space, const double *theta, const Options *options) {
    const char *source = !options->from      ? (options->at.count ? "as given" : "from the prior")
                         : options->at.count ? "as given, and the rest from the fit"
                                             : "from the fit";
    Text line = {0};
    for (size_t j = 0; j < space->count; j++) {
        text_append(&line, ",", j > 0);
        text_append_harmless(&line, space->parameters[j].name);
        text_append(&line, "=", 1);
        csv_append_number(&line, theta[j]);
    }
    fprintf(stderr, "mlvb: seed %" PRIu64 "; parameters %s: %s\n", options->fit.seed, source,
            line.data);
    text_free(&line);
}

static bool simulate(Model *model, const Options *options, Error *error) {
    double theta[MAX_PARAMETERS];
    if (!model_can_generate(model, "`mlvb simulate`", error) ||
        !choose_theta(model, options, theta, error))
        return false;
    if (options->table.separator || options->table.decimal || options->table.encoding)
        text_list_add(&model->warnings,
                      "The simulated data are in UTF-8, with commas and decimal points. Leave out "
                      "--separator, --decimal and --encoding when you fit them.");
    print_notes(&model->notes);
    print_warnings(&model->warnings);
    report_theta(&model->space, theta, options);
    Text csv = {0};
    const bool ok = generate_csv(model, theta, options->fit.seed, &csv, error);
    if (ok)
        fwrite(csv.data, 1, csv.length, stdout);
    flush_output();
    text_free(&csv);
    return ok;
}

bool command_simulate(const Options *options, Error *error) {
    Session session;
    crash_watch("`mlvb check` may show why.");
    const bool ok =
        session_open(&session, options, error) && simulate(&session.model, options, error);
    session_close(&session);
    return ok;
}
