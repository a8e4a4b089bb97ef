#include "density/expectation.h"

#include <mlvb/vector.h>

#include "support/memory.h"

MLVB_VECTOR_DECLARE(const ExpectationKernels, expectation_kernels);

Expectation expectation_create(const WeightedDraws *draws, size_t p) {
    const size_t room = round_up(draws->count, EXPECTATION_BLOCK);
    Expectation expectation = {.count = draws->count,
                               .eta = NEW(double, room *p),
                               .weights = NEW(double, room),
                               .isa = draws->isa};
    const double *last = NULL;
    size_t placed = 0;
    for (size_t i = 0; i < draws->count; i++) {
        if (!(draws->weights[i] > 0))
            continue;
        last = draws->eta + i * p;
        expectation.weights[placed] = draws->weights[i];
        expectation_put(expectation.eta, placed++, last, p);
    }
    while (last && placed % EXPECTATION_BLOCK)
        expectation_put(expectation.eta, placed++, last, p);
    expectation.blocks = placed / EXPECTATION_BLOCK;
    return expectation;
}

void expectation_free(Expectation *expectation) {
    for (size_t k = 0; k < MOST_COMPONENTS; k++)
        free(expectation->shares[k].first);
    free(expectation->eta);
    free(expectation->weights);
}

double expectation_run(Expectation *expectation, const Mixture *mixture, Summing summing) {
    const size_t p = mixture_dimension(mixture);
    for (Share *share = expectation->shares; share < expectation->shares + mixture->count;
         share++) {
        if (!share->first)
            share->first = NEW(double, gaussian_doubles(p));
        share->second = share->first + p;
    }
    return MLVB_VECTOR_PICK(expectation_kernels, expectation->isa)
        ->pass(expectation, mixture, summing);
}

void expectation_log_density(const Mixture *mixture, int32_t isa, const double *eta, size_t count,
                             double *log_density) {
    MLVB_VECTOR_PICK(expectation_kernels, isa)->log_density(mixture, eta, count, log_density);
}
