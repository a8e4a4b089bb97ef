#include "estimate/learned/route.h"

#include "support/matrix.h"
#include "support/memory.h"

/* Held-out simulations that are told apart at once, and in all. One that is ruled out altogether
 * still gets the least chance, so that it cannot decide alone. */
enum { LINE_UP = 512, MOST_LINED_UP = 2048 };
enum { LINE_UP_FEATURES = 12000 }; /* in a whole line-up, which bounds its cost */
static const double LEAST_CHANCE = 1e-6;

/* Only the summaries' own density gives a good evidence, so another route must beat it by so many
 * standard errors. */
static const double MARGIN = 2;
/* In nats: a comparison with a greater standard error may miss a difference that matters. */
static const double COARSE_ERROR = 0.025;

static Training member_training(const Syllabus *syllabus) {
    Training training = syllabus->contest;
    training.effort = syllabus->member_effort;
    return training;
}

bool syllabus_train(Conditional *conditional, const Examples *examples, const Syllabus *syllabus,
                    Error *error) {
    const Training training = member_training(syllabus);
    return !syllabus->members || contest_train(conditional, examples, conditional->members[0].form,
                                               &training, syllabus->members, error);
}

static Candidates candidates_clone(const Candidates *candidates) {
    Candidates clone = *candidates;
    clone.slopes = clone_doubles(candidates->slopes, clone.count * clone.lesson->p);
    clone.features = NEW(Feature, clone.count);
    for (size_t k = 0; k < clone.count; k++)
        clone.features[k] = feature_clone(&candidates->features[k]);
    return clone;
}

/* One way to model the summaries: as they are, or projected. */
typedef struct {
    Conditional *conditional;
    Projection *projection;
    Quasi *quasi;
    Figure lead; /* of that over the density, in nats a simulation */
    Lesson lesson;
    Examples examples;
    double *observed; /* as the conditional takes them */
    double *projected;
    const double **pointers;
} Route;

static void route_free(Route *route) {
    conditional_free(route->conditional);
    projection_free(route->projection);
    quasi_free(route->quasi);
    free(route->examples.rows);
    free(route->observed);
    free(route->projected);
    free(route->pointers);
}

/* It takes over the features. */
static Route direct_route(Candidates candidates, int32_t isa) {
    const Lesson *lesson = candidates.lesson;
    Route route = {.lesson = *lesson, .observed = NEW(double, lesson->observed_count * lesson->d)};
    route.conditional = conditional_create(candidates.features, candidates.count, candidates.slopes,
                                           lesson->p, isa);
    for (size_t i = 0; i < lesson->observed_count; i++)
        copy_doubles(route.observed + i * lesson->d, lesson->observed[i], lesson->d);
    route.examples = conditional_examples(route.conditional, lesson);
    return route;
}

/* It takes over the slopes too. */
static Route projected_route(Candidates candidates, const Team *team, int32_t isa) {
    const Lesson *lesson = candidates.lesson;
    Route route = {.lesson = *lesson};
    route.projection = projection_fit(
        lesson, digest_create(lesson, candidates.features, candidates.slopes, candidates.count),
        team, &route.projected);
    const size_t size = route.lesson.d = projection_size(route.projection);
    route.observed = NEW(double, lesson->observed_count *size);
    route.pointers = NEW(const double *, lesson->count + lesson->observed_count);
    for (size_t i = 0; i < lesson->count; i++)
        route.pointers[i] = route.projected + i * size;
    for (size_t i = 0; i < lesson->observed_count; i++) {
        projection_apply(route.projection, lesson->observed[i], route.observed + i * size);
        route.pointers[lesson->count + i] = route.observed + i * size;
    }
    route.lesson.values = route.pointers;
    route.lesson.observed = route.pointers + lesson->count;
    route.conditional = conditional_of_all(&route.lesson, isa);
    route.examples = conditional_examples(route.conditional, &route.lesson);
    return route;
}

