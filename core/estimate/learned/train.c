#include "estimate/learned/train.h"

#include <math.h>
#include <string.h>

#include "support/matrix.h"
#include "support/memory.h"
#include "support/stop.h"

/* The rate rises to its peak over this share of the steps, and then falls linearly to zero. */
static const double WARM_UP = 0.05;
static const double PEAK_RATE = 0.012;
/* A gradient is cut to this many times the recent ones' length, so one outlier cannot undo a fit.
 */
static const double GRADIENT_CLIP = 2;

/* The moving average of the weights is tried on the held-out fold so many times, and the best is
 * kept. Training ends early after PATIENCE trials in a row that are no better. */
enum { TRIALS = 12, PATIENCE = 4 };

void held_out_scores(const Network *network, const Examples *examples, size_t fold,
                     double *scores) {
    const size_t count = fold_size(examples, fold);
    /* Far below any density that fits, so that one wild example cannot decide a comparison. */
    const double floor = -30 - 3 * (double)network->head.features;
    Pass *pass = pass_create(network);
    for (size_t first = 0; first < count; first += BATCH) {
        const float *batch[BATCH];
        for (size_t i = 0; i < BATCH; i++)
            batch[i] = example_at(examples, fold + FOLDS * min_size(first + i, count - 1));
        pass_forward(pass, batch);
        const float *log_density = pass_log_density(pass);
        for (size_t i = 0; i < BATCH && first + i < count; i++)
            scores[first + i] = fmax(log_density[i], floor);
    }
    pass_free(pass);
}

static double held_out_total(const Trainee *trainee, float *weights) {
    const size_t count = fold_size(trainee->examples, trainee->fold);
    Network network = trainee->network;
    network.weights = weights;
    double *scores = NEW(double, count);
    held_out_scores(&network, trainee->examples, trainee->fold, scores);
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += scores[i];
    free(scores);
    return total;
}

/* The covariance of the linear regression's residuals, over the examples that are trained on. */
static void residual_covariance(const Trainee *trainee, double *covariance) {
    const Layout *layout = trainee->examples->layout;
    const size_t d = layout->features, p = layout->inputs;
    const size_t used = trainee->examples->count - fold_size(trainee->examples, trainee->fold);
    double *residual = NEW(double, d);
    for (size_t i = 0; i < trainee->examples->count; i++) {
        const float *example = example_at(trainee->examples, i);
        for (size_t k = 0; i % FOLDS != trainee->fold && k < d; k++) {
            residual[k] = example[p + k];
            for (size_t j = 0; j < p; j++)
                residual[k] += layout->regression[k * p + j] * example[j];
            add_scaled(covariance + k * d, residual[k] / (double)used, residual, k + 1);
        }
    }
    for (size_t k = 0; k < d; k++) {
        covariance[k * d + k] += 1e-5; /* the residuals' variances are 1 */
        for (size_t j = 0; j < k; j++)
            covariance[j * d + k] = covariance[k * d + j];
    }
    free(residual);
}

/* Starts a coupled network at the Gaussian with that covariance: z = L^-1 r. */
static void couple(Trainee *trainee) {
    Network *network = &trainee->network;
    const size_t d = network->head.features;
    double *cholesky = NEW(double, 2 * d * d);
    double *inverse = cholesky + d * d;
    residual_covariance(trainee, cholesky);
    if (matrix_cholesky(cholesky, d)) {
        lower_invert(cholesky, d, inverse);
        network_whiten(network, inverse);
    }
    free(cholesky);
}

typedef struct {
    const Trainee *trainee;
    Pass *pass;
    AdamStep adam;
    float *gradient;
    double typical_length; /* of recent gradients */
    uint32_t *order;       /* of the examples that are trained on */
    size_t count, place, drawn;
    Key key;
} Descent;

/* Fisher and Yates's shuffle, one draw at a time and over again. */
static const float *next_example(Descent *descent) {
    const size_t i = descent->place;
    descent->place = i + 1 < descent->count ? i + 1 : 0;
    const double u = key_uniform(key_child(descent->key, descent->drawn++));
    const size_t j = i + (size_t)(u * (double)(descent->count - i));
    const uint32_t chosen = descent->order[j];
    descent->order[j] = descent->order[i];
    descent->order[i] = chosen;
    return example_at(descent->trainee->examples, chosen);
}

/* Decay is a prior on the weights, so it counts for less as the examples grow. */
static double weight_decay(Form form, size_t examples) {
    const double thousands = (double)examples / 1000;
    return form.shrunk ? fmin(1.6 / thousands, 4) : 0.056 / sqrt(thousands);
}

