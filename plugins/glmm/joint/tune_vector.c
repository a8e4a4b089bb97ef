/* Newton's method finds the effects' joint mode, but where inner groups are small, that lies far
 * from the outer effects' marginal mean. A few sweeps of expectation propagation (Minka, 2001) then
 * move the sites so as to match each row's marginal mean and variance. Every lane does the same
 * work, except in a row's quadrature and in the trials of the lattices. */
#include "joint/tune.h"

#include "model/row_fit.h"

enum { MOST_EVALUATIONS = 100, SWEEPS = 4, TRIALS = 16 };

/* The squared Newton step, in standard deviations, below which the sweeps take over: in all, and
 * for each effect. */
static const double TOLERANCE = 0.05, TOLERANCE_PER_EFFECT = 0.001;
/* All the sites move at once, and would overshoot with whole steps. */
static const double DAMPING = 0.8;
/* What the inner integrals of the whole model may add to the variance of one sample's log f. */
static const double INNER_VARIANCE = 0.2;

typedef struct {
    System *system;
    const double *theta;
    Site *sites;
    Vec *b, *step; /* by column */
} Search;

/* Takes the sites at b + length step, and returns the log posterior's slope along the step there.
 */
static double touch(const Search *search, double length) {
    const System *system = search->system;
    const Component *component = system->component;
    double slope = 0;
    EACH_ROW(at, system) {
        const double change = first_lane(row_product(system, &at, 0, search->step));
        const double eta =
            first_lane(system->fixed[at.r] + row_product(system, &at, 0, search->b)) +
            length * change;
        const RowFit fit = row_fit(system->model, at.row, search->theta, eta);
        search->sites[at.r] = (Site){fit.score + fit.weight * eta, fit.weight};
        slope += fit.score * change;
    }
    for (const Member *m = component->members; m < component->members + component->member_count;
         m++) {
        const size_t q = system->model->terms[m->term].q;
        Vec pull[MAX_EFFECTS];
        prior_term(&system->priors[m->term], q, search->step + m->column, pull);
        for (size_t k = 0; k < q; k++)
            slope -= first_lane(pull[k] *
                                (search->b[m->column + k] + length * search->step[m->column + k]));
    }
    return slope;
}

/* Writes the step to the mean under the sites, and returns its square under P. */
static double find_step(const Search *search) {
    System *system = search->system;
    const Sparsity *sparsity = &system->component->sparsity;
    sample_prepare(system, search->sites);
    system_mean(system, search->step);
    for (size_t j = 0; j < sparsity->size; j++)
        search->step[j] -= search->b[j];
    Vec squares = all(0);
    for (size_t j = 0; j < sparsity->size; j++) {
        Vec sum = search->step[j] / system->l[sparsity->start[j]];
        for (size_t a = sparsity->start[j] + 1; a < sparsity->start[j + 1]; a++)
            sum += system->l[a] * search->step[sparsity->index[a]];
        squares += sum * sum;
    }
    return first_lane(squares);
}

static double safe_length(const Search *search) {
    double longest = LONGEST_STEP_IN_ETA;
    if (search->system->model->link != LINK_IDENTITY)
        EACH_ROW(at, search->system)
    longest = fmax(longest, fabs(first_lane(row_product(search->system, &at, 0, search->step))));
    return LONGEST_STEP_IN_ETA / longest;
}

/* From b = 0. A step that ends going steeply downhill is halved. */
static void find_mode(const Search *search) {
    System *system = search->system;
    const size_t size = system->component->sparsity.size;
    const double tolerance = TOLERANCE + TOLERANCE_PER_EFFECT * (double)size;
    priors_at(system->model, system->theta, system->priors);
    EACH_ROW(at, system)
    system->fixed[at.r] = fixed_predictor(system->model, at.row, system->theta);
    clear_vectors(search->b, size);
    clear_vectors(search->step, size);
    touch(search, 0);
    for (int evaluations = 1;; evaluations++) {
        const double rise = find_step(search);
        if (!(rise > tolerance && rise < INFINITY) || evaluations >= MOST_EVALUATIONS)
            return;
        double length = safe_length(search);
        for (; touch(search, length) < -0.5 * rise && evaluations < MOST_EVALUATIONS; evaluations++)
            length /= 2;
        for (size_t j = 0; j < size; j++)
            search->b[j] += length * search->step[j];
    }
}

typedef struct {
    double mean, variance;
} Moments;

/* Of x = (eta - mean) / sd, once the row's likelihood replaces its site: by Gauss-Hermite
 * quadrature. */
