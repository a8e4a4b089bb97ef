/* bench_peak: the flops a nanosecond of one core's multipliers, of the networks' matrix product,
 * and of a pass of EM. Each is the best of many timings. */
#include <mlvb/vector.h>
#include <stdio.h>

#include "density/expectation.h"
#include "estimate/learned/layers.h"
#include "peak.h"
#include "sampling/random.h"
#include "support/machine.h"
#include "support/memory.h"

MLVB_VECTOR_DECLARE(const Spin, spin);

/* `work` returns how many flops it made. */
static void report(const char *name, double (*work)(void *), void *context) {
    double best = 0;
    for (const double end = machine_seconds() + 0.1; machine_seconds() < end;) {
        const double began = machine_seconds();
        const double flops = work(context);
        best = fmax(best, 1e-9 * flops / (machine_seconds() - began));
    }
    printf("%s %.3f\n", name, best);
}

static double spin_once(void *sink) { return (*MLVB_VECTOR_PICK(spin, machine_isa()))(sink); }

enum { UNITS = 48, PRODUCTS = 20 };

/* A hidden layer's weights times a batch. */
static double multiply_some(void *context) {
    float *weights = context;
    float *inputs = weights + (size_t)UNITS * UNITS;
    const Product product = {
        UNITS, UNITS, BATCH, weights, UNITS, 1, inputs, inputs + (size_t)UNITS * BATCH, false};
    for (int k = 0; k < PRODUCTS; k++)
        layers_for(machine_isa())->multiply(&product);
    return 2.0 * PRODUCTS * UNITS * UNITS * BATCH;
}

enum { P = 16, DRAWS = 2048, COMPONENTS = 4 };

typedef struct {
    Expectation expectation;
    Mixture mixture;
} Em;

/* Whitening and the second moments take p (p + 3) each, and a share about 40. */
static double pass_once(void *context) {
    Em *em = context;
    expectation_run(&em->expectation, &em->mixture, SUM_MOMENTS);
    return (2.0 * P * (P + 3) + 40) * DRAWS * COMPONENTS;
}

static void report_em(void) {
    static double eta[DRAWS * P], weights[DRAWS];
    Stream stream = stream_open(1, 0);
    for (size_t i = 0; i < COUNT_OF(eta); i++) {
        eta[i] = stream_normal(&stream);
        weights[i / P] = 1.0 / DRAWS;
    }
    Gaussian standard = gaussian_create(P);
    Em em = {expectation_create(&(WeightedDraws){DRAWS, eta, weights, DRAWS, machine_isa()}, P)};
    while (em.mixture.count < COMPONENTS)
        mixture_add(&em.mixture, 0.3, &standard);
    report("em", pass_once, &em);
    expectation_free(&em.expectation);
    mixture_free(&em.mixture);
    gaussian_free(&standard);
}

int main(void) {
    static _Alignas(64) float layer[UNITS * (UNITS + 2 * BATCH)];
    double sink[MLVB_LANES] = {0};
    report("peak", spin_once, sink);
    report("product", multiply_some, layer);
    report_em();
    return 0;
}
