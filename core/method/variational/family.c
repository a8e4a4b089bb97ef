#include "method/variational/family.h"

#include "density/ridge.h"
#include "support/memory.h"

/* In nats, beyond the two figures' standard error. */
static const double LEAST_GAIN = 0.02;

/* A mode with less of the weight can be left out unnoticed. */
static const double NOTABLE_WEIGHT = 0.01;

Approximation family_create(size_t p, bool single) {
    Gaussian standard = gaussian_create(p);
    const Approximation family = {
        .single = single, .kept = mixture_of(&standard), .trial = mixture_of(&standard)};
    gaussian_free(&standard);
    return family;
}

void family_free(Approximation *family) {
    mixture_free(&family->kept);
    mixture_free(&family->trial);
}

void family_visit(Approximation *family, Archive *archive) {
    archive_enter(archive, "family");
    archive_flag(archive, "single", &family->single);
    archive_flag(archive, "mixed", &family->mixed);
    archive_flag(archive, "has grown", &family->has_grown);
    archive_count(archive, "modes seen", &family->modes_seen);
    elbo_visit(&family->elbo, archive);
    mixture_visit(&family->kept, archive);
    archive_enter(archive, "trial");
    mixture_visit(&family->trial, archive);
    archive_leave(archive);
    archive_leave(archive);
}

size_t family_most_components(const Approximation *family, const FitSettings *settings) {
    if (family->single)
        return 1;
    return settings->components ? settings->components : MOST_COMPONENTS;
}

static size_t count_notable_modes(const Mixture *mixture) {
    size_t modes[MOST_COMPONENTS];
    double weights[MOST_COMPONENTS] = {0};
    const size_t count = mixture_modes(mixture, modes);
    size_t notable = 0;
    for (size_t k = 0; k < mixture->count; k++)
        weights[modes[k]] += mixture->weights[k];
    for (size_t m = 0; m < count; m++)
        notable += weights[m] >= NOTABLE_WEIGHT;
    return notable;
}

void family_resize_trial(Approximation *family, size_t count) {
    Mixture *trial = &family->trial;
    const size_t p = mixture_dimension(trial);
    if (trial->count > count)
        family->modes_seen = count_notable_modes(trial);
    while (trial->count != count) {
        size_t *order = sorting_order(trial->weights, trial->count);
        if (trial->count > count) {
            mixture_remove(trial, order[0]);
        } else { /* along each axis in turn, as nothing is known of the posterior's shape */
            double direction[MAX_PARAMETERS] = {0};
            direction[(size_t)log2((double)trial->count) % p] = 1;
            mixture_split(trial, order[trial->count - 1], direction);
        }
        free(order);
    }
}

void family_accept(Approximation *family, const Elbo *elbo) {
    Mixture accepted = mixture_clone(&family->trial);
    mixture_replace(&family->kept, &accepted);
    family->elbo = *elbo;
    family->mixed = true;
}

bool family_gains(const Elbo *elbo, Figure earlier) {
    const Figure now = moments_figure(&elbo->terms);
    if (isnan(earlier.value))
        return isfinite(now.value);
    return now.value > earlier.value + LEAST_GAIN + hypot(now.se, earlier.se);
}