static Moments tilt(const RowState *state, const Model *model, Site site, double mean, double sd) {
    static const double nodes[MLVB_LANES] = {
        -4.1445471861258945, -2.8024858612875416, -1.6365190424351079, -0.5390798113513751,
        0.5390798113513751,  1.6365190424351079,  2.8024858612875416,  4.1445471861258945};
    static const double weights[MLVB_LANES] = {
        1.1261453837536762e-4, 9.635220120788256e-3, 0.11723990766175904,  0.37301225767907736,
        0.37301225767907736,   0.11723990766175904,  9.635220120788256e-3, 1.1261453837536762e-4};
    double log_ratio[MLVB_LANES];
    for (size_t k = 0; k < MLVB_LANES; k += MLVB_WIDTH) {
        const Vec offset = sd * load(nodes + k);
        const RowTerm term = row_term(state, model, model->family->density, mean + offset);
        mlvb_vec_store(log_ratio + k,
                       row_multiplier(model, state->row) * term.density.value -
                           offset * (site.slope - site.weight * (mean + 0.5 * offset)));
    }
    double top = log_ratio[0];
    for (size_t k = 1; k < MLVB_LANES; k++)
        top = log_ratio[k] > top ? log_ratio[k] : top;
    Vec sums[3] = {all(0), all(0), all(0)};
    for (size_t k = 0; k < MLVB_LANES; k += MLVB_WIDTH) {
        const Vec mass = load(weights + k) * exp_clamped(load(log_ratio + k) - top);
        sums[0] += mass;
        sums[1] += mass * load(nodes + k);
        sums[2] += mass * load(nodes + k) * load(nodes + k);
    }
    const double total = mlvb_vec_sum(sums[0]);
    const double first = mlvb_vec_sum(sums[1]) / total;
    return (Moments){first, mlvb_vec_sum(sums[2]) / total - first * first};
}

/* Eight nodes cannot measure a variance that is far from 1. A likelihood that is not log-concave
 * may ask for a negative weight, and then gets its mean alone. */
static Site match_moments(Site site, double mean, double sd, Moments tilted) {
    const double precision = 1 / (sd * sd);
    const double gain = 1 / first_lane(clamp(all(tilted.variance), 0.25, 4)) - 1;
    const double weight = fmax(site.weight + gain * precision, 0);
    const double change = weight - site.weight;
    const double slope = site.slope + change * mean + (precision + change) * tilted.mean * sd;
    return (Site){site.slope + DAMPING * (slope - site.slope), site.weight + DAMPING * change};
}

static void sweep(const Sample *sample, const System *system, Site *sites) {
    const Model *model = system->model;
    const Sparsity *sparsity = &system->component->sparsity;
    system_mean(system, sample->b);
    clear_vectors(sample->l_bar, entry_count(sparsity));
    sparse_pull_back(sparsity, system->l, sample->l_bar, system->work);
    RowState state = {0};
    EACH_ROW(at, system) {
        const double mean =
            first_lane(system->fixed[at.r] + row_product(system, &at, 0, sample->b));
        const double sd = sqrt(-2 * first_lane(row_weight_bar(system, &at, sample->l_bar)));
        row_enter(&state, model, model->family->density, at.row, system->theta);
        const Site site =
            match_moments(sites[at.r], mean, sd, tilt(&state, model, sites[at.r], mean, sd));
        if (isfinite(site.slope + site.weight))
            sites[at.r] = site;
    }
}

/* The variance of log f with the outer effects at their centre. */
static double inner_variance(const Sample *sample, double *inputs) {
    const size_t count = outer_size(sample->system->component);
    for (size_t k = 0; k < count * MLVB_WIDTH; k++)
        inputs[k] = sample->joint->outer_scale > 0 ? 0.5 : 0;
    double values[TRIALS];
    for (size_t trial = 0; trial < TRIALS; trial += MLVB_WIDTH) {
        for (size_t lane = 0; lane < MLVB_WIDTH; lane++)
            inputs[count * MLVB_WIDTH + lane] = ((double)(trial + lane) + 0.5) / TRIALS;
        mlvb_vec_store(values + trial, sample_value(sample, (Inputs){inputs, MLVB_WIDTH}));
    }
    double mean = 0;
    double squares = 0;
    for (size_t trial = 0; trial < TRIALS; trial++)
        mean += values[trial] / TRIALS;
    for (size_t trial = 0; trial < TRIALS; trial++)
        squares += (values[trial] - mean) * (values[trial] - mean);
    return squares / (TRIALS - 1);
}

void tune_component(Sample *sample, System *system, const double *theta, double *inputs,
                    Tuning *tuning) {
    const Component *component = system->component;
    sample->system = system;
    sample->tuning = tuning;
    tuning->lattice = 0;
    find_mode(&(Search){system, theta, tuning->sites, sample->b, sample->b_bar});
    for (int done = 0; done < SWEEPS; done++) {
        sweep(sample, system, tuning->sites);
        sample_prepare(system, tuning->sites);
    }
    const double allowed =
        INNER_VARIANCE * (double)component->group_count / (double)group_count(system->model);
    double variance = inner_variance(sample, inputs);
    if (!isfinite(variance)) /* the prior is a valid proposal at any theta */
        memset(tuning->sites, 0, component->rows * sizeof(Site));
    while (variance > allowed && tuning->lattice + 1 < LATTICE_COUNT) {
        tuning->lattice++;
        variance = inner_variance(sample, inputs);
    }
}
