/* The Gaussian kernel that makes a simulator's f: the density of N(centre, H) at the summaries. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t d;
    double *centre;
    double *cholesky; /* of H */
    /* Derived from that. */
    double *whitener; /* its inverse */
    double log_peak;
    bool diagonal;
} Kernel;

/* H = h I. */
Kernel kernel_create(const double *centre, size_t d, double h);
void kernel_free(Kernel *kernel);

void kernel_set_cholesky(Kernel *kernel, const double *cholesky);
