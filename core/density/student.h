/* The multivariate Student t: eta = mean + L z / sqrt(chi-square / degrees of freedom). Its heavy
 * tails keep importance weights bounded where a Gaussian's would not. */
#pragma once

#include "density/gaussian.h"

/* Each degree of freedom takes one normal, and beyond this many a t is as good as Gaussian. */
enum { MOST_DEGREES_OF_FREEDOM = 40 };

typedef struct {
    Gaussian shape; /* the location and scale */
    size_t degrees_of_freedom;
} Student;

/* Makes one draw, and returns its squared distance. With no degrees of freedom it is Gaussian. */
double student_place(const Student *student, const double *normals, double *eta);

/* The log density at the centre, less that of the Gaussian of the same shape. */
double student_peak_excess(size_t dimension, size_t degrees_of_freedom);

Density student_density(Student *student);
