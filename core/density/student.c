#include "density/student.h"

#include <gsl/gsl_sf_gamma.h>

#include "support/matrix.h"
#include "support/memory.h"

double student_peak_excess(size_t dimension, size_t degrees_of_freedom) {
    const double p = (double)dimension;
    const double nu = (double)degrees_of_freedom;
    return gsl_sf_lngamma((nu + p) / 2) - gsl_sf_lngamma(nu / 2) - p / 2 * log(nu / 2);
}

static double log_peak(const Student *student) {
    return student_peak_excess(student->shape.p, student->degrees_of_freedom) +
           gaussian_log_peak(&student->shape);
}

static double log_kernel_at(const Student *student, double squared_distance) {
    const double nu = (double)student->degrees_of_freedom;
    return -(nu + (double)student->shape.p) / 2 * log(1 + squared_distance / nu);
}

static size_t count_normals(const void *self) {
    const Student *student = self;
    return student->shape.p + student->degrees_of_freedom;
}

/* The first p normals are z, and the squares of the rest add up to the chi-square. */
double student_place(const Student *student, const double *normals, double *eta) {
    const Gaussian *shape = &student->shape;
    const size_t p = shape->p;
    const size_t nu = student->degrees_of_freedom;
    const double stretch = nu ? sqrt((double)nu / dot(normals + p, normals + p, nu)) : 1;
    for (size_t j = 0; j < p; j++)
        eta[j] = shape->mean[j] + stretch * dot(shape->cholesky + j * p, normals, j + 1);
    return stretch * stretch * dot(normals, normals, p);
}

static void draw(const void *self, const double *normals, size_t count, double *eta,
                 double *log_density) {
    const Student *student = self;
    const double peak = log_peak(student);
    for (size_t i = 0; i < count; i++) {
        const double distance =
            student_place(student, normals + i * count_normals(self), eta + i * student->shape.p);
        log_density[i] = peak + log_kernel_at(student, distance);
    }
}

static void find_log_density(const void *self, const double *eta, size_t count,
                             double *log_density) {
    const Student *student = self;
    const double peak = log_peak(student);
    gaussian_distances(&student->shape, eta, count, log_density);
    for (size_t i = 0; i < count; i++)
        log_density[i] = peak + log_kernel_at(student, log_density[i]);
}

/* The draws' covariance becomes the scale, so the t is somewhat wider than they are. */
static bool refit(void *self, const WeightedDraws *draws) {
    return gaussian_refit(&((Student *)self)->shape, draws);
}

static void visit(void *self, Archive *archive) {
    Student *student = self;
    gaussian_visit(&student->shape, "gaussian", archive);
    archive_count(archive, "degrees of freedom", &student->degrees_of_freedom);
    archive->damaged |= student->degrees_of_freedom > MOST_DEGREES_OF_FREEDOM;
}

Density student_density(Student *student) {
    static const DensityType type = {"student",        count_normals, draw,
                                     find_log_density, refit,         visit};
    return (Density){&type, student};
}
