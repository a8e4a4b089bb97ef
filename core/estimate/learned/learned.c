#include "estimate/learned/learned.h"

#include "support/matrix.h"
#include "support/memory.h"

/* Thetas that a thread evaluates at a time: enough to pay for a network's working memory. */
enum { SLICE = 8 * BATCH };

static bool suits(const Model *model, const FitSettings *settings) {
    (void)model;
    return settings->method == METHOD_LEARNED;
}

static Estimator *create(Pool *pool, const FitSettings *settings) {
    (void)pool, (void)settings;
    Learned *learned = NEW(Learned, 1);
    learned->base.promises.noiseless = true;
    learned->base.promises.same_everywhere = true;
    learned->base.points = POINTS_MC;
    return &learned->base;
}

void learned_forget(Learned *learned) {
    for (size_t kind = 0; kind < learned->kinds; kind++)
        surrogate_free(&learned->surrogates[kind]);
    free(learned->surrogates);
    free(learned->holders);
    *learned = (Learned){.base = learned->base};
}

static void destroy(Estimator *estimator) {
    learned_forget(learned_of(estimator));
    free(estimator);
}

static void shuffle(size_t *rows, size_t count, Key key) {
    for (size_t i = 1; i < count; i++) {
        const size_t j = (size_t)(key_uniform(key_child(key, i)) * (double)(i + 1));
        const size_t row = rows[i];
        rows[i] = rows[j];
        rows[j] = row;
    }
}

static bool learn_kind(Learned *learned, const Bank *bank, size_t kind, const size_t *rows,
                       size_t count, Syllabus syllabus, Error *error) {
    const Model *model = learned->base.pool->likelihood.model;
    const double **theta = NEW(const double *, 2 * count + bank->sets);
    const double **values = theta + count, **observed = values + count;
    Evidence evidence = {&model->space, model->isa, count, bank->d, theta, values, 0, observed};
    for (size_t i = 0; i < count; i++) {
        theta[i] = rows_at(&bank->rows, rows[i]);
        values[i] = bank_values(bank, rows[i], kind);
    }
    for (size_t set = 0; set < bank->sets; set++)
        if (bank->kind_of[set] == kind)
            observed[evidence.observed_count++] = model->observed + set * bank->d;
    syllabus.contest.key = key_child(syllabus.contest.key, kind + 1);
    const bool ok = surrogate_learn(&learned->surrogates[kind], &evidence, &syllabus,
                                    &learned->holders[kind], error);
    free(theta);
    return ok;
}

bool learned_fit(Learned *learned, const Bank *bank, size_t *rows, size_t count,
                 const Syllabus *syllabus, const Holders *holders, Error *error) {
    learned_forget(learned);
    learned->team = syllabus->contest.team;
    learned->kinds = bank->kinds;
    learned->members = max_size(syllabus->members, 1);
    learned->surrogates = NEW(Surrogate, bank->kinds);
    learned->holders = NEW(Holders, bank->kinds);
    shuffle(rows, count, key_child(syllabus->contest.key, 0));
    bool ok = true;
    for (size_t kind = 0; ok && kind < bank->kinds; kind++) {
        learned->holders[kind] = holders[kind];
        ok = learn_kind(learned, bank, kind, rows, count, *syllabus, error);
    }
    if (!ok)
        learned_forget(learned);
    return ok;
}

typedef struct {
    const Learned *learned;
    size_t member;
    const Request *request;
} Work;

static void evaluate_some(void *context, size_t from, size_t to) {
    const Work *work = context;
    const Request *request = work->request;
    const size_t p = work->learned->base.pool->likelihood.model->space.count;
    fill_doubles(request->value + from, 0, to - from);
    for (size_t kind = 0; kind < work->learned->kinds; kind++)
        surrogate_add(&work->learned->surrogates[kind], work->member, request->theta + from * p,
                      to - from, request->value + from);
    for (size_t i = from; request->skip && i < to; i++)
        if (request->skip[i])
            request->value[i] = -INFINITY;
}

void learned_log_likelihood(const Learned *learned, size_t member, const Request *request) {
    const Team *team = learned->team ? learned->team : &learned->base.pool->team;
    team_each(team, request->count, SLICE, evaluate_some, &(Work){learned, member, request});
}

static bool estimate_learned(Estimator *estimator, Purpose purpose, Request *request,
                             Error *error) {
    (void)purpose, (void)error;
    learned_log_likelihood(learned_of(estimator), ALL_MEMBERS, request);
    return true;
}

static double cost(const Estimator *estimator, Purpose purpose) {
    (void)estimator, (void)purpose;
    return 0;
}

Figure learned_log_constant(const Learned *learned) {
    Figure total = {0, 0};
    for (size_t kind = 0; kind < learned->kinds; kind++) {
        total.value += learned->surrogates[kind].log_constant.value;
        total.se = hypot(total.se, learned->surrogates[kind].log_constant.se);
    }
    return total;
}

const EstimatorType learned_estimator = {.name = "learned",
                                         .suits = suits,
                                         .create = create,
                                         .destroy = destroy,
                                         .estimate = estimate_learned,
                                         .cost = cost};
