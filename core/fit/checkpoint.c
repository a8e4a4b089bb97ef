#include "fit/checkpoint.h"

#include <inttypes.h>
#include <string.h>

#include "fit/archive.h"
#include "fit/state.h"
#include "model/search.h"
#include "support/file.h"
#include "support/hash.h"

static uint64_t hash_text(uint64_t hash, const char *text) {
    return text ? hash_bytes(hash, text, strlen(text) + 1) : hash;
}

/* A shipped plugin is rebuilt by every release, and vouches for itself by its version. */
static uint64_t plugin_hash(const Plugin *plugin) {
    uint64_t hash = hash_text(hash_text(HASH_START, plugin->slots.name), plugin->slots.version);
    Text bytes = {0};
    Error ignored = {0};
    if (!plugin_is_shipped(plugin->path) && file_read(plugin->path, SIZE_MAX, &bytes, &ignored))
        hash = hash_bytes(hash, bytes.data, bytes.length);
    text_free(&bytes);
    return hash;
}

/* A setting at its default adds nothing, so that a plugin may gain settings. */
static uint64_t model_hash(const Model *model) {
    uint64_t hash = HASH_START;
    for (size_t i = 0; i < model->plugin->slots.setting_count; i++) {
        const mlvb_setting *setting = &model->plugin->settings[i];
        const char *value = model->setting_values[i];
        if (value && !(setting->fallback && strcmp(value, setting->fallback) == 0))
            hash = hash_text(hash_text(hash, setting->name), value);
    }
    for (size_t j = 0; j < model->space.count; j++)
        hash = hash_text(hash_text(hash, model->space.parameters[j].name),
                         model->space.parameters[j].prior_text);
    return hash;
}

static uint64_t hash_given(uint64_t hash, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const double place = (double)i;
        if (values && !isnan(values[i]))
            hash = hash_bytes(hash_bytes(hash, &place, sizeof place), values + i, sizeof *values);
    }
    return hash_text(hash, "");
}

/* --on-failure is left out: up to the first failure, it makes no difference. */
static uint64_t method_hash(const FitSettings *s, size_t p, size_t d) {
    const double values[] = {s->method,
                             s->preset,
                             s->gradient,
                             s->inner,
                             s->outer,
                             (double)s->m0,
                             (double)s->inner_samples,
                             (double)s->outer_samples,
                             (double)s->iterations,
                             (double)s->draws,
                             (double)s->starts,
                             s->alpha,
                             s->target_variance,
                             s->step,
                             s->step_size,
                             s->step_delay,
                             s->step_cap,
                             s->bandwidth,
                             s->widening};
    uint64_t hash = hash_given(HASH_START, values, COUNT_OF(values));
    hash = hash_given(hash, s->kernel_root, d * d);
    return hash_given(hash_given(hash, s->start_mean, p), s->start_sd, p);
}

Identity checkpoint_identity(const Fit *fit) {
    const Model *model = fit->model;
    return (Identity){plugin_hash(model->plugin), model_data_hash(model), model_hash(model),
                      method_hash(fit->asked, model->space.count, model_summaries(model))};
}

/* A record's name is part of the format, whatever the field may come to be called. */
#define FIELD(name, field)                                                                         \
    { name, offsetof(Fit, field), sizeof((Fit *)0)->field }

static const struct {
    const char *name;
    size_t offset, size;
} fields[] = {
    FIELD("phase", phase),
    FIELD("step", step),
    FIELD("iterations", iterations),
    FIELD("start", start),
    FIELD("starts", starts),
    FIELD("start iterations", start_iterations),
    FIELD("spent", spent),
    FIELD("spent at start", spent_at_start),
    FIELD("spent at phase", spent_at_phase),
    FIELD("points", design.points),
    FIELD("base", design.base),
    FIELD("alpha", design.alpha),
    FIELD("kernel fixed", kernel_fixed),
    FIELD("widening", widening),
    FIELD("working scale", working_scale),
    FIELD("locating steps", locating.steps),
    FIELD("locating stalls", locating.stalls),
    FIELD("narrowings", locating.narrowings),
    FIELD("first distance", locating.first_distance),
    FIELD("locating volume", locating.least_log_volume),
    FIELD("tuning", tuning),
    FIELD("draws", climbing.draws),
    FIELD("rate", climbing.rate),
    FIELD("reach", climbing.reach),
    FIELD("climbing steps", climbing.steps),
    FIELD("window rates", window.rates),
    FIELD("best", climbing.best),
    FIELD("best spread", climbing.best_spread),
    FIELD("stalls", climbing.stalls),
    FIELD("barren", climbing.barren),
    FIELD("swing", climbing.swing),
    FIELD("energy", climbing.energy),
    FIELD("window steps", window.steps),
    FIELD("window weight", window.weight),
    FIELD("window weight squares", window.weight_squares),
    FIELD("window gradient squares", window.gradient_squares),
    FIELD("converged", converged),
    FIELD("error", error),
    FIELD("patched", patched),
    FIELD("elbo", elbo),
    FIELD("freedom", correction.freedom),
    FIELD("correction base", correction.base),
    FIELD("refits", correction.refits),
    FIELD("retries", correction.retries),
    FIELD("settled", correction.settled),
    FIELD("effective size", correction.size),
    FIELD("correction key", correction.key),
    FIELD("rejection", rejection),
};

