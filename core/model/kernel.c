#include "model/kernel.h"

#include <math.h>
#include <string.h>

#include "support/matrix.h"
#include "support/memory.h"

Kernel kernel_create(const double *centre, size_t d, double h) {
    Kernel kernel = {
        .d = d, .centre = NEW(double, d), .root = NEW(double, d *d), .whitener = NEW(double, d *d)};
    copy_doubles(kernel.centre, centre, d);
    matrix_identity(kernel.root, d);
    scale_by(kernel.root, sqrt(h), d * d);
    kernel_set_root(&kernel, kernel.root);
    return kernel;
}

void kernel_free(Kernel *kernel) {
    free(kernel->centre);
    free(kernel->root);
    free(kernel->whitener);
}

void kernel_set_root(Kernel *kernel, const double *root) {
    const size_t d = kernel->d;
    memmove(kernel->root, root, d * d * sizeof *root);
    root_invert(kernel->root, d, kernel->whitener);
    kernel->log_peak = -0.5 * (double)d * log(2 * M_PI) - root_log_determinant(kernel->root, d);
    kernel->diagonal = true;
    for (size_t i = 0; i < d * d; i++)
        kernel->diagonal &= i % (d + 1) == 0 || kernel->root[i] == 0;
}
