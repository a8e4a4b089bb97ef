#include "parameters.h"

#include <mlvb/plugin.h>
#include <stdio.h>
#include <string.h>

#define PRIOR_SD 2.0           /* of A, log B, g and log(k + 1/2) in the paper */
#define FAR_OUT (3 * PRIOR_SD) /* from the prior's mean, where it would pull the posterior away */

static const mlvb_parameter paper[PARAMETERS] = {
    {.size = sizeof *paper, .name = "A", .help = "location: the median", .prior = "normal(0, 2)"},
    {.size = sizeof *paper,
     .name = "B",
     .help = "scale",
     .prior = "lognormal(0, 2)",
     .upper = INFINITY},
    {.size = sizeof *paper, .name = "g", .help = "skewness", .prior = "normal(0, 2)"},
    {.size = sizeof *paper,
     .name = "k",
     .help = "tail weight, 0 for a normal",
     .prior = "lognormal(0, 2) - 0.5",
     .lower = -0.5,
     .upper = INFINITY},
};

double quantile_at(const double *theta, double z) {
    const double skew = 1 + ASYMMETRY * tanh(theta[THETA_G] * z / 2);
    return theta[THETA_A] + theta[THETA_B] * skew * pow(1 + z * z, theta[THETA_K]) * z;
}

bool quantile_rises(const double *theta) {
    const double standard[PARAMETERS] = {0, 1, theta[THETA_G], theta[THETA_K]};
    for (int tenths = -25; tenths < 25; tenths++)
        if (quantile_at(standard, (tenths + 1) / 10.0) < quantile_at(standard, tenths / 10.0))
            return false;
    return true;
}

/* E_(4+j) - E_(4-j) at B = 1, from which g cancels. */
static double octile_range(int j, double k) {
    return 2 * quantile_at((double[]){0, 1, 0, k}, mlvb_vec_normal_quantile(0.5 + j / 8.0));
}

void parameters_guess(const double *summaries, double *theta) {
    double low = -0.4, high = 20; /* S_k rises with k, and depends on nothing else */
    while (high - low > 1e-4) {
        const double k = (low + high) / 2;
        if (octile_range(3, k) - octile_range(1, k) < summaries[S_K] * octile_range(2, k))
            low = k;
        else
            high = k;
    }
    /* S_g = c tanh(g z / 2) at the upper quartile's z */
    const double skew = fmax(-0.95, fmin(summaries[S_G] / ASYMMETRY, 0.95));
    theta[THETA_A] = summaries[S_A];
    theta[THETA_B] = summaries[S_B] / octile_range(2, low);
    theta[THETA_G] = 2 * atanh(skew) / mlvb_vec_normal_quantile(0.75);
    theta[THETA_K] = low;
}

void parameters_declare_unseen(mlvb_setup *setup) {
    for (size_t j = 0; j < PARAMETERS; j++)
        setup->declare(setup, &paper[j]);
}

void parameters_choose_priors(mlvb_setup *setup, const double *guess) {
    const bool a_is_off = fabs(guess[THETA_A]) > FAR_OUT && !mlvb_has_prior(setup, "A");
    const bool b_is_off = fabs(log(guess[THETA_B])) > FAR_OUT && !mlvb_has_prior(setup, "B");
    if (!a_is_off && !b_is_off)
        return;
    const bool chosen = mlvb_choose_setting(setup, "priors", "data");
    if (!chosen && strcmp(setup->setting(setup, "priors"), "data") == 0)
        return;
    char message[400];
    snprintf(message, sizeof message,
             "The series has A near %.3g and B near %.3g, but the paper's priors, normal(0, 2) on "
             "A and on log B, are for values of order 1. %s",
             guess[THETA_A], guess[THETA_B],
             chosen ? "So priors=data is used, which takes their scale from the series. To compare "
                      "evidence, give fixed ones with --prior."
                    : "Replace them with --prior, or use --set priors=data.");
    (chosen ? setup->note : setup->warn)(setup, message);
}

void parameters_declare(mlvb_setup *setup, const double *guess, size_t n, bool scaled_priors) {
    mlvb_parameter parameters[PARAMETERS];
    memcpy(parameters, paper, sizeof paper);
    const double a = guess[THETA_A], b = guess[THETA_B];
    char prior_a[80], prior_b[80];
    if (scaled_priors) {
        const int digits = 3 + (int)fmin(log10(1 + fabs(a) / b), 14); /* enough to place A */
        snprintf(prior_a, sizeof prior_a, "normal(%.*g, %.3g)", digits, a, 10 * b);
        snprintf(prior_b, sizeof prior_b, "lognormal(%.2f, %g)", log(b), PRIOR_SD);
        parameters[THETA_A].prior = prior_a;
        parameters[THETA_B].prior = prior_b;
    }

    /* Roughly sqrt(n) times the guess's sampling sd, and so the posterior's. A start is three times
     * as wide, but stays within reach of the prior and clear of the bounds. */
    const double g = fabs(guess[THETA_G]), k = guess[THETA_K];
    const double sd[PARAMETERS] = {1.25 * b, (2 + k + g / 3) * b, (5 + 3 * k) * (1 + g * g / 8),
                                   2 + 1.7 * k + g / 3};
    const double widest[PARAMETERS] = {b, b, PRIOR_SD, k + 0.5};
    for (size_t j = 0; j < PARAMETERS; j++) {
        parameters[j].start = guess[j];
        parameters[j].scale = fmin(3 * sd[j] / sqrt((double)n), widest[j]);
        setup->declare(setup, &parameters[j]);
    }
}