/* The log chance that each held-out simulation's own theta gets, in a line-up of others. */
typedef struct {
    size_t count, size; /* in all, and in one */
    double log_chances[MOST_LINED_UP];
} LineUps;

static void line_up(const Route *route, const Quasi *quasi, size_t first, size_t count,
                    double *log_chances) {
    const Lesson *lesson = &route->lesson;
    double *inputs = NEW(double, count *(lesson->p + count));
    double *table = inputs + count * lesson->p;
    const double *values[LINE_UP];
    for (size_t i = 0; i < count; i++) {
        const size_t held_out = (first + i) * FOLDS;
        copy_doubles(inputs + i * lesson->p, lesson->inputs + held_out * lesson->p, lesson->p);
        values[i] = lesson->values[held_out];
    }
    const Pairing pairing = {count, inputs, count, values};
    if (quasi)
        quasi_add(quasi, 0, &pairing, 1, table, count);
    else
        conditional_add(route->conditional, 0, &pairing, 1, table, count);
    for (size_t i = 0; i < count; i++) {
        double *row = table + i * count;
        normalise_weights(row, count, row);
        log_chances[i] = log(row[i] + LEAST_CHANCE);
    }
    free(inputs);
}

static void line_ups_make(const Route *route, const Quasi *quasi, LineUps *line_ups) {
    for (size_t first = 0; first < line_ups->count; first += line_ups->size)
        line_up(route, quasi, first, min_size(line_ups->size, line_ups->count - first),
                line_ups->log_chances + first);
}

/* Of the route, or of its quasi-likelihood, over the direct density. */
static Figure lead_of(const Route *route, const Quasi *quasi, const LineUps *direct) {
    LineUps own = {.count = direct->count, .size = direct->size};
    line_ups_make(route, quasi, &own);
    Moments lead = {0};
    for (size_t i = 0; i < own.count; i++)
        moments_add(&lead, own.log_chances[i] - direct->log_chances[i]);
    return moments_figure(&lead);
}

static bool is_clear(Figure lead) { return lead.value > MARGIN * lead.se; }

/* With few simulations, two routes that differ much may not be told apart. Both are then kept, so
 * that their disagreement shows in the checks. */
static bool is_open(Figure lead) {
    return lead.se > COARSE_ERROR && fabs(lead.value) <= MARGIN * lead.se;
}

/* A quasi-likelihood has no scale of its own. Its evidence is made the density's, with the lesson's
 * thetas as the prior. The density's log is wrong by an sd of about sqrt(2 lead) at each of them.
 */
static void match_evidence(Surrogate *surrogate, const Route *route) {
    enum { MOST_MATCHED = 2048 };
    const Lesson *lesson = &route->lesson;
    const size_t n = min_size(lesson->count, MOST_MATCHED), members = quasi_members(route->quasi);
    double *density = NEW(double, 2 * n + 1 + lesson->p);
    double *ratio = density + n, *at_origin = ratio + n, *origin = at_origin + 1;
    Pairing pairing = {n, lesson->inputs, lesson->observed_count, lesson->observed};
    conditional_add(route->conditional, 0, &pairing, 1, density, 0);
    for (size_t m = 0; m < members; m++)
        quasi_add(route->quasi, m, &pairing, 1 / (double)members, ratio, 0);
    pairing.input_count = 1;
    pairing.inputs = origin;
    conditional_add(route->conditional, 0, &pairing, 1, at_origin, 0);
    const double sets = (double)lesson->observed_count;
    surrogate->summaries.offset =
        (normalise_weights(density, n, density) - normalise_weights(ratio, n, ratio) - *at_origin) /
        sets;
    surrogate->summaries.shared = !is_clear(route->lead);
    if (is_clear(route->lead))
        surrogate->log_constant.se =
            hypot(surrogate->log_constant.se, sqrt(2 * route->lead.value * sets));
    free(density);
}

