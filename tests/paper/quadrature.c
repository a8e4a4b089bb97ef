#include "quadrature.h"

#include <gsl/gsl_randist.h>

#include "support/memory.h"

enum { P = SIX_CITY_PARAMETERS, VISITS = 4, FIRST_AGE = -2, PATTERNS = 1 << VISITS };
enum { CELLS = GRID_POINTS * GRID_POINTS * GRID_POINTS * GRID_POINTS };

/* The rule converges geometrically on smooth integrands that vanish at both ends. Steps are in
 * standard deviations. */
enum { NODES = 57 };
static const double NODE_STEP = 0.25, GRID_STEP = 0.5;

typedef struct {
    double children[2][PATTERNS]; /* by smoking, and by the visits with wheeze as bits */
    double nodes[NODES], weights[NODES];
    const GridMarginal *axes;
    double *log_joint;
} Work;

static const double *read_numbers(Table *table, const char *name) {
    Error error = {0};
    size_t index = 0;
    table_find(table, name, &index, &error);
    const mlvb_column *column = table_read(table, index, MLVB_COLUMN_NUMBERS, &error);
    exit_on_error(&error);
    return column->values;
}

/* The file has each child's visits together, in order of age. */
static void count_children(Table *table, Work *work) {
    const double *wheeze = read_numbers(table, "resp");
    const double *smoke = read_numbers(table, "smoke");
    for (size_t row = 0; row + VISITS <= table_rows(table); row += VISITS) {
        unsigned pattern = 0;
        for (unsigned t = 0; t < VISITS; t++)
            pattern |= (unsigned)(wheeze[row + t] > 0) << t;
        work->children[smoke[row] > 0][pattern]++;
    }
}

/* The chance of a pattern is E[product of the odds at its wheezes / product of (1 + odds)]. */
static double log_likelihood(const Work *work, const double *eta, int smoke) {
    double typical_odds[VISITS];
    for (int t = 0; t < VISITS; t++)
        typical_odds[t] = exp(eta[0] + eta[1] * (FIRST_AGE + t) + eta[2] * smoke);
    const double tau = exp(eta[LOG_TAU]);
    double chances[PATTERNS] = {0};
    for (size_t n = 0; n < NODES; n++) {
        const double effect = exp(tau * work->nodes[n]);
        double odds[PATTERNS] = {1};
        double total = 1;
        for (unsigned t = 0; t < VISITS; t++) {
            for (unsigned k = 0; k < 1U << t; k++)
                odds[k + (1U << t)] = odds[k] * typical_odds[t] * effect;
            total *= 1 + typical_odds[t] * effect;
        }
        for (size_t k = 0; k < PATTERNS; k++)
            chances[k] += work->weights[n] / total * odds[k];
    }
    double sum = 0;
    for (size_t k = 0; k < PATTERNS; k++)
        sum += work->children[smoke][k] * log(chances[k]);
    return sum;
}

/* beta ~ N(0, 50 I), and tau ~ Gamma(shape 1, rate 0.1) with the Jacobian of its logarithm. */
static double log_prior(const double *eta) {
    double sum = log(0.1) - 0.1 * exp(eta[LOG_TAU]) + eta[LOG_TAU];
    for (size_t j = 0; j < LOG_TAU; j++)
        sum += log(gsl_ran_gaussian_pdf(eta[j], sqrt(50)));
    return sum;
}

static void fill_cells(void *context, size_t from, size_t to) {
    const Work *work = context;
    for (size_t cell = from; cell < to; cell++) {
        double eta[P];
        for (size_t j = 0, rest = cell; j < P; j++, rest /= GRID_POINTS)
            eta[j] = work->axes[j].x[rest % GRID_POINTS];
        work->log_joint[cell] =
            log_prior(eta) + log_likelihood(work, eta, 0) + log_likelihood(work, eta, 1);
    }
}

static void marginalise(const double *masses, size_t j, Quadrature *quadrature) {
    GridMarginal *marginal = &quadrature->marginals[j];
    const size_t stride = (size_t)lround(pow(GRID_POINTS, (double)j));
    const double step = marginal->x[1] - marginal->x[0];
    double mass[GRID_POINTS] = {0};
    for (size_t cell = 0; cell < CELLS; cell++)
        mass[cell / stride % GRID_POINTS] += masses[cell];
    for (size_t i = 0; i < GRID_POINTS; i++)
        marginal->density[i] = mass[i] / step;
    double variance = 0;
    weighted_moments(marginal->x, mass, GRID_POINTS, 1, &marginal->spread.mean, &variance);
    marginal->spread.sd = sqrt(variance);
    quadrature->edge_mass += mass[0] + mass[GRID_POINTS - 1];
    quadrature->log_evidence += log(step);
}

Quadrature six_city_quadrature(const Experiment *fit) {
    Quadrature quadrature = {0};
    Work work = {.axes = quadrature.marginals, .log_joint = NEW(double, CELLS)};
    count_children(fit->session.model.table, &work);
    for (int n = 0; n < NODES; n++) {
        work.nodes[n] = NODE_STEP * (n - (NODES - 1) / 2.0);
        work.weights[n] = NODE_STEP * gsl_ran_ugaussian_pdf(work.nodes[n]);
    }
    for (size_t j = 0; j < P; j++) {
        const Spread guess = run_spread(fit, j);
        for (int i = 0; i < GRID_POINTS; i++)
            quadrature.marginals[j].x[i] =
                guess.mean + guess.sd * GRID_STEP * (i - (GRID_POINTS - 1) / 2.0);
    }
    team_each(&fit->session.team, CELLS, 1024, fill_cells, &work);
    quadrature.log_evidence = normalise_weights(work.log_joint, CELLS, work.log_joint);
    for (size_t j = 0; j < P; j++)
        marginalise(work.log_joint, j, &quadrature);
    free(work.log_joint);
    return quadrature;
}