static void visit_doubles(Archive *archive, const char *name, double *values, size_t count) {
    archive_bytes(archive, name, values, count * sizeof *values);
}

static void visit_rows(Archive *archive, const char *name, Rows *rows) {
    if (archive->in) {
        rows->count = 0;
        rows_add(rows, archive_length(archive, name) / sizeof(double) / rows->width);
    }
    visit_doubles(archive, name, rows->values, rows->count * rows->width);
}

static void visit(Archive *archive, Fit *fit) {
    const size_t n = gaussian_doubles(fit->q.p);
    const Kernel *kernel = &fit->estimator->likelihood.kernel;
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        archive_bytes(archive, fields[i].name, (char *)fit + fields[i].offset, fields[i].size);
    visit_doubles(archive, "gaussian", fit->q.mean, n);
    visit_doubles(archive, "anchor", fit->anchor, fit->q.p);
    visit_doubles(archive, "kernel", kernel->root, kernel->d * kernel->d);
    visit_doubles(archive, "final kernel", fit->kernel_root, kernel->d * kernel->d);
    visit_doubles(archive, "best draw", fit->locating.best, fit->q.p);
    visit_doubles(archive, "scatter", fit->locating.scatter_root, kernel->d * kernel->d);
    visit_doubles(archive, "last gradient", fit->climbing.last_gradient, n);
    visit_doubles(archive, "best gaussian", fit->climbing.best_q.mean, n);
    visit_doubles(archive, "window", fit->window.iterates, 3 * n);
    visit_doubles(archive, "ascent", fit->ascent.lambda, 4 * n);
    visit_doubles(archive, "proposal", fit->correction.centre.mean, n);
    visit_rows(archive, "sample", &fit->sample);
    visit_rows(archive, "ends", &fit->ends);
    visit_rows(archive, "trace", &fit->trace);
    visit_rows(archive, "levels", &fit->levels);
}

void checkpoint_write(Fit *fit, const Identity *identity, Text *bytes) {
    Archive archive = archive_begin(bytes);
    Identity copy = *identity;
    archive_bytes(&archive, "identity", &copy, sizeof copy);
    archive_bytes(&archive, "seed", &fit->settings.seed, sizeof fit->settings.seed);
    visit(&archive, fit);
    archive_end(&archive);
}

bool checkpoint_seed(const Text *bytes, uint64_t *seed) {
    Archive archive;
    if (archive_open(bytes, &archive) != ARCHIVE_SOUND)
        return false;
    archive_bytes(&archive, "seed", seed, sizeof *seed);
    return !archive.damaged;
}

static bool refuse(const char *name, const char *reason, const char *remedy, Error *error) {
    return FAIL(error, STATUS_USAGE,
                "cannot resume: '%s' %s, and is left as it is. %s, or start afresh in another "
                "folder or with --overwrite in place of --resume.",
                name, reason, remedy);
}

static const char *difference(const Identity *a, const Identity *b) {
    return a->plugin != b->plugin   ? "comes from another plugin, or another build of this one"
           : a->data != b->data     ? "comes from other data"
           : a->model != b->model   ? "comes from other model settings or priors"
           : a->method != b->method ? "comes from other method settings"
                                    : NULL;
}

bool checkpoint_read(Fit *fit, const Identity *identity, const Text *bytes, const char *name,
                     Error *error) {
    Archive archive;
    const ArchiveState state = archive_open(bytes, &archive);
    if (state == ARCHIVE_NEWER)
        return refuse(name, "was written by a later mlvb", "Upgrade mlvb", error);
    uint64_t seed = 0;
    Identity stored = {0};
    if (state == ARCHIVE_SOUND) {
        archive_bytes(&archive, "identity", &stored, sizeof stored);
        archive_bytes(&archive, "seed", &seed, sizeof seed);
    }
    const bool sound = state == ARCHIVE_SOUND && !archive.damaged;
    if (sound && difference(&stored, identity))
        return refuse(name, difference(&stored, identity), "Repeat that run's command", error);
    if (sound && seed != fit->settings.seed)
        return refuse(name, "comes from another seed", "Leave out --seed", error);
    if (sound)
        visit(&archive, fit);
    if (!sound || archive.damaged || fit->phase > PHASE_DONE)
        return refuse(name, "is damaged", "Restore a copy of it", error);
    Kernel *kernel = &fit->estimator->likelihood.kernel;
    kernel_set_root(kernel, kernel->root);
    fit->estimator->tally = fit->spent.tally;
    fit->adapted = false;
    return true;
}
