/* Making a surrogate: which summaries to model, and the chance of a rejection. */
#include "estimate/learned/route.h"
#include "estimate/learned/screen.h"
#include "support/matrix.h"
#include "support/memory.h"

static Lesson lesson_begin(Part *part, const Space *space, const double *const *theta,
                           size_t count) {
    const size_t p = space->count;
    double *inputs = NEW(double, count *p);
    part->chart = chart_fit(space, theta, count);
    for (size_t i = 0; i < count; i++)
        chart_place(&part->chart, theta[i], inputs + i * p);
    return (Lesson){.count = count, .p = p, .inputs = inputs};
}

/* Acceptance is a summary with two cells, so the same networks learn its chance. */
static bool learn_acceptance(Surrogate *surrogate, const Evidence *evidence,
                             const Syllabus *syllabus, Form *holder, Error *error) {
    static const double outcomes[] = {0, 1};
    const double *accepted = &outcomes[1];
    const double **values = NEW(const double *, evidence->count);
    for (size_t i = 0; i < evidence->count; i++)
        values[i] = &outcomes[isfinite(evidence->values[i][0]) != 0];
    Part *part = &surrogate->acceptance;
    Lesson lesson = lesson_begin(part, evidence->space, evidence->theta, evidence->count);
    lesson = (Lesson){lesson.count, lesson.p, 1, lesson.inputs, values, 1, &accepted};
    part->conditional = conditional_of_all(&lesson, evidence->isa);
    const Examples examples = conditional_examples(part->conditional, &lesson);
    const bool ok = contest_hold(part->conditional, &examples, &syllabus->contest, holder, error) &&
                    syllabus_train(part->conditional, &examples, syllabus, error);
    free(examples.rows);
    free((double *)lesson.inputs);
    free(values);
    return ok;
}

static void fit_some(void *context, size_t from, size_t to) {
    const Candidates *candidates = context;
    for (size_t k = from; k < to; k++)
        candidates->features[k] = feature_fit(candidates->lesson, candidates->features[k].summary,
                                              candidates->slopes + k * candidates->lesson->p);
}

static Candidates candidates_fit(const Lesson *lesson, const Team *team) {
    Candidates candidates = {lesson, 0, NEW(Feature, lesson->d),
                             NEW(double, lesson->d * lesson->p)};
    for (size_t k = 0; k < lesson->d; k++)
        if (!summary_is_constant(lesson, k))
            candidates.features[candidates.count++].summary = k;
    team_each(team, candidates.count, 8, fit_some, &candidates);
    return candidates;
}

static void candidates_keep(Candidates *candidates, const bool *kept) {
    const size_t p = candidates->lesson->p;
    size_t count = 0;
    for (size_t k = 0; k < candidates->count; k++) {
        if (!kept[k]) {
            feature_free(&candidates->features[k]);
            continue;
        }
        candidates->features[count] = candidates->features[k];
        for (size_t j = 0; j < p; j++)
            candidates->slopes[count * p + j] = candidates->slopes[k * p + j];
        count++;
    }
    candidates->count = count;
}

/* A useless summary's own density is still a factor of the evidence. */
static void screen(Candidates *candidates, Surrogate *surrogate, bool for_evidence) {
    const Lesson *lesson = candidates->lesson;
    bool *useful = NEW(bool, candidates->count);
    screen_useful(lesson, candidates->features, candidates->count, useful);
    for (size_t k = 0; k < candidates->count; k++) {
        surrogate->useless += !useful[k];
        if (useful[k] || !for_evidence)
            continue;
        const Figure density = feature_marginal_log_density(&candidates->features[k], lesson);
        surrogate->log_constant.value += density.value;
        surrogate->log_constant.se = hypot(surrogate->log_constant.se, density.se);
    }
    if (candidates->count - surrogate->useless <= MOST_DIRECT)
        screen_redundant(lesson, candidates->features, candidates->count, useful);
    candidates_keep(candidates, useful);
    free(useful);
}

static bool learn_summaries(Surrogate *surrogate, const Evidence *accepted,
                            const Syllabus *syllabus, Holders *holders, Error *error) {
    Lesson lesson =
        lesson_begin(&surrogate->summaries, accepted->space, accepted->theta, accepted->count);
    lesson = (Lesson){lesson.count,      lesson.p,         accepted->d,
                      lesson.inputs,     accepted->values, accepted->observed_count,
                      accepted->observed};
    Candidates candidates = candidates_fit(&lesson, syllabus->contest.team);
    surrogate->constant = lesson.d - candidates.count;
    bool ok = true;
    if (candidates.count) {
        screen(&candidates, surrogate, syllabus->members > 0);
        ok = route_choose(surrogate, candidates, syllabus, holders, accepted->isa, error);
    } else {
        free(candidates.features);
        free(candidates.slopes);
    }
    free((double *)lesson.inputs);
    return ok;
}

bool surrogate_learn(Surrogate *surrogate, const Evidence *evidence, const Syllabus *syllabus,
                     Holders *holders, Error *error) {
    const double **theta = NEW(const double *, 2 * evidence->count);
    const double **values = theta + evidence->count;
    Evidence accepted = *evidence;
    accepted.theta = theta;
    accepted.values = values;
    accepted.count = 0;
    for (size_t i = 0; i < evidence->count; i++)
        if (isfinite(evidence->values[i][0])) {
            theta[accepted.count] = evidence->theta[i];
            values[accepted.count++] = evidence->values[i];
        }
    *surrogate = (Surrogate){
        .d = evidence->d, .observed_count = evidence->observed_count, .accepted = accepted.count};
    const size_t least = surrogate_least_count(evidence->space->count);
    bool ok = true;
    if (accepted.count > 0 && accepted.count < evidence->count && evidence->count >= least)
        ok = learn_acceptance(surrogate, evidence, syllabus, &holders->acceptance, error);
    if (ok && accepted.count >= least)
        ok = learn_summaries(surrogate, &accepted, syllabus, holders, error);
    free(theta);
    return ok;
}
