/* What every Density must do. A new one needs a line in `make`. */
#include "common/rig.h"
#include "common/suite.h"
#include "density/expectation.h"
#include "density/ridge.h"
#include "sampling/random.h"
#include "support/machine.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { KINDS = 4, DRAWS = 20000 };

typedef struct {
    Student student;
    Mixture mixture;
    Density density;
} Made;

/* In two dimensions, about (shift, -1). */
static void make(Made *made, int kind, double shift) {
    *made = (Made){.student = {gaussian_create(2), 6}};
    copy_doubles(made->student.shape.mean, (const double[]){shift, -1, 1.5, 0, -0.4, 0.7}, 6);
    made->mixture = mixture_of(&made->student.shape);
    made->mixture.degrees_of_freedom = kind == 3 ? 6 : 0;
    mixture_split(&made->mixture, 0, (const double[]){0.6, 0.8});
    made->mixture.weights[0] = 0.7;
    made->mixture.weights[1] = 0.3;
    const Density densities[KINDS] = {
        gaussian_density(&made->student.shape), student_density(&made->student),
        mixture_density(&made->mixture), mixture_density(&made->mixture)};
    made->density = densities[kind];
}

static void unmake(Made *made) {
    gaussian_free(&made->student.shape);
    mixture_free(&made->mixture);
}

static double eta[2 * DRAWS], log_density[DRAWS], again[DRAWS];

static void draw(Density density) {
    const size_t count = DRAWS * density.type->normals(density.self);
    double *normals = NEW(double, count);
    Stream stream = stream_open(1, 0);
    for (size_t i = 0; i < count; i++)
        normals[i] = stream_normal(&stream);
    density.type->draw(density.self, normals, DRAWS, eta, log_density);
    free(normals);
}

/* The weights of a normalised target that is narrower than the density have mean 1, only if the
 * draws follow the density and that is normalised too. */
static double target_weight(size_t i) {
    const double x = (eta[2 * i] - 1) / 0.8;
    const double y = (eta[2 * i + 1] + 1.2) / 0.5;
    return exp(-(x * x + y * y) / 2 - log_density[i]) / (2 * M_PI * 0.8 * 0.5);
}

START_TEST(its_draws_follow_its_density) {
    Made made;
    make(&made, _i, 0.5);
    draw(made.density);
    made.density.type->log_density(made.density.self, eta, DRAWS, again);
    Moments weights = {0};
    for (size_t i = 0; i < DRAWS; i++) {
        assert_near(again[i], log_density[i], 1e-9);
        moments_add(&weights, target_weight(i));
    }
    assert_mean(&weights, 1, 0.05);
    unmake(&made);
}

static double weigh(double *weights) {
    for (size_t i = 0; i < DRAWS; i++)
        weights[i] = log(target_weight(i));
    normalise_weights(weights, DRAWS, weights);
    return effective_size(weights, DRAWS);
}

START_TEST(a_refit_makes_it_a_better_proposal) {
    static double weights[DRAWS];
    Made made;
    make(&made, _i, 0);
    draw(made.density);
    const double before = weigh(weights);
    ck_assert(
        made.density.type->refit(made.density.self, &(WeightedDraws){DRAWS, eta, weights, before}));
    draw(made.density);
    ck_assert(before < 0.5 * DRAWS && weigh(weights) > 0.85 * DRAWS);
    unmake(&made);
}

START_TEST(it_is_restored_whole) {
    Made made;
    Made other;
    Text bytes = {0};
    make(&made, _i, 0.5);
    make(&other, _i, 7);
    other.student.degrees_of_freedom = other.mixture.degrees_of_freedom = 3;
    mixture_remove(&other.mixture, 1);
    Archive archive = archive_begin(&bytes);
    made.density.type->visit(made.density.self, &archive);
    archive_end(&archive);
    ck_assert(archive_open(&bytes, &archive) == ARCHIVE_SOUND);
    other.density.type->visit(other.density.self, &archive);
    draw(made.density);
    copy_doubles(again, log_density, DRAWS);
    draw(other.density);
    ck_assert(!archive.damaged);
    ck_assert_mem_eq(again, log_density, sizeof again);
    text_free(&bytes);
    unmake(&made);
    unmake(&other);
}

