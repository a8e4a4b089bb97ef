/* What least squares says about the data: the scales that the default priors are set on, and
 * whether the coefficients can be told apart at all. */
#pragma once

#include "model/model.h"

typedef struct {
    double level;  /* a typical linear predictor, less the offset */
    double spread; /* how far it may vary: the response's sd if it is Gaussian, and otherwise 1 */
    double weight; /* of all rows */
    /* For each coefficient and then each group effect, the size that moves the linear predictor
     * by about `spread` once the other columns have adjusted: spread sqrt(n diag (X'X)^-1). */
    double *unit;
    /* theta for the least-squares fit to the linked response, with effects of moderate size. */
    double *theta;
} Survey;

/* Refuses a Gaussian response that has no noise. */
Survey survey_data(Model *model);

/* An empty regression on row[first], ... row[first + count - 1] of the packed rows. */
Regression packed_regression(Model *model, size_t first, size_t count, bool intercept);
