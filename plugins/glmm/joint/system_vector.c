#include "joint/system.h"

System system_take(Room *room, const Joint *joint) {
    System system = {.model = joint->model};
    system.priors = ROOM_TAKE(room, Prior, joint->model->term_count);
    system.fixed = ROOM_TAKE(room, Vec, joint->pattern.most_rows);
    system.l = ROOM_TAKE(room, Vec, joint->pattern.most_entries);
    system.c = ROOM_TAKE(room, Vec, joint->pattern.most_size);
    system.work = ROOM_TAKE(room, Vec, joint->pattern.most_size);
    return system;
}

void system_begin(System *system) {
    const Component *component = system->component;
    clear_vectors(system->l, entry_count(&component->sparsity));
    clear_vectors(system->c, component->sparsity.size);
    Vec log_peak = all(0);
    for (size_t m = 0; m < component->member_count; m++) {
        const Member *member = &component->members[m];
        const Prior *prior = &system->priors[member->term];
        log_peak += prior->log_peak;
        for (size_t i = 0; i < system->model->terms[member->term].q; i++)
            for (size_t j = 0; j <= i; j++)
                system->l[member_cell(component, member, i, j)] = prior->precision.at[i][j];
    }
    system->log_volume = log_peak;
}

void system_factor(System *system) {
    system->log_volume -= sparse_factor(&system->component->sparsity, system->l, system->work);
    sparse_solve_lower(&system->component->sparsity, system->l, system->c);
}

void system_mean(const System *system, Vec *mean) {
    memcpy(mean, system->c, system->component->sparsity.size * sizeof *mean);
    sparse_solve_upper(&system->component->sparsity, system->l, mean);
}

Vec system_prior_term(const System *system, size_t first, const Vec *b) {
    const Component *component = system->component;
    Vec sum = all(0);
    for (size_t m = first; m < component->member_count; m++) {
        const Member *member = &component->members[m];
        Vec pull[MAX_EFFECTS];
        sum += prior_term(&system->priors[member->term], system->model->terms[member->term].q,
                          b + member->column, pull);
    }
    return sum;
}

void system_pull_back(const System *system, Vec *bar, PriorBar *prior_bars) {
    const Component *component = system->component;
    sparse_pull_back(&component->sparsity, system->l, bar, system->work);
    for (size_t m = 0; m < component->member_count; m++) {
        const Member *member = &component->members[m];
        PriorBar *prior_bar = &prior_bars[member->term];
        prior_bar->count++;
        for (size_t i = 0; i < system->model->terms[member->term].q; i++)
            for (size_t j = 0; j <= i; j++)
                prior_bar->moments.at[i][j] -=
                    (i == j ? 2.0 : 1.0) * bar[member_cell(component, member, i, j)];
    }
}
