#include "estimate/particle/allocation.h"

#include <math.h>
#include <string.h>

#include "support/memory.h"

/* A step is hard if it has this many times the average variance for each particle. Less than that
 * could be the noise of measuring it. */
static const double HARD = 4;
/* The hard steps are served alone while they hold this share of the variance. */
static const double HARD_SHARE = 0.3;
/* A variance measured on a collapsing filter says little about how many more it needs. */
enum { MOST_RUNGS_AT_ONCE = 4 };

Allocation allocation_create(size_t steps) { return (Allocation){steps, NEW(uint8_t, steps)}; }

void allocation_free(Allocation *allocation) { free(allocation->rungs); }

uint32_t rung_particles(unsigned rung) { return rung ? (rung % 2 ? 4U : 6U) << (rung - 1) / 2 : 2; }

unsigned rung_for(size_t particles) {
    unsigned rung = 0;
    while (rung < TOP_RUNG && rung_particles(rung) < particles)
        rung++;
    return rung;
}

void allocation_level(Allocation *allocation, unsigned rung) {
    memset(allocation->rungs, (int)rung, allocation->steps);
}

static void raise_step(Allocation *allocation, size_t t, unsigned rungs) {
    allocation->rungs[t] = (uint8_t)min_size(allocation->rungs[t] + rungs, TOP_RUNG);
}

void allocation_raise(Allocation *allocation, unsigned rungs) {
    for (size_t t = 0; t < allocation->steps; t++)
        raise_step(allocation, t, rungs);
}

static bool is_hard(const Allocation *allocation, const double *variance, size_t t,
                    double average) {
    const unsigned rung = allocation->rungs[t];
    return rung < TOP_RUNG && variance[t] > HARD * average * rung_particles(rung);
}

/* A hard step needs ancestors out in the tail that it favours, so the steps before it rise towards
 * it, a rung at a time. */
static void build_ramps(Allocation *allocation) {
    for (size_t t = allocation->steps - 1; t > 0; t--)
        if (allocation->rungs[t] > allocation->rungs[t - 1] + 1)
            allocation->rungs[t - 1] = (uint8_t)(allocation->rungs[t] - 1);
}

/* Under quasi-Monte Carlo the variance falls a little faster than the particles grow, so a rung,
 * which is a factor sqrt(2), gains about 2^0.6. */
void allocation_grow(Allocation *allocation, const double *variance, double excess) {
    const size_t steps = allocation->steps;
    const unsigned rungs = (unsigned)fmin(fmax(ceil(log2(excess) / 0.6), 1), MOST_RUNGS_AT_ONCE);
    double total = 0;
    for (size_t t = 0; t < steps; t++)
        total += variance[t];
    const double average = total / (allocation_mean(allocation) * (double)steps);
    double hard = 0;
    for (size_t t = 0; t < steps; t++)
        hard += is_hard(allocation, variance, t, average) ? variance[t] : 0;
    if (!(hard > HARD_SHARE * total)) {
        allocation_raise(allocation, rungs);
        return;
    }
    for (size_t t = 0; t < steps; t++)
        if (is_hard(allocation, variance, t, average))
            raise_step(allocation, t, rungs > RUNGS_TO_DOUBLE ? rungs : RUNGS_TO_DOUBLE);
    build_ramps(allocation);
}

double allocation_mean(const Allocation *allocation) {
    double sum = 0;
    for (size_t t = 0; t < allocation->steps; t++)
        sum += rung_particles(allocation->rungs[t]);
    return sum / (double)allocation->steps;
}

uint32_t *allocation_particles(const Allocation *allocation) {
    uint32_t *particles = NEW(uint32_t, allocation->steps);
    for (size_t t = 0; t < allocation->steps; t++)
        particles[t] = rung_particles(allocation->rungs[t]);
    return particles;
}

size_t allocation_busiest(const Allocation *allocation) {
    size_t busiest = 0;
    for (size_t t = 0; t < allocation->steps; t++)
        if (allocation->rungs[t] >= allocation->rungs[busiest])
            busiest = t;
    return busiest;
}