/* Draws of equal weight from a normal, or from a ring of radius 1 and width 0.05. */
START_TEST(a_mixture_grows_only_where_that_pays) {
    enum { COUNT = 4000 };
    static double weights[COUNT];
    Stream stream = stream_open(2, 0);
    for (size_t i = 0; i < COUNT; i++) {
        double *x = eta + 2 * i;
        x[0] = stream_normal(&stream);
        x[1] = stream_normal(&stream);
        if (_i)
            scale_by(x, (1 + 0.05 * stream_normal(&stream)) / hypot(x[0], x[1]), 2);
        weights[i] = 1.0 / COUNT;
    }
    const WeightedDraws draws = {COUNT, eta, weights, COUNT};
    const Gaussian standard = gaussian_view((double[]){0, 0, 1, 0, 0, 1}, 2);
    Mixture mixture = mixture_of(&standard);
    ck_assert(mixture_grow(&mixture, &draws, MOST_COMPONENTS));
    const double entropy =
        _i ? log(2 * M_PI * 0.05) + log(2 * M_PI * M_E) / 2 : log(2 * M_PI * M_E);
    ck_assert(_i ? mixture.count >= 8 : mixture.count == 1);
    assert_near(mixture_score(&mixture, &draws), -entropy, 0.1);
    Gaussian moments = gaussian_create(2);
    mixture_moments(&mixture, &moments);
    assert_near(gaussian_sd(&moments, 1), _i ? M_SQRT1_2 : 1, 4 / sqrt(2 * COUNT));
    gaussian_free(&moments);
    mixture_free(&mixture);
}

/* Two narrow peaks stand on a wide, low component. The way from it to either only climbs, yet
 * the density between the peaks is a twentieth of theirs when they are far apart. */
START_TEST(a_low_component_does_not_bridge_two_peaks) {
    const double half_gap = _i ? 3 : 0.3;
    const Gaussian low = gaussian_view((double[]){0, 3}, 1);
    const Gaussian left = gaussian_view((double[]){-half_gap, 0.3}, 1);
    const Gaussian right = gaussian_view((double[]){half_gap, 0.3}, 1);
    const Mixture mixture = {
        .count = 3, .weights = {0.2, 0.4, 0.4}, .components = {low, left, right}};
    size_t modes[3];
    ck_assert_uint_eq(mixture_modes(&mixture, modes), _i ? 2 : 1);
    ck_assert_uint_eq(modes[1] != modes[2], (size_t)_i);
}

/* Draws from the density itself, but for a shift of one sd in one mean. A plain refit's own noise
 * costs a KL divergence of lambda_size / (2 COUNT), which is more than the half that it mends. */
START_TEST(a_sparing_refit_adds_less_noise_than_it_removes) {
    enum { P = 60, COUNT = 600 };
    static double weights[COUNT];
    Stream stream = stream_open(2, 0);
    for (size_t i = 0; i < (size_t)COUNT * P; i++)
        eta[i] = stream_normal(&stream) + (i % P == 0);
    fill_doubles(weights, 1.0 / COUNT, COUNT);
    const WeightedDraws draws = {COUNT, eta, weights, COUNT, _i};
    Gaussian truth = gaussian_create(P), plain = gaussian_create(P), sparing = gaussian_create(P);
    truth.mean[0] = 1;
    ck_assert(gaussian_refit(&plain, &draws) && gaussian_refit_sparingly(&sparing, &draws));
    ck_assert_double_gt(gaussian_divergence(&truth, &plain), 1);
    ck_assert_double_lt(gaussian_divergence(&truth, &sparing), 0.5);
    gaussian_free(&truth);
    gaussian_free(&plain);
    gaussian_free(&sparing);
}

START_TEST(the_vector_pass_gives_the_mean_log_density) {
    enum { COUNT = 101 };
    double weights[COUNT];
    Made made;
    make(&made, 2, 0.5);
    draw(made.density);
    for (size_t i = 0; i < COUNT; i++)
        weights[i] = (double)(i % 3) / (COUNT - 1);
    assert_near(mixture_score(&made.mixture, &(WeightedDraws){COUNT, eta, weights, COUNT, _i}),
                dot(weights, log_density, COUNT), 1e-12);
    unmake(&made);
}

/* Of Gaussians and of t, on each instruction set, with a last block that is not full. */
START_TEST(the_vector_density_is_the_scalar_one) {
    Made made;
    make(&made, 2 + _i % 2, 0.5);
    draw(made.density);
    expectation_log_density(&made.mixture, _i / 2, eta, 1001, again);
    for (size_t i = 0; i < 1001; i++)
        assert_near(again[i], log_density[i], 1e-12);
    unmake(&made);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, its_draws_follow_its_density, 0, KINDS);
    tcase_add_loop_test(tests, a_refit_makes_it_a_better_proposal, 0, KINDS);
    tcase_add_loop_test(tests, it_is_restored_whole, 0, KINDS);
    tcase_add_loop_test(tests, a_mixture_grows_only_where_that_pays, 0, 2);
    tcase_add_loop_test(tests, a_low_component_does_not_bridge_two_peaks, 0, 2);
    tcase_add_loop_test(tests, a_sparing_refit_adds_less_noise_than_it_removes, 0,
                        machine_isa() + 1);
    tcase_add_loop_test(tests, the_vector_density_is_the_scalar_one, 0, 2 * (machine_isa() + 1));
    tcase_add_loop_test(tests, the_vector_pass_gives_the_mean_log_density, 0, machine_isa() + 1);
}
