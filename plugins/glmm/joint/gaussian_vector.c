/* The Gaussian family, whose effects integrate out exactly (Bates and others, 2015). With the
 * effects at their mean b, each row's residual r and its weight w = sigma^-2, a component's
 * log-likelihood is
 *
 *     sum (log w - w r^2 - log 2 pi) / 2 - b' Q b / 2 + log |Q| / 2 - log |L|.
 *
 * As b maximises this, the gradient need not follow b, and the rounding of b can only lower it. */
#include "joint/system.h"
#include "joint/whole.h"

typedef struct {
    System system;
    Vec log_sigma, precision; /* unless there is a dispformula */
    const Joint *joint;
    Vec *weights, *residuals; /* of each row; the latter take the place of system.fixed */
    Vec *mean, *bar;
    PriorBar *prior_bars;
} Work;

static Work take_work(Room *room, const Joint *joint) {
    Work work = {.joint = joint, .system = system_take(room, joint)};
    work.weights = ROOM_TAKE(room, Vec, joint->pattern.most_rows);
    work.residuals = work.system.fixed;
    work.mean = ROOM_TAKE(room, Vec, joint->pattern.most_size);
    work.bar = ROOM_TAKE(room, Vec, joint->pattern.most_entries);
    work.prior_bars = ROOM_TAKE(room, PriorBar, joint->model->term_count);
    return work;
}

static size_t scratch_bytes(const Joint *joint) {
    Room room = COUNTING_ROOM;
    take_work(&room, joint);
    return room.used;
}

static Work begin(const Joint *joint, void *scratch, const double *theta) {
    const Model *model = joint->model;
    Room room = {.memory = scratch};
    Work work = take_work(&room, joint);
    work.system.theta = (Theta){theta, MLVB_LANES};
    priors_at(model, work.system.theta, work.system.priors);
    prior_bars_clear(model, work.prior_bars);
    const Vec sigma =
        model->dispersion_index ? theta_at(work.system.theta, model->dispersion_index) : all(1);
    work.log_sigma = log_unchecked(sigma);
    work.precision = 1 / (sigma * sigma);
    return work;
}

static Vec component_value(Work *work, const Component *component) {
    System *system = &work->system;
    const Model *model = system->model;
    system->component = component;
    system_begin(system);
    Vec sum = all(0);
    EACH_ROW(at, system) {
        Vec log_sigma = work->log_sigma;
        Vec weight = work->precision;
        if (model->dispersion.design) {
            log_sigma = submodel_predictor(&model->dispersion, at.row, system->theta);
            log_sigma = mlvb_vec_max(log_sigma, all(-TAME / 2));
            weight = row_multiplier(model, at.row) * exp_clamped(-2 * log_sigma);
        }
        work->weights[at.r] = weight;
        work->residuals[at.r] = at.row[ROW_Y] - fixed_predictor(model, at.row, system->theta);
        system_add_row(system, &at, weight, weight * work->residuals[at.r]);
        sum -= row_multiplier(model, at.row) * log_sigma;
    }
    system_factor(system);
    system_mean(system, work->mean);
    EACH_ROW(at, system) {
        const Vec residual = work->residuals[at.r] - row_product(system, &at, 0, work->mean);
        work->residuals[at.r] = residual;
        sum -= 0.5 * work->weights[at.r] * residual * residual;
    }
    sum += system_prior_term(system, 0, work->mean);
    for (size_t g = 0; g < component->group_count; g++)
        sum += component->groups[g].constant;
    return sum + system->log_volume;
}

static void add_component_gradient(const Work *work, ThetaBar theta_bar) {
    const System *system = &work->system;
    const Model *model = system->model;
    const Component *component = system->component;
    for (const Member *m = component->members; m < component->members + component->member_count;
         m++)
        prior_bar_add(&work->prior_bars[m->term], model->terms[m->term].q, work->mean + m->column,
                      all(1));
    clear_vectors(work->bar, entry_count(&component->sparsity));
    system_pull_back(system, work->bar, work->prior_bars);
    EACH_ROW(at, system) {
        const Vec weight = work->weights[at.r];
        const Vec residual = work->residuals[at.r];
        const Vec weight_bar = row_weight_bar(system, &at, work->bar) - 0.5 * residual * residual;
        add_fixed_gradient(model, at.row, weight * residual, theta_bar);
        add_dispersion_gradient(model, at.row, system->theta,
                                -row_multiplier(model, at.row) - 2 * weight * weight_bar,
                                theta_bar);
    }
}

