/* Observations are taken one at a time, as in section 6.4 of Durbin and Koopman, so nothing is
 * inverted. Matrices are all 3 x 3, with zeros past the model's dimension. */
#include "kalman.h"

#include <mlvb/density.h>
#include <string.h>

#include "sampling/random.h"
#include "support/matrix.h"

enum { D = LINEAR_MOST };

typedef struct {
    double at[D][D];
} Matrix;

typedef struct {
    double vector[D];
    Matrix matrix;
} Pair;

static Matrix leading(const double (*whole)[D], size_t d, double factor) {
    Matrix m;
    for (size_t i = 0; i < D; i++)
        for (size_t j = 0; j < D; j++)
            m.at[i][j] = i < d && j < d ? factor * whole[i][j] : 0;
    return m;
}

static Matrix transposed(Matrix m) {
    matrix_transpose(*m.at, D);
    return m;
}

/* m v and m M m' */
static Pair mapped(Matrix m, Pair pair) {
    Pair image;
    for (size_t i = 0; i < D; i++) {
        image.vector[i] = dot(m.at[i], pair.vector, D);
        for (size_t j = 0; j < D; j++) {
            image.matrix.at[i][j] = 0;
            for (size_t k = 0; k < D; k++)
                image.matrix.at[i][j] += m.at[i][k] * dot(pair.matrix.at[k], m.at[j], D);
        }
    }
    return image;
}

/* Adds a u to the vector, and b u u' to the matrix. */
static void add_outer(Pair *pair, double a, double b, const double *u) {
    add_scaled(pair->vector, a, u, D);
    for (size_t i = 0; i < D; i++)
        add_scaled(pair->matrix.at[i], b * u[i], u, D);
}

typedef struct {
    Pair predicted;
    double innovation[2], variance[2], gain[2][D]; /* the gain is P h */
} Visit;

static double filter(const Observations *data, size_t s, const double *theta, Visit *visits) {
    const Matrix noise = transposed(leading(linear_b, data->d, theta[SIGMA]));
    Pair state = {0};
    copy_doubles(state.vector, linear_start, data->d);
    double log_likelihood = 0;
    for (size_t t = 0; t < data->length; t++) {
        Visit *visit = &visits[t];
        for (size_t k = 0; k < D; k++)
            add_outer(&state, 0, 1, noise.at[k]);
        visit->predicted = state;
        for (size_t c = 0; c < 2; c++) {
            if (isnan(data->y[s][t][c]))
                continue;
            for (size_t i = 0; i < D; i++)
                visit->gain[c][i] = dot(state.matrix.at[i], linear_h[c], D);
            const double f = dot(visit->gain[c], linear_h[c], D) + theta[TAU] * theta[TAU];
            const double v = data->y[s][t][c] - dot(linear_h[c], state.vector, D);
            log_likelihood += mlvb_normal_lpdf(v, 0, sqrt(f));
            add_outer(&state, v / f, -1 / f, visit->gain[c]);
            visit->innovation[c] = v;
            visit->variance[c] = f;
        }
        state = mapped(leading(linear_a, data->d, theta[RHO]), state);
    }
    return log_likelihood;
}

static void smooth_back(const Observations *data, size_t s, const double *theta,
                        const Visit *visits, Smooth *smooth) {
    Pair back = {0}; /* r and N */
    for (size_t t = data->length; t-- > 0;) {
        const Visit *visit = &visits[t];
        for (size_t c = 2; c-- > 0;) {
            if (isnan(data->y[s][t][c]))
                continue;
            const double f = visit->variance[c];
            Matrix l_transposed;
            matrix_identity(*l_transposed.at, D);
            for (size_t i = 0; i < D; i++)
                add_scaled(l_transposed.at[i], -linear_h[c][i] / f, visit->gain[c], D);
            back = mapped(l_transposed, back);
            add_outer(&back, visit->innovation[c] / f, 1 / f, linear_h[c]);
        }
        const Pair shift = mapped(visit->predicted.matrix, back);
        for (size_t i = 0; i < D; i++) {
            smooth->mean[s][t][i] = visit->predicted.vector[i] + shift.vector[i];
            smooth->variance[s][t][i] = visit->predicted.matrix.at[i][i] - shift.matrix.at[i][i];
        }
        back = mapped(transposed(leading(linear_a, data->d, theta[RHO])), back);
    }
}

double kalman(const Observations *data, const double *theta, Smooth *smooth) {
    double log_likelihood = 0;
    for (size_t s = 0; s < KALMAN_SERIES; s++) {
        Visit visits[MOST_TIMES] = {0};
        log_likelihood += filter(data, s, theta, visits);
        if (smooth)
            smooth_back(data, s, theta, visits, smooth);
    }
    return log_likelihood;
}

static void simulate(Observations *data, size_t s, const double *theta) {
    Stream stream = stream_open(key_from_seed(data->d), s);
    const Matrix noise = transposed(leading(linear_b, data->d, theta[SIGMA]));
    Pair state = {0};
    copy_doubles(state.vector, linear_start, data->d);
    for (size_t t = 0; t < data->length; t++) {
        for (size_t k = 0; k < D; k++)
            add_scaled(state.vector, stream_normal(&stream), noise.at[k], D);
        for (size_t c = 0; c < 2; c++) {
            const bool missing = c >= linear_columns(data->d) || t == 3 || t == 4 || t == 7 ||
                                 (t + s) % 6 == 2 + 3 * c;
            const double y =
                dot(linear_h[c], state.vector, D) + theta[TAU] * stream_normal(&stream);
            data->y[s][t][c] = missing ? NAN : y;
        }
        state = mapped(leading(linear_a, data->d, theta[RHO]), state);
    }
}

Observations observations_make(size_t d, size_t length, const double *theta, Text *csv) {
    Observations data = {.d = d, .length = length};
    for (size_t s = 0; s < KALMAN_SERIES; s++)
        simulate(&data, s, theta);
    text_printf(csv, "series,time,y,w\n");
    for (size_t t = length; t-- > 0;)
        for (size_t s = 0; t != 3 && t != 4 && s < KALMAN_SERIES; s++)
            text_printf(csv, "%zu,%zu,%.17g,%.17g\n", s, t, data.y[s][t][0], data.y[s][t][1]);
    return data;
}
