#include "density/expectation.h"

#include <mlvb/vector.h>

#include "support/memory.h"

MLVB_VECTOR_DECLARE(const ExpectationPass, expectation_pass);

static void put_draw(Expectation *expectation, size_t place, const double *eta, size_t p) {
    double *to = expectation->eta + (place - place % EXPECTATION_BLOCK) * p;
    for (size_t j = 0; j < p; j++)
        to[j * EXPECTATION_BLOCK + place % EXPECTATION_BLOCK] = eta[j];
}

Expectation expectation_create(const WeightedDraws *draws, size_t p) {
    const size_t room = round_up(draws->count, EXPECTATION_BLOCK);
    Expectation expectation = {.count = draws->count,
                               .eta = NEW(double, room *p),
                               .weights = NEW(double, room),
                               .pass = *MLVB_VECTOR_PICK(expectation_pass, draws->isa)};
    const double *last = NULL;
    size_t placed = 0;
    for (size_t i = 0; i < draws->count; i++) {
        if (!(draws->weights[i] > 0))
            continue;
        last = draws->eta + i * p;
        expectation.weights[placed] = draws->weights[i];
        put_draw(&expectation, placed++, last, p);
    }
    while (last && placed % EXPECTATION_BLOCK)
        put_draw(&expectation, placed++, last, p);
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
    return expectation->pass(expectation, mixture, summing);
}
