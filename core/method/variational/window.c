#include "method/variational/window.h"

#include <math.h>

#include "support/matrix.h"
#include "support/memory.h"

Window window_create(size_t p) {
    const size_t n = gaussian_doubles(p);
    double *block = NEW(double, 3 * n);
    return (Window){.iterates = block, .gradients = block + n, .spread = block + 2 * n};
}

void window_free(Window *window) { free(window->iterates); }

void window_clear(Window *window, size_t p) {
    *window = (Window){
        .iterates = window->iterates, .gradients = window->gradients, .spread = window->spread};
    fill_doubles(window->iterates, 0, 3 * gaussian_doubles(p));
}

void window_visit(Window *window, size_t p, Archive *archive) {
    archive_enter(archive, "window");
    archive_count(archive, "steps", &window->steps);
    archive_number(archive, "weight", &window->weight);
    archive_number(archive, "weight squares", &window->weight_squares);
    archive_number(archive, "gradient squares", &window->gradient_squares);
    archive_numbers(archive, "sums", window->iterates, 3 * gaussian_doubles(p));
    archive_leave(archive);
}

void window_add(Window *window, const Gaussian *q, const double *gradient, double weight) {
    const size_t n = gaussian_doubles(q->p);
    window->steps++;
    window->weight += weight;
    window->weight_squares += weight * weight;
    window->gradient_squares += weight * weight * natural_product(gradient, gradient, q->p);
    add_scaled(window->iterates, weight, q->mean, n);
    add_scaled(window->gradients, weight, gradient, n);
    add_scaled(window->spread, weight * weight, gradient, n);
}

Assessment window_assess(const Window *window, double rate, Gaussian *q) {
    const size_t p = q->p;
    const size_t n = gaussian_doubles(p);
    double *mean = NEW(double, n);
    add_scaled(mean, 1 / window->weight, window->gradients, n);
    fill_doubles(q->mean, 0, n);
    add_scaled(q->mean, 1 / window->weight, window->iterates, n);
    Assessment found = {.drift = natural_product(mean, mean, p)};
    /* sum w^2 |g - mean|^2 / ((sum w)^2 - sum w^2) */
    const double squares = window->gradient_squares - 2 * natural_product(window->spread, mean, p) +
                           window->weight_squares * found.drift;
    found.noise = window->steps > 1 ? fmax(squares, 0) /
                                          (window->weight * window->weight - window->weight_squares)
                                    : INFINITY;
    found.most_change =
        natural_step(q, mean, (Trust){.rate = rate, .reach = 1, .shrink = 4}).most_change;
    found.error = found.noise + found.drift / 2;
    free(mean);
    return found;
}