static void adopt(Surrogate *surrogate, Route *route) {
    const Lesson *lesson = &route->lesson;
    const Conditional *conditional = route->conditional;
    for (size_t k = 0; k < conditional->layout.features; k++)
        for (size_t i = 0; i < lesson->observed_count; i++) {
            const Feature *feature = &conditional->features[k];
            surrogate->log_constant.value +=
                feature_log_jacobian(feature, lesson, lesson->observed[i][feature->summary]);
        }
    if (route->quasi)
        match_evidence(surrogate, route);
    if (route->projection)
        surrogate->log_constant = (Figure){NAN, NAN};
    surrogate->summaries.conditional = route->conditional;
    surrogate->projection = route->projection;
    surrogate->observed = route->observed;
    route->conditional = NULL;
    route->projection = NULL;
    surrogate->summaries.quasi = route->quasi;
    route->quasi = NULL;
    route->observed = NULL;
}

static bool try_quasi(Route *direct, const Syllabus *syllabus, const LineUps *chances,
                      Error *error) {
    Quasi *quasi = quasi_create(direct->conditional, &direct->lesson);
    const bool ok = quasi_train(quasi, &direct->lesson, &syllabus->contest, 1, error);
    if (ok)
        direct->lead = lead_of(direct, quasi, chances);
    if (ok && (is_clear(direct->lead) || is_open(direct->lead)))
        direct->quasi = quasi;
    else
        quasi_free(quasi);
    return ok;
}

static bool train_route(Route *route, const Syllabus *syllabus, Error *error) {
    const Training training = member_training(syllabus);
    if (route->quasi &&
        !quasi_train(route->quasi, &route->lesson, &training, syllabus->members, error))
        return false;
    return is_clear(route->lead) ||
           syllabus_train(route->conditional, &route->examples, syllabus, error);
}

/* The direct route has had its contest. A projection has up to two summaries a parameter, and is
 * tried when that would halve them. */
static bool challenge(Route *route, const Candidates *candidates, const Syllabus *syllabus,
                      Holders *holders, Error *error) {
    const Training *contest = &syllabus->contest;
    LineUps chances = {
        .count = min_size(fold_size(&route->examples, 0), MOST_LINED_UP),
        .size = min_size(LINE_UP, round_up(LINE_UP_FEATURES / candidates->count, BATCH))};
    line_ups_make(route, NULL, &chances);
    if (!try_quasi(route, syllabus, &chances, error))
        return false;
    if (is_clear(route->lead) || candidates->count <= 4 * route->lesson.p + 4)
        return true;
    Route projected = projected_route(candidates_clone(candidates), contest->team,
                                      route->conditional->layout.isa);
    const bool ok = contest_hold(projected.conditional, &projected.examples, contest,
                                 &holders->projected, error);
    if (ok && is_clear(lead_of(&projected, NULL, &chances))) {
        route_free(route);
        *route = projected;
    } else {
        route_free(&projected);
    }
    return ok;
}

/* A surrogate that only guides the next simulations takes the first route that it can. */
bool route_choose(Surrogate *surrogate, Candidates candidates, const Syllabus *syllabus,
                  Holders *holders, int32_t isa, Error *error) {
    const Training *contest = &syllabus->contest;
    const bool direct = candidates.count <= MOST_DIRECT;
    Route route =
        direct ? direct_route(candidates, isa) : projected_route(candidates, contest->team, isa);
    bool ok = contest_hold(route.conditional, &route.examples, contest,
                           direct ? &holders->direct : &holders->projected, error);
    if (ok && direct && syllabus->members)
        ok = challenge(&route, &candidates, syllabus, holders, error);
    ok = ok && train_route(&route, syllabus, error);
    if (ok)
        adopt(surrogate, &route);
    route_free(&route);
    if (direct)
        free(candidates.slopes);
    return ok;
}
