#include "method/variational/variational.h"

#include "support/memory.h"

const char *const stage_names[] = {"locate",  "freeze",   "search",  "tune", "average",
                                   "ascend",  "evaluate", "explore", "mix",  "retune",
                                   "correct", "done",     NULL};

void variational_init(Variational *self, Run *run, const Optimiser *optimiser) {
    const size_t p = run->model->space.count;
    *self = (Variational){.base.run = run,
                          .optimiser = optimiser,
                          .starts = run->settings.starts,
                          .locator = locator_create(run->model),
                          .bandwidth = bandwidth_create(run),
                          .climb = climb_create(run),
                          .search = search_create(p),
                          .average = average_create(p),
                          .ends = ends_create(p),
                          .explorer = explorer_create(p),
                          .family = family_create(p, optimiser || run->settings.iterations),
                          .correction = correction_create(p)};
    variational_begin(self);
}

void variational_destroy(Method *method) {
    Variational *self = (Variational *)method;
    locator_free(&self->locator);
    bandwidth_free(&self->bandwidth);
    climb_free(&self->climb);
    search_free(&self->search);
    average_free(&self->average);
    rows_free(&self->ends);
    explorer_free(&self->explorer);
    family_free(&self->family);
    correction_free(&self->correction);
    free(self);
}

bool variational_done(const Method *method) {
    return ((const Variational *)method)->stage == STAGE_DONE;
}

Mixture variational_family(const Variational *self) {
    return self->family.mixed ? self->family.kept : mixture_view(&self->climb.q);
}

Figure variational_elbo(const Variational *self) {
    if (self->family.mixed)
        return elbo_figure(&self->family.elbo);
    const End *best = self->ends.count ? ends_best(&self->ends) : NULL;
    return best && !isnan(best->elbo_se) ? (Figure){best->elbo, best->elbo_se} : (Figure){NAN, NAN};
}

void variational_visit(Method *method, Archive *archive) {
    Variational *self = (Variational *)method;
    self->stage = archive_choice(archive, "stage", stage_names, self->stage);
    archive->damaged |= self->stage == STAGE_ASCEND && !self->optimiser;
    archive_count(archive, "starts", &self->starts);
    archive_count(archive, "tunings", &self->tunings);
    locator_visit(&self->locator, method->run->model, archive);
    bandwidth_visit(&self->bandwidth, method->run, archive);
    climb_visit(&self->climb, archive);
    search_visit(&self->search, archive);
    average_visit(&self->average, self->climb.q.p, archive);
    elbo_visit(&self->elbo, archive);
    archive_rows(archive, "ends", &self->ends);
    explorer_visit(&self->explorer, archive);
    mix_visit(&self->mix, archive);
    family_visit(&self->family, archive);
    correction_visit(&self->correction, archive);
}

static bool suits(const FitSettings *settings) {
    (void)settings;
    return true;
}

static Method *create(Run *run) {
    Variational *self = NEW(Variational, 1);
    variational_init(self, run, NULL);
    return &self->base;
}

const MethodType variational_method = {.name = "variational",
                                       .suits = suits,
                                       .create = create,
                                       .destroy = variational_destroy,
                                       .done = variational_done,
                                       .step = variational_step,
                                       .visit = variational_visit,
                                       .progress = variational_progress,
                                       .report = variational_report,
                                       .judge = variational_judge};
