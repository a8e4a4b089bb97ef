#include "density/mixture.h"

#include "support/matrix.h"
#include "support/memory.h"

Mixture mixture_of(const Gaussian *only) {
    return (Mixture){.count = 1, .weights = {1}, .components = {gaussian_clone(only)}};
}

Mixture mixture_clone(const Mixture *mixture) {
    Mixture clone = *mixture;
    for (size_t k = 0; k < mixture->count; k++)
        clone.components[k] = gaussian_clone(&mixture->components[k]);
    return clone;
}

void mixture_free(Mixture *mixture) {
    for (size_t k = 0; k < mixture->count; k++)
        gaussian_free(&mixture->components[k]);
    mixture->count = 0;
}

void mixture_replace(Mixture *to, Mixture *from) {
    mixture_free(to);
    *to = *from;
    from->count = 0;
}

void mixture_add(Mixture *mixture, double weight, const Gaussian *component) {
    scale_by(mixture->weights, 1 - weight, mixture->count);
    mixture->weights[mixture->count] = mixture->count ? weight : 1;
    mixture->components[mixture->count] = gaussian_clone(component);
    mixture->count++;
}

void mixture_normalise(Mixture *mixture) {
    double sum = 0;
    for (size_t k = 0; k < mixture->count; k++)
        sum += mixture->weights[k];
    scale_by(mixture->weights, 1 / sum, mixture->count);
}

const Gaussian *mixture_heaviest(const Mixture *mixture) {
    size_t heaviest = 0;
    for (size_t k = 1; k < mixture->count; k++)
        heaviest = mixture->weights[k] > mixture->weights[heaviest] ? k : heaviest;
    return &mixture->components[heaviest];
}

void mixture_remove(Mixture *mixture, size_t k) {
    gaussian_free(&mixture->components[k]);
    for (mixture->count--; k < mixture->count; k++) {
        mixture->weights[k] = mixture->weights[k + 1];
        mixture->components[k] = mixture->components[k + 1];
    }
    mixture_normalise(mixture);
}

/* Component k as a density of its own, over `view`. */
static Density component_density(const Mixture *mixture, size_t k, Student *view) {
    *view = (Student){mixture->components[k], mixture->degrees_of_freedom};
    return view->degrees_of_freedom ? student_density(view) : gaussian_density(&view->shape);
}

size_t mixture_normals(const Mixture *mixture) {
    return (mixture->count > 1) + mixture_dimension(mixture) + mixture->degrees_of_freedom;
}

size_t mixture_pick(const Mixture *mixture, double first_normal) {
    double left = erfc(-first_normal * M_SQRT1_2) / 2;
    size_t k = 0;
    for (; k + 1 < mixture->count && left > mixture->weights[k]; k++)
        left -= mixture->weights[k];
    return k;
}

void mixture_place(const Mixture *mixture, const double *normals, size_t count, double *eta) {
    for (size_t i = 0; i < count; i++) {
        const double *row = normals + i * mixture_normals(mixture);
        const Student picked = {mixture->components[mixture_pick(mixture, row[0])],
                                mixture->degrees_of_freedom};
        student_place(&picked, row + 1, eta + i * picked.shape.p);
    }
}

void mixture_draw(const Mixture *mixture, const double *normals, size_t count, double *eta,
                  double *log_density) {
    if (mixture->count == 1) {
        Student view;
        const Density only = component_density(mixture, 0, &view);
        only.type->draw(only.self, normals, count, eta, log_density);
        return;
    }
    mixture_place(mixture, normals, count, eta);
    mixture_log_density(mixture, eta, count, log_density);
}

void mixture_responsibilities(const Mixture *mixture, const double *eta, size_t count,
                              double *log_density, double *shares) {
    double log_weights[MOST_COMPONENTS];
    for (size_t k = 0; k < mixture->count; k++) {
        Student view;
        const Density component = component_density(mixture, k, &view);
        component.type->log_density(component.self, eta, count, shares + k * count);
        log_weights[k] = log(mixture->weights[k]);
    }
    for (size_t i = 0; i < count; i++) {
        double terms[MOST_COMPONENTS];
        for (size_t k = 0; k < mixture->count; k++)
            terms[k] = log_weights[k] + shares[k * count + i];
        log_density[i] = normalise_weights(terms, mixture->count, terms);
        for (size_t k = 0; k < mixture->count; k++)
            shares[k * count + i] = terms[k];
    }
}

void mixture_log_density(const Mixture *mixture, const double *eta, size_t count,
                         double *log_density) {
    double *shares = NEW(double, mixture->count *count);
    mixture_responsibilities(mixture, eta, count, log_density, shares);
    free(shares);
}

/* In the first component's coordinates, so that parameters of any scale keep their digits. */
void mixture_moments(const Mixture *mixture, Gaussian *moments) {
    const size_t p = mixture_dimension(mixture);
    gaussian_copy(moments, &mixture->components[0]);
    if (mixture->count == 1)
        return;
    Gaussian within = gaussian_create(p);
    double *centres = NEW(double, mixture->count *p);
    double *inverse = NEW(double, 3 * p * p);
    double *relative = inverse + p * p;
    double *covariance = relative + p * p;
    for (size_t k = 0; k < mixture->count; k++)
        gaussian_whiten(moments, mixture->components[k].mean, centres + k * p);
    weighted_moments(centres, mixture->weights, mixture->count, p, within.mean, within.cholesky);
    lower_invert(moments->cholesky, p, inverse);
    for (size_t k = 0; k < mixture->count; k++) {
        lower_product(inverse, mixture->components[k].cholesky, p, relative);
        matrix_square(relative, p, covariance);
        add_scaled(within.cholesky, mixture->weights[k], covariance, p * p);
    }
    gaussian_move_within(moments, &within);
    gaussian_free(&within);
    free(centres);
    free(inverse);
}

void mixture_visit(Mixture *mixture, Archive *archive) {
    size_t count = mixture->count;
    archive_count(archive, "components", &count);
    archive_count(archive, "degrees of freedom", &mixture->degrees_of_freedom);
    if (count < 1 || count > MOST_COMPONENTS ||
        mixture->degrees_of_freedom > MOST_DEGREES_OF_FREEDOM) {
        archive->damaged = true;
        return;
    }
    while (mixture->count > count)
        mixture_remove(mixture, mixture->count - 1);
    while (mixture->count < count)
        mixture_add(mixture, 0.5, &mixture->components[0]);
    archive_numbers(archive, "weights", mixture->weights, count);
    for (size_t k = 0; k < count; k++) {
        archive_enter_item(archive, "component", k);
        gaussian_visit(&mixture->components[k], "gaussian", archive);
        archive_leave(archive);
    }
}

static size_t count_normals(const void *self) { return mixture_normals(self); }

static void draw(const void *self, const double *normals, size_t count, double *eta,
                 double *log_density) {
    mixture_draw(self, normals, count, eta, log_density);
}

static void find_log_density(const void *self, const double *eta, size_t count,
                             double *log_density) {
    mixture_log_density(self, eta, count, log_density);
}

static bool refit(void *self, const WeightedDraws *draws) { return mixture_refit(self, draws); }

static void visit(void *self, Archive *archive) { mixture_visit(self, archive); }

Density mixture_density(Mixture *mixture) {
    static const DensityType type = {"mixture",        count_normals, draw,
                                     find_log_density, refit,         visit};
    return (Density){&type, mixture};
}
