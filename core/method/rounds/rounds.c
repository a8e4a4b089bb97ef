#include "method/rounds/rounds.h"

#include <stdio.h>

#include "method/rounds/state.h"
#include "support/memory.h"

static const char *const stage_names[] = {"begin", "simulate", "learn", "test",
                                          "check", "done",     NULL};

static bool suits(const FitSettings *settings) { return settings->method == METHOD_LEARNED; }

static Method *create(Run *run) {
    const size_t p = run->model->space.count;
    Rounds *self = NEW(Rounds, 1);
    *self = (Rounds){.bank = bank_create(run->model),
                     .queue.width = p,
                     .holders = NEW(Holders, run->model->made.factors),
                     .sample.width = 1 + p,
                     .parameter_checks = ROWS_OF(ParameterCheck),
                     .history = ROWS_OF(RoundRow)};
    for (size_t kind = 0; kind < self->bank.kinds; kind++)
        self->holders[kind] = (Holders){form_first(), form_first(), form_first()};
    return &self->base;
}

static void destroy(Method *method) {
    Rounds *self = (Rounds *)method;
    bank_free(&self->bank);
    rows_free(&self->queue);
    region_free(&self->region);
    free(self->holders);
    rows_free(&self->sample);
    rows_free(&self->parameter_checks);
    rows_free(&self->history);
    free(self);
}

static bool done(const Method *method) { return ((const Rounds *)method)->stage == ROUNDS_DONE; }

static void visit_holders(Rounds *self, Archive *archive) {
    archive_bytes(archive, "holders", self->holders, self->bank.kinds * sizeof *self->holders);
    for (size_t kind = 0; kind < self->bank.kinds; kind++) {
        const Holders *holders = &self->holders[kind];
        archive->damaged |= !form_can_hold(holders->direct) || !form_can_hold(holders->projected) ||
                            !form_can_hold(holders->acceptance);
    }
}

static void visit(Method *method, Archive *archive) {
    Rounds *self = (Rounds *)method;
    self->stage = archive_choice(archive, "stage", stage_names, self->stage);
    archive_count(archive, "round", &self->round);
    archive_count(archive, "imported", &self->imported);
    archive_count(archive, "goal", &self->goal);
    archive_flag(archive, "concludes", &self->concludes);
    bank_visit(&self->bank, archive);
    archive_rows(archive, "queue", &self->queue);
    repeats_visit(&self->repeats, archive);
    archive_enter(archive, "region");
    region_visit(&self->region, self->bank.p, archive);
    archive_leave(archive);
    visit_holders(self, archive);
    archive_count(archive, "learned from", &self->learned_from);
    archive_rows(archive, "sample", &self->sample);
    archive_number(archive, "log constant", &self->log_constant.value);
    archive_number(archive, "log constant se", &self->log_constant.se);
    archive_bytes(archive, "checks", &self->checks, sizeof self->checks);
    archive_rows(archive, "parameter checks", &self->parameter_checks);
    archive_flag(archive, "out of reach", &self->out_of_reach);
    archive_rows(archive, "history", &self->history);
    archive->damaged |= max_size(self->learned_from, self->imported) > self->bank.rows.count;
}

static void tell_progress(const Method *method, Progress *progress) {
    const Rounds *self = (const Rounds *)method;
    const size_t size = self->bank.rows.count;
    progress->stage = stage_names[self->stage];
    progress->iterations = self->history.count;
    if (self->stage == ROUNDS_BEGIN)
        return;
    progress->samples_left = (double)((max_size(self->goal, size) - size) * self->bank.kinds);
    snprintf(progress->detail, sizeof progress->detail, "round %zu, towards %zu simulations%s",
             (size_t)self->round + 1, (self->goal - self->imported) * self->bank.kinds,
             method->run->settings.simulations ? "" : " or more");
}

static const Bank *bank_of(const Method *method) { return &((const Rounds *)method)->bank; }

const MethodType rounds_method = {.name = "rounds",
                                  .suits = suits,
                                  .create = create,
                                  .destroy = destroy,
                                  .done = done,
                                  .step = rounds_step,
                                  .visit = visit,
                                  .progress = tell_progress,
                                  .report = rounds_report,
                                  .judge = rounds_judge,
                                  .bank = bank_of};
