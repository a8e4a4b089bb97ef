// A straight line whose inputs were set with a known error, in C++:
//
//     x = dose + dose_sd z,    response ~ normal(intercept + slope x, sigma).
//
// A latent-variable model without gradients. No exception may leave a slot, so each slot that can
// throw turns the exception into a message for the host.
#include <mlvb/mlvb.h>

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

struct Point {
    double dose, dose_sd, response;
};
using Points = std::vector<Point>;

const Point &point_of(const mlvb_batch *batch) noexcept {
    return (*static_cast<const Points *>(batch->state))[batch->factor];
}

void simulate(const mlvb_batch *batch, double *x) noexcept {
    const Point &point = point_of(batch);
    x[0] = point.dose + point.dose_sd * batch->v[0];
}

void log_f(const mlvb_batch *batch, const double *x, double *value) noexcept {
    const double *theta = batch->theta;
    *value = mlvb_normal_lpdf(point_of(batch).response, theta[0] + theta[1] * x[0], theta[2]);
}

const double *numbers(mlvb_setup *setup, const char *name) {
    if (const double *values = mlvb_numbers(setup, name))
        return values;
    throw std::runtime_error(name); // the user sees the host's message, which came first
}

Points read_points(mlvb_setup *setup) {
    const double *dose = numbers(setup, "dose");
    const double *dose_sd = numbers(setup, "dose_sd");
    const double *response = numbers(setup, "response");
    Points points;
    for (size_t row = 0; row < setup->rows; row++) {
        if (dose_sd[row] < 0)
            throw std::domain_error("dose_sd is negative in row " + std::to_string(row + 1) +
                                    ". Give standard deviations.");
        points.push_back({dose[row], dose_sd[row], response[row]});
    }
    return points;
}

int create(mlvb_setup *setup, mlvb_model *model) noexcept {
    mlvb_declare(setup, "intercept", "normal(0, 3)", "the response at dose 0");
    mlvb_declare(setup, "slope", "normal(0, 3)", "its rise for each unit of the true dose");
    mlvb_declare_positive(setup, "sigma", "lognormal(0, 0.5)", "the sd of the response");
    try {
        model->state = std::make_unique<Points>(read_points(setup)).release();
    } catch (const std::exception &error) {
        return setup->refuse(setup, error.what());
    }
    model->factors = setup->rows;
    model->normals = model->latents = 1;
    return 0;
}

mlvb_plugin describe() noexcept {
    mlvb_plugin plugin = mlvb_blank_plugin("noisy_line");
    plugin.help = "a regression line with errors in its inputs";
    plugin.create = create;
    plugin.destroy = [](void *state) { delete static_cast<Points *>(state); };
    plugin.simulate = simulate;
    plugin.log_f = log_f;
    return plugin;
}

} // namespace

const mlvb_plugin *mlvb_entry() {
    static const mlvb_plugin plugin = describe();
    return &plugin;
}
