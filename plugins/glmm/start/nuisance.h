/* The start's update of a general model's dispersion and extra zeros. It moves the level of each by
 * a step of the EM gradient algorithm, with the squared scores for information (Berndt, Hall, Hall
 * and Hausman, 1974), and leaves their slopes at zero. */
#pragma once

#include "start/survey.h"

typedef struct {
    double score, information;
} LevelSums;

typedef struct {
    LevelSums dispersion, zero;
    double *information; /* of each of the submodels' coefficients, by its place in theta */
} Nuisance;

void nuisance_clear(Nuisance *sums, const Model *model);

/* For a row whose eta has this mean and sd given the data. */
void nuisance_add(Nuisance *sums, const Model *model, const double *row, const double *theta,
                  double eta, double sd);

/* Writes theta and its scales. Returns whether it found little left to change. */
bool nuisance_update(const Nuisance *sums, const Model *model, const Survey *survey, double *theta,
                     double *scale);
