/* What the experiments' figures and tables share. */
#pragma once

#include "output/svg.h"
#include "run.h"

/* One of the methods that an experiment compares. */
typedef struct {
    Style style;
    const char *options;
} Contender;

/* Densities are drawn over the plot's range of x. */
void add_normal(Plot *plot, Style style, Spread spread);
/* The final posterior of `scale` times parameter j, on the unconstrained scale. */
void add_marginal(Plot *plot, Style style, const Experiment *run, size_t j, double scale);
/* Each step's estimate of the ELBO, averaged over blocks of steps. */
void add_trace(Plot *plot, Style style, const Experiment *run, size_t block);
void add_rule(Plot *plot, const char *label, double y);

/* Writes FOLDER/paper-NAME.svg, and frees the plots. */
void save_figure(const char *folder, const char *name, Plot *plots, size_t count, Layout layout);

/* A table of fits: a row is a label, the mean and sd of each parameter, and then the outcome. */
void print_fits_head(const char *title, const char *const *parameters, size_t count);
void print_spread(Spread spread, double scale);
void print_outcome(const Experiment *run);
/* The outcome of a posterior that was not sampled. */
void print_exact_outcome(double log_evidence);