/* What compression took from the components. */
static Vec add_rest(const Work *work, ThetaBar theta_bar) {
    const Model *model = work->system.model;
    const Compressed *compressed = &work->joint->compressed;
    const Theta theta = work->system.theta;
    const double rows = compressed->lost_rows + (double)compressed->rest.count;
    Vec squares = all(0);
    for (size_t r = 0; r < compressed->rest.count; r++) {
        const double *row = group_row(model, &compressed->rest, r);
        const Vec residual = row[ROW_Y] - fixed_predictor(model, row, theta);
        squares += work->precision * residual * residual;
        if (theta_bar.values)
            add_fixed_gradient(model, row, work->precision * residual, theta_bar);
    }
    if (theta_bar.values && model->dispersion_index)
        theta_add(theta_bar, model->dispersion_index,
                  (squares - rows) / theta_at(theta, model->dispersion_index));
    return compressed->rest.constant - rows * work->log_sigma - 0.5 * squares;
}

/* The first factor takes the rest too. */
static Vec log_likelihood(Work *work, size_t factor, ThetaBar theta_bar) {
    const System *system = &work->system;
    const Vec rest = factor == 0 ? add_rest(work, theta_bar) : all(0);
    const Vec value = component_value(work, &work->joint->pattern.components[factor]);
    if (theta_bar.values) {
        add_component_gradient(work, theta_bar);
        priors_pull_back(system->model, system->priors, work->prior_bars, system->theta, theta_bar);
    }
    return rest + value;
}

static void fused(const void *self, const mlvb_batch *batch, double *log_f, double *theta_bar) {
    const Joint *joint = self;
    EACH_LANE(lane, batch) {
        const Slice slice = whole_slice(joint, batch, lane);
        const ThetaBar bar = {theta_bar ? theta_bar + lane : NULL, batch->stride};
        Work work = begin(joint, batch->scratch, slice.theta);
        if (theta_bar)
            clear(&slice, bar.values, joint->model->parameters);
        mlvb_vec_store(log_f + lane, log_likelihood(&work, batch->factor, bar));
        repeat_first(&slice, log_f + lane, 1);
        if (theta_bar)
            repeat_first(&slice, bar.values, joint->model->parameters);
        settle(&slice, log_f + lane, bar.values);
    }
}

static void moments(const Joint *joint, const mlvb_batch *batch, double *log_f, double *mean,
                    double *square) {
    const Component *component = &joint->pattern.components[batch->factor];
    const Sparsity *sparsity = &component->sparsity;
    EACH_LANE(lane, batch) {
        const Slice slice = whole_slice(joint, batch, lane);
        Work work = begin(joint, batch->scratch, slice.theta);
        mlvb_vec_store(log_f + lane, log_likelihood(&work, batch->factor, (ThetaBar){0}));
        clear_vectors(work.bar, entry_count(sparsity));
        sparse_pull_back(sparsity, work.system.l, work.bar, work.system.work);
        for (size_t j = 0; j < sparsity->size; j++) {
            const Vec variance = -2 * work.bar[sparsity->start[j]];
            mlvb_vec_store(mean + j * batch->stride + lane, work.mean[j]);
            mlvb_vec_store(square + j * batch->stride + lane,
                           work.mean[j] * work.mean[j] + variance);
        }
        repeat_first(&slice, log_f + lane, 1);
        repeat_first(&slice, mean + lane, sparsity->size);
        repeat_first(&slice, square + lane, sparsity->size);
        settle_overflow(&slice, log_f + lane);
    }
}

const JointSlots MLVB_VECTOR_NAME(gaussian_slots) = {
    {whole_simulate, whole_simulate_gradient, whole_log_f, whole_log_f_gradient, fused, NULL},
    scratch_bytes,
    moments};
