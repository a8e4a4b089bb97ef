/* The networks' arithmetic, on every instruction set that this machine has. */
#include <gsl/gsl_cdf.h>
#include <string.h>

#include "common/suite.h"
#include "estimate/learned/network.h"
#include "support/attributes.h"
#include "support/machine.h"
#include "support/memory.h"

enum { INPUTS = 3, FEATURES = 5, CELLS = 2, WIDTH = INPUTS + FEATURES + 2 * CELLS };

static int32_t cell_of[FEATURES] = {-1, 0, -1, -1, 1};
static float regression[FEATURES * INPUTS] = {0.5F, -1, 0, 0.25F};
static float rows[BATCH][WIDTH];

static const Form forms[] = {{0, 1, DEPENDENCE_NONE, 0},
                             {3, 1, DEPENDENCE_NEIGHBOURS, 0},
                             {2, 3, DEPENDENCE_COUPLED, 0},
                             {1, 6, DEPENDENCE_FULL, 0}};

/* With every weight disturbed, but for the couplings, which must stay triangular. */
static Network random_network(const Layout *layout, Form form, double disturbance) {
    Network network = network_plan(layout, form);
    network.weights = NEW(float, network.weight_count);
    network_initialise(&network, 1);
    Stream stream = stream_open(2, 0);
    for (size_t i = 0; i < network.couplings_offset; i++)
        network.weights[i] +=
            (float)((i < network.shapes_offset ? 1 : 5) * disturbance * stream_normal(&stream));
    double whitener[FEATURES * FEATURES];
    for (size_t i = 0; i < COUNT_OF(whitener); i++)
        whitener[i] = i % (layout->features + 1) ? 0.3 * stream_normal(&stream) : 1;
    if (network_is_coupled(&network))
        network_whiten(&network, whitener);
    return network;
}

static void forward(Pass *pass) {
    const float *batch[BATCH];
    for (size_t i = 0; i < BATCH; i++)
        batch[i] = rows[i];
    pass_forward(pass, batch);
}

static double total(Pass *pass) {
    forward(pass);
    const float *log_density = pass_log_density(pass);
    double sum = 0;
    for (size_t i = 0; i < BATCH; i++)
        sum += log_density[i];
    return sum;
}

static void fill_rows(void) {
    Stream stream = stream_open(3, 0);
    for (size_t i = 0; i < BATCH; i++) {
        for (size_t k = 0; k < INPUTS + FEATURES; k++)
            rows[i][k] = (float)stream_normal(&stream);
        const float edges[] = {-0.3F, i % 2 ? 0.2F : 1e6F, i % 3 ? -0.05F : -1e6F, 0.1F};
        for (size_t k = 0; k < COUNT_OF(edges); k++)
            rows[i][INPUTS + FEATURES + k] = edges[k];
    }
}

static double central_difference(Pass *pass, float *weight) {
    const float kept = *weight, step = 0.004F;
    *weight = kept + step;
    const double above = total(pass);
    *weight = kept - step;
    const double below = total(pass);
    *weight = kept;
    return (above - below) / (2 * step);
}

START_TEST(gradients_match_finite_differences) {
    fill_rows();
    double portable = NAN;
    for (int32_t isa = 0; isa <= machine_isa(); isa++) {
        const Layout layout = {INPUTS, FEATURES, CELLS, cell_of, regression, isa, false};
        Network network = random_network(&layout, forms[_i], 0.06);
        Pass *pass = pass_create(&network);
        portable = isa ? portable : total(pass);
        assert_near(total(pass), portable, 1e-2);
        float *gradient = NEW(float, network.weight_count);
        pass_gradient(pass, gradient);
        size_t large = 0;
        for (size_t i = 0; i < network.weight_count;
             i += i < network.shapes_offset ? 1 + network.shapes_offset / 300 : 1) {
            if (i >= network.couplings_offset && network.weights[i] == 0) {
                ck_assert_float_eq(gradient[i], 0);
                continue;
            }
            assert_near(gradient[i], central_difference(pass, &network.weights[i]),
                        0.05 + 0.01 * fabsf(gradient[i]));
            large += fabsf(gradient[i]) > 1;
        }
        ck_assert_uint_gt(large, 5);
        free(gradient);
        pass_free(pass);
        free(network.weights);
    }
}

/* The mass that one feature has below `end`, by its density at the cells' centres or by cells. */
static double mass_below(Form form, double disturbance, bool discrete, double end) {
    enum { BATCHES = 40 };
    const double width = 0.025;
    int32_t cell = discrete ? 0 : -1;
    const Layout layout = {INPUTS, 1, discrete, &cell, regression, machine_isa(), false};
    Network network = random_network(&layout, form, disturbance);
    Pass *pass = pass_create(&network);
    double mass = 0;
    for (size_t b = 0; b < BATCHES; b++) {
        for (size_t i = 0; i < BATCH; i++) {
            const float row[] = {0,
                                 0,
                                 1,
                                 (float)(end - width * ((double)(b * BATCH + i) + 0.5)),
                                 (float)-width / 2,
                                 (float)width / 2};
            memcpy(rows[i], row, sizeof row);
        }
        forward(pass);
        const float *log_density = pass_log_density(pass);
        for (size_t i = 0; i < BATCH; i++)
            mass += exp((double)log_density[i]) * (discrete ? 1 : width);
    }
    pass_free(pass);
    free(network.weights);
    return mass;
}

START_TEST(a_density_integrates_to_one_and_to_its_cells) {
    assert_near(mass_below(forms[_i], 0.04, false, 32), 1, 1e-3);
    assert_near(mass_below(forms[_i], 0.04, true, 0.4), mass_below(forms[_i], 0.04, false, 0.4),
                1e-3);
}

START_TEST(an_untrained_network_is_the_standard_normal) {
    for (int halves = -6; halves <= 6; halves++)
        assert_near(mass_below(forms[0], 0, true, halves / 2.0), gsl_cdf_ugaussian_P(halves / 2.0),
                    1e-3);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, gradients_match_finite_differences, 0, COUNT_OF(forms));
    tcase_add_loop_test(tests, a_density_integrates_to_one_and_to_its_cells, 0, COUNT_OF(forms));
    tcase_add_test(tests, an_untrained_network_is_the_standard_normal);
}
