/* What least squares says about the data: the scales that the default priors are set on. */
#pragma once

#include "model/model.h"
#include "support/regression.h"

typedef struct {
    double level;  /* a typical linear predictor, less the offset */
    double spread; /* how far it may vary: the response's sd under the identity link, or else 1 */
    double weight; /* of all rows */
    double dispersion; /* a typical value of the family's */
    /* For each coefficient and each effect's sd, the size that moves its linear predictor by about
     * its spread once the other columns have adjusted: spread sqrt(n diag (X'X)^-1). */
    double *unit;
    /* For the coefficients of a submodel, the change that comes nearest to adding 1 to every row.
     */
    double *shift;
    /* theta for the least-squares fit to the linked response, with effects of moderate size. */
    double *theta;
} Survey;

/* Refuses a response that has no noise. */
Survey survey_data(Arena *arena, const Model *model);

/* The link of the response, moved off the ends of its range, less the offset. NaN if the row says
 * nothing of eta, as a hurdle's zeros do not. */
double linked_response(const Model *model, double y, double trials, double offset);

/* Some columns of the packed rows. If the first is an intercept, it is taken to be 1. */
typedef struct {
    size_t first, count;
    bool intercept;
} Columns;

/* The fixed effects, with the last of any thresholds standing for an intercept. */
Columns fixed_columns(const Model *model);

/* An empty regression on them, and a row as it takes it. */
Regression columns_regression(Arena *arena, const Model *model, Columns columns);
const double *columns_centred(const Regression *regression, Columns columns, const double *row);
