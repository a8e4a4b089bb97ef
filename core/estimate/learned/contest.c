#include "estimate/learned/contest.h"

#include <string.h>

#include "support/memory.h"
#include "support/statistics.h"

enum { DEEP = 3, MOST_ENTRANTS = 10 };

/* At an effort of 1, a network of the usual cost sees so many examples, but each at most so many
 * times. Costlier ones see fewer, by the square root of their cost. */
static const double USUAL_COST = 8000, USUAL_EXAMPLES = 60000, MOST_EPOCHS = 60;
/* No form is tried that costs more than this many multiplications an example. */
static const double MOST_COST = 120000;

/* A form must beat a cheaper one by this many standard errors. */
static const double MARGIN = 1;

Form form_first(void) { return (Form){DEEP, 1, DEPENDENCE_NEIGHBOURS, 0}; }

Form form_for_means(void) { return (Form){2, 1, DEPENDENCE_COUPLED, 1}; }

bool form_can_hold(Form form) {
    return form.depth <= MAX_DEPTH && form.dependence < DEPENDENCE_COUNT &&
           (form.components == 1 || form.components == 3 || form.components == 6);
}

static size_t steps_for(const Network *network, const Examples *examples, double effort) {
    const double seen =
        effort * USUAL_EXAMPLES * fmin(sqrt(USUAL_COST / network_cost(network)), 1.5);
    return (size_t)(fmin(seen, MOST_EPOCHS * sqrt(effort) * (double)examples->count) / BATCH);
}

typedef struct {
    const Examples *examples;
    const Training *training;
    size_t count;
    Trainee entrants[MOST_ENTRANTS];
} Field;

/* With few features, some kinds of dependence are the same as a simpler one. */
static Form simplest_like(Form form, size_t features) {
    if (features == 1)
        form.dependence = DEPENDENCE_NONE;
    else if (features <= 3 && form.components > 0 && form.dependence == DEPENDENCE_FULL)
        form.dependence = DEPENDENCE_COUPLED;
    return form;
}

static void enter(Field *field, Form form) {
    const Layout *layout = field->examples->layout;
    form = simplest_like(form, layout->features);
    for (size_t i = 0; i < field->count; i++)
        if (memcmp(&field->entrants[i].network.form, &form, sizeof form) == 0)
            return;
    const Network network = network_plan(layout, form);
    if (network_cost(&network) > MOST_COST && form.dependence + form.components > 1)
        return;
    field->entrants[field->count] = (Trainee){
        network, field->examples, 0, steps_for(&network, field->examples, field->training->effort),
        key_child(field->training->key, field->count)};
    field->count++;
}

/* The other kinds of dependence take turns, two at a time, the nearest first. */
static void enter_challengers(Field *field, Form holder) {
    const size_t round = field->training->round;
    static const uint32_t more[] = {[1] = 3, [3] = 6, [6] = 6},
                          fewer[] = {[1] = 1, [3] = 1, [6] = 3};
    static const Dependence rivals[DEPENDENCE_COUNT][3] = {
        [DEPENDENCE_NONE] = {DEPENDENCE_NEIGHBOURS, DEPENDENCE_COUPLED, DEPENDENCE_FULL},
        [DEPENDENCE_NEIGHBOURS] = {DEPENDENCE_NONE, DEPENDENCE_FULL, DEPENDENCE_COUPLED},
        [DEPENDENCE_COUPLED] = {DEPENDENCE_FULL, DEPENDENCE_NEIGHBOURS, DEPENDENCE_NONE},
        [DEPENDENCE_FULL] = {DEPENDENCE_COUPLED, DEPENDENCE_NEIGHBOURS, DEPENDENCE_NONE}};
    Form challengers[] = {holder, holder, holder, holder, holder, holder};
    challengers[0].components = more[holder.components];
    challengers[1].components = fewer[holder.components];
    challengers[2].dependence = rivals[holder.dependence][2 * round % 3];
    challengers[3].dependence = rivals[holder.dependence][(2 * round + 1) % 3];
    challengers[4].depth = holder.depth ? 0 : DEEP;
    challengers[5].shrunk = !holder.shrunk;
    for (size_t i = 0; i < COUNT_OF(challengers); i++)
        enter(field, challengers[i]);
}

static Figure lead_over(const double *scores, const double *others, size_t n) {
    Moments gaps = {0};
    for (size_t i = 0; i < n; i++)
        moments_add(&gaps, scores[i] - others[i]);
    return moments_figure(&gaps);
}

static double size_of(const Network *network) {
    return network_cost(network) - (network->form.components ? 0 : MOST_COST);
}

/* The cheapest entrant, from `first` on, that the best does not clearly beat. */
static size_t find_winner(const Field *field, const double *scores, size_t n, size_t first) {
    size_t best = first;
    for (size_t i = first; i < field->count; i++)
        if (lead_over(scores + i * n, scores + best * n, n).value > 0)
            best = i;
    size_t winner = best;
    for (size_t i = first; i < field->count; i++) {
        const Figure lead = lead_over(scores + best * n, scores + i * n, n);
        if (lead.value <= MARGIN * lead.se &&
            size_of(&field->entrants[i].network) < size_of(&field->entrants[winner].network))
            winner = i;
    }
    return winner;
}

bool contest_hold(Conditional *conditional, const Examples *examples, const Training *training,
                  Form *holder, Error *error) {
    Field field = {.examples = examples, .training = training};
    enter(&field, (Form){.dependence = DEPENDENCE_NONE});
    enter(&field, (Form){.dependence = DEPENDENCE_COUPLED});
    const size_t linear = field.count;
    enter(&field, *holder);
    if (field.count == linear) /* it has become too costly */
        enter(&field, (Form){DEEP, 1, DEPENDENCE_NONE, 0});
    enter_challengers(&field, field.entrants[linear].network.form);
    if (!train_networks(training->team, field.entrants, field.count, error))
        return false;
    const size_t n = fold_size(examples, 0);
    double *scores = NEW(double, field.count *n);
    for (size_t i = 0; i < field.count; i++)
        held_out_scores(&field.entrants[i].network, examples, 0, scores + i * n);
    const size_t winner = find_winner(&field, scores, n, 0);
    *holder = field.entrants[find_winner(&field, scores, n, linear)].network.form;
    conditional_clear_members(conditional);
    conditional->members[conditional->member_count++] = field.entrants[winner].network;
    for (size_t i = 0; i < field.count; i++)
        if (i != winner)
            free(field.entrants[i].network.weights);
    free(scores);
    return true;
}

bool contest_train(Conditional *conditional, const Examples *examples, Form form,
                   const Training *training, size_t members, Error *error) {
    const Network network = network_plan(examples->layout, form);
    Trainee trainees[MAX_MEMBERS];
    for (size_t m = 0; m < members; m++)
        trainees[m] =
            (Trainee){network, examples, m, steps_for(&network, examples, training->effort),
                      key_child(training->key, MOST_ENTRANTS + m)};
    if (!train_networks(training->team, trainees, members, error))
        return false;
    conditional_clear_members(conditional);
    for (size_t m = 0; m < members; m++)
        conditional->members[conditional->member_count++] = trainees[m].network;
    return true;
}
