/* The Six City posterior of (beta, log tau) by the trapezoid rule, with none of the engine's or
 * the plugin's arithmetic. */
#pragma once

#include "experiments.h"
#include "run.h"

enum { GRID_POINTS = 29 };

typedef struct {
    double x[GRID_POINTS], density[GRID_POINTS];
    Spread spread;
} GridMarginal;

typedef struct {
    GridMarginal marginals[SIX_CITY_PARAMETERS];
    double log_evidence;
    double edge_mass; /* on the grid's faces: it must be negligible */
} Quadrature;

/* The fit gives the data, and says only where to lay the grid. */
Quadrature six_city_quadrature(const Experiment *fit);
