/* How many particles each step gets, and where to add more. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Each step stands on a rung of the ladder 2, 4, 6, 8, 12, 16, 24, ... */
enum { TOP_RUNG = 27, RUNGS_TO_DOUBLE = 2 };

typedef struct {
    size_t steps;
    uint8_t *rungs;
} Allocation;

Allocation allocation_create(size_t steps);
void allocation_free(Allocation *allocation);

uint32_t rung_particles(unsigned rung);
/* The lowest with at least so many, or else the top. */
unsigned rung_for(size_t particles);

void allocation_level(Allocation *allocation, unsigned rung);
void allocation_raise(Allocation *allocation, unsigned rungs);

/* Adds particles where they will do most, given each step's variance, towards dividing the total
 * by `excess`. */
void allocation_grow(Allocation *allocation, const double *variance, double excess);

double allocation_mean(const Allocation *allocation);
/* The particles at each step. Free the result. */
uint32_t *allocation_particles(const Allocation *allocation);
/* The last of the steps that have most. */
size_t allocation_busiest(const Allocation *allocation);
