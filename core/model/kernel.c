#include "model/kernel.h"

#include <math.h>
#include <string.h>

#include "support/matrix.h"
#include "support/memory.h"

Kernel kernel_create(const double *centre, size_t d, double h) {
    Kernel kernel = {.d = d,
                     .centre = NEW(double, d),
                     .cholesky = NEW(double, d *d),
                     .whitener = NEW(double, d *d)};
    copy_doubles(kernel.centre, centre, d);
    matrix_identity(kernel.cholesky, d);
    scale_by(kernel.cholesky, sqrt(h), d * d);
    kernel_set_cholesky(&kernel, kernel.cholesky);
    return kernel;
}

void kernel_free(Kernel *kernel) {
    free(kernel->centre);
    free(kernel->cholesky);
    free(kernel->whitener);
}

void kernel_set_cholesky(Kernel *kernel, const double *cholesky) {
    const size_t d = kernel->d;
    memmove(kernel->cholesky, cholesky, d * d * sizeof *cholesky);
    lower_invert(kernel->cholesky, d, kernel->whitener);
    kernel->log_peak =
        -0.5 * (double)d * log(2 * M_PI) - lower_log_determinant(kernel->cholesky, d);
    kernel->diagonal = true;
    for (size_t i = 0; i < d * d; i++)
        kernel->diagonal &= i % (d + 1) == 0 || kernel->cholesky[i] == 0;
}
