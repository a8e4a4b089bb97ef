#include "joint/sample.h"

Sample sample_take(Room *room, const Joint *joint) {
    const Pattern *pattern = &joint->pattern;
    Sample sample = {.joint = joint};
    sample.b = ROOM_TAKE(room, Vec, pattern->most_size);
    sample.b_bar = ROOM_TAKE(room, Vec, pattern->most_size);
    sample.eta = ROOM_TAKE(room, Vec, pattern->most_rows);
    sample.eta_bar = ROOM_TAKE(room, Vec, pattern->most_rows);
    sample.l_bar = ROOM_TAKE(room, Vec, pattern->most_entries);
    sample.prior_bars = ROOM_TAKE(room, PriorBar, joint->model->term_count);
    sample.inner = inner_take(room, joint->model);
    return sample;
}

void sample_prepare(System *system, const Site *sites) {
    priors_at(system->model, system->theta, system->priors);
    system_begin(system);
    EACH_ROW(at, system) {
        const Vec fixed = fixed_predictor(system->model, at.row, system->theta);
        const Site site = sites[at.r];
        system->fixed[at.r] = fixed;
        system_add_row(system, &at, all(site.weight), site.slope - site.weight * fixed);
    }
    system_factor(system);
}

/* Adds e to each outer entry of `b`, and returns the log of N(0; 0, I) over the density of e. */
static Vec add_outer_draws(const Joint *joint, Inputs inputs, size_t count, Vec *b) {
    Vec log_weight = all(0);
    for (size_t k = 0; k < count; k++) {
        const Vec v = load(inputs.v + k * inputs.stride);
        if (joint->outer_scale > 0) {
            const Vec jacobian = 1 / (v * (1 - v));
            b[k] += joint->outer_scale * log_unchecked(v * v * jacobian);
            log_weight += log_unchecked(joint->outer_scale * NORMAL_PEAK * jacobian);
        } else {
            const Vec stretch = joint->outer_tail * v * v;
            b[k] += v * (1 + stretch);
            log_weight += 0.5 * v * v + log_unchecked(1 + 3 * stretch);
        }
    }
    return log_weight;
}

/* Leaves the outer effects in `b`, after the inner ones' means given those. Returns all of log f
 * but the inner integrals. */
static Vec draw_outer(const Sample *sample, Inputs inputs, Inner *inner) {
    const System *system = sample->system;
    const Component *component = system->component;
    const size_t count = outer_size(component);
    memcpy(sample->b, system->c, component->sparsity.size * sizeof(Vec));
    Vec sum = system->log_volume +
              add_outer_draws(sample->joint, inputs, count, sample->b + component->inner_size);
    sparse_solve_upper(&component->sparsity, system->l, sample->b);
    sum += system_prior_term(system, component->group_count, sample->b);
    const size_t q = effect_count(system->model);
    EACH_ROW(at, system)
    sample->eta[at.r] = system->fixed[at.r] + row_product(system, &at, q, sample->b);
    *inner = (Inner){.system = system,
                     .lattice = &sample->joint->lattices[(size_t)sample->tuning->lattice],
                     .seed = load(inputs.v + count * inputs.stride),
                     .mean = sample->b,
                     .eta = sample->eta,
                     .memory = sample->inner};
    return sum;
}

Vec sample_value(const Sample *sample, Inputs inputs) {
    Inner inner;
    const Vec outer = draw_outer(sample, inputs, &inner);
    return outer + inner_value(&inner);
}

/* Adds to b_bar what goes through the rows' eta and the outer effects' prior. */
static void pull_back_outer(const Sample *sample) {
    const System *system = sample->system;
    const Model *model = system->model;
    const Component *component = system->component;
    EACH_ROW(at, system)
    for (size_t a = model->inner->q; a < model->z_width; a++)
        sample->b_bar[at.columns[a]] += at.row[ROW_Z + a] * sample->eta_bar[at.r];
    for (size_t m = component->group_count; m < component->member_count; m++) {
        const Member *member = &component->members[m];
        const size_t q = model->terms[member->term].q;
        const Vec *b = sample->b + member->column;
        Vec pull[MAX_EFFECTS];
        prior_term(&system->priors[member->term], q, b, pull);
        prior_bar_add(&sample->prior_bars[member->term], q, b, all(1));
        for (size_t k = 0; k < q; k++)
            sample->b_bar[member->column + k] -= pull[k];
    }
}

/* As L' b = c + e, the gradient in c is L^-1 b_bar, and that in L is -b times its transpose. The
 * same again for L c = Z' pull leaves in b_bar the gradient in Z' pull. */
Vec sample_gradient(const Sample *sample, Inputs inputs, ThetaBar theta_bar) {
    const System *system = sample->system;
    const Model *model = system->model;
    const Sparsity *sparsity = &system->component->sparsity;
    Inner inner;
    Vec log_f = draw_outer(sample, inputs, &inner);
    clear_vectors(sample->b_bar, sparsity->size);
    clear_vectors(sample->eta_bar, system->component->rows);
    clear_vectors(sample->l_bar, entry_count(sparsity));
    prior_bars_clear(model, sample->prior_bars);
    log_f += inner_gradient(&inner, &(InnerBar){sample->b_bar, sample->eta_bar, sample->l_bar,
                                                &sample->prior_bars[model->inner - model->terms],
                                                theta_bar});
    pull_back_outer(sample);
    sparse_solve_lower(sparsity, system->l, sample->b_bar);
    sparse_subtract_outer(sparsity, sample->b, sample->b_bar, sample->l_bar);
    sparse_solve_upper(sparsity, system->l, sample->b_bar);
    sparse_subtract_outer(sparsity, sample->b_bar, system->c, sample->l_bar);
    system_pull_back(system, sample->l_bar, sample->prior_bars);
    priors_pull_back(model, system->priors, sample->prior_bars, system->theta, theta_bar);
    EACH_ROW(at, system) {
        const Vec pull_bar = row_product(system, &at, 0, sample->b_bar);
        add_fixed_gradient(model, at.row,
                           sample->eta_bar[at.r] - sample->tuning->sites[at.r].weight * pull_bar,
                           theta_bar);
    }
    return log_f;
}

Vec sample_moments(const Sample *sample, Inputs inputs, double *mean, double *square) {
    const Component *component = sample->system->component;
    Inner inner;
    const Vec outer = draw_outer(sample, inputs, &inner);
    for (size_t j = component->inner_size; j < component->sparsity.size; j++) {
        mlvb_vec_store(mean + j * inputs.stride, sample->b[j]);
        mlvb_vec_store(square + j * inputs.stride, sample->b[j] * sample->b[j]);
    }
    return outer + inner_moments(&inner, mean, square, inputs.stride);
}