static void take_step(Descent *descent, size_t step) {
    const Trainee *trainee = descent->trainee;
    const Layers *layers = layers_for(trainee->examples->layout->isa);
    const float *batch[BATCH];
    for (size_t i = 0; i < BATCH; i++)
        batch[i] = next_example(descent);
    pass_forward(descent->pass, batch);
    pass_gradient(descent->pass, descent->gradient);
    AdamStep *adam = &descent->adam;
    const double length = sqrt((double)layers->sum_of_squares(descent->gradient, adam->count));
    if (!(length > 0 && isfinite(length)))
        return;
    const double kept = step ? fmin(length, GRADIENT_CLIP * descent->typical_length) : length;
    /* Gains of at least 1 / (step + 1) do the work of Adam's correction for starting at zero. */
    const double opening = 1 / (double)(step + 1);
    descent->typical_length += fmax(0.05, opening) * (kept - descent->typical_length);
    const double progress = ((double)step + 0.5) / (double)trainee->steps;
    const double rate = PEAK_RATE * fmin(progress / WARM_UP, (1 - progress) / (1 - WARM_UP));
    adam->gradient_scale = (float)(kept / length / BATCH);
    adam->rate = (float)rate;
    adam->decay = (float)(rate * weight_decay(trainee->network.form, descent->count));
    adam->first_gain = (float)fmax(0.1, opening);
    adam->second_gain = (float)fmax(0.01, opening);
    /* The average looks back over half the time between trials. */
    adam->average_gain = (float)fmin(2.0 * TRIALS / (double)trainee->steps, 1);
    layers->adam(adam);
}

/* Leaves the best weights in `best`, where the first are. */
static bool descend(Trainee *trainee, float *best, const Stop *stop, Error *error) {
    const size_t n = trainee->network.weight_count;
    float *memory = NEW(float, 6 * n);
    network_mark_slopes(&trainee->network, memory + 5 * n);
    trainee->network.weights = memcpy(memory, best, n * sizeof *best);
    Descent descent = {.trainee = trainee,
                       .pass = pass_create(&trainee->network),
                       .adam = {.count = n,
                                .weights = memory,
                                .average = memcpy(memory + n, best, n * sizeof *best),
                                .first_moment = memory + 2 * n,
                                .second_moment = memory + 3 * n,
                                .gradient = memory + 4 * n,
                                .decays = memory + 5 * n},
                       .gradient = memory + 4 * n,
                       .order = NEW(uint32_t, trainee->examples->count),
                       .key = key_child(trainee->key, 1)};
    for (size_t i = 0; i < trainee->examples->count; i++)
        if (i % FOLDS != trainee->fold)
            descent.order[descent.count++] = (uint32_t)i;
    double best_total = held_out_total(trainee, best);
    size_t step = 0, best_trial = 0;
    for (size_t trial = 1; trial <= TRIALS && trial <= best_trial + PATIENCE; trial++) {
        for (; step < trainee->steps * trial / TRIALS && may_continue(stop, error); step++)
            take_step(&descent, step);
        const double total = held_out_total(trainee, descent.adam.average);
        if (total > best_total) {
            best_total = total;
            best_trial = trial;
            memcpy(best, descent.adam.average, n * sizeof *best);
        }
    }
    pass_free(descent.pass);
    free(descent.order);
    free(memory);
    return !error->status;
}

typedef struct {
    const Trainee *trainees;
    const size_t *offsets;
    float *weights;
    const Stop *stop;
} Work;

static bool train_one(void *context, size_t task, size_t thread, Error *error) {
    (void)thread;
    const Work *work = context;
    Trainee trainee = work->trainees[task];
    float *weights = trainee.network.weights = work->weights + work->offsets[task];
    network_initialise(&trainee.network, key_child(trainee.key, 0));
    if (network_is_coupled(&trainee.network))
        couple(&trainee);
    return trainee.network.form.components == 0 || descend(&trainee, weights, work->stop, error);
}

bool train_networks(const Team *team, Trainee *trainees, size_t count, Error *error) {
    size_t *offsets = NEW(size_t, count + 1);
    double *costs = NEW(double, count);
    for (size_t i = 0; i < count; i++) {
        offsets[i + 1] = offsets[i] + trainees[i].network.weight_count;
        costs[i] = network_cost(&trainees[i].network) * (double)trainees[i].steps;
    }
    Work work = {trainees, offsets, NEW(float, offsets[count]), team->stop};
    const Job job = {.tasks = count,
                     .run = train_one,
                     .context = &work,
                     .costs = costs,
                     .results = work.weights,
                     .result_bytes = offsets[count] * sizeof(float)};
    const bool ok = team_run(team, &job, error);
    for (size_t i = 0; ok && i < count; i++) {
        const size_t n = trainees[i].network.weight_count;
        trainees[i].network.weights =
            memcpy(NEW(float, n), work.weights + offsets[i], n * sizeof(float));
    }
    free(work.weights);
    free(costs);
    free(offsets);
    return ok;
}
