/* The small matrices of a group's effects. Written on Vec, so that the kernel and the scalar code
 * share them. Only the lower triangle of a root is ever written or read. */
#pragma once

#include "model/row.h"

typedef struct {
    Vec at[MAX_EFFECTS][MAX_EFFECTS];
} Square;

/* out = M x and out = M' x, for lower triangular M. */
INLINE void lower_times(size_t q, const Square *m, const Vec *x, Vec *out) {
    for (size_t i = 0; i < q; i++) {
        Vec sum = m->at[i][0] * x[0];
        for (size_t j = 1; j <= i; j++)
            sum += m->at[i][j] * x[j];
        out[i] = sum;
    }
}

INLINE void upper_times(size_t q, const Square *m, const Vec *x, Vec *out) {
    for (size_t j = 0; j < q; j++) {
        Vec sum = m->at[j][j] * x[j];
        for (size_t i = j + 1; i < q; i++)
            sum += m->at[i][j] * x[i];
        out[j] = sum;
    }
}

/* M = R R', in place. A pivot that rounding has eaten is raised, so R is always invertible.
 * What lies under it is rounding error too, which would grow from column to column. */
INLINE void cholesky(size_t q, Square *m) {
    for (size_t j = 0; j < q; j++) {
        Vec pivot = m->at[j][j];
        for (size_t k = 0; k < j; k++)
            pivot -= m->at[j][k] * m->at[j][k];
        const Vec least = 1e-15 * m->at[j][j];
        m->at[j][j] = mlvb_vec_sqrt(mlvb_vec_max(pivot, least));
        for (size_t i = j + 1; i < q; i++) {
            Vec sum = m->at[i][j];
            for (size_t k = 0; k < j; k++)
                sum -= m->at[i][k] * m->at[j][k];
            if (j > 0)
                sum = mlvb_vec_if_less(pivot, least, all(0), sum);
            m->at[i][j] = sum / m->at[j][j];
        }
    }
}

INLINE void invert_lower(size_t q, const Square *m, Square *inverse) {
    for (size_t i = 0; i < q; i++) {
        inverse->at[i][i] = 1 / m->at[i][i];
        for (size_t j = 0; j < i; j++) {
            Vec sum = all(0);
            for (size_t k = j; k < i; k++)
                sum -= m->at[i][k] * inverse->at[k][j];
            inverse->at[i][j] = sum * inverse->at[i][i];
        }
    }
}

/* The effects' correlation is C C', and their covariance L L' with L = diag(sd) C. */
typedef struct {
    Square c, l;
} Covariance;

/* Each correlation matrix is drawn this far towards the identity. That changes no likelihood to
 * speak of, while the inverse of one that is nearer to singular would be all rounding error. */
static const double LEAST_EIGENVALUE = 1e-10;

INLINE void covariance_at(const GroupTerm *term, size_t q, Theta theta, Covariance *covariance) {
    Square *c = &covariance->c;
    for (size_t i = 0; i < q; i++)
        for (size_t j = 0; j <= i; j++)
            c->at[i][j] = all(i == j);
    if (q > 1) {
        for (const EffectBlock *b = term->blocks; b < term->blocks + term->block_count; b++)
            for (size_t i = 1; i < b->count; i++)
                for (size_t j = 0; j < i; j++)
                    c->at[b->first + i][b->first + j] =
                        (1 - LEAST_EIGENVALUE) * theta_at(theta, correlation_index(b, i, j));
        cholesky(q, c);
    }
    for (size_t i = 0; i < q; i++)
        for (size_t j = 0; j <= i; j++)
            covariance->l.at[i][j] = theta_at(theta, term->sds + i) * c->at[i][j];
}

/* If the likelihood has precision A in b = L u, then u has the conditional precision
 * I + L' A L = R R'. Writes the whole of A L, and R^-1. */
INLINE void condition(size_t q, const Square *l, const double *a, Square *al,
                      Square *inverse_root) {
    Square root;
    for (size_t i = 0; i < q; i++)
        for (size_t j = 0; j < q; j++) {
            Vec sum = a[i * q + j] * l->at[j][j];
            for (size_t k = j + 1; k < q; k++)
                sum += a[i * q + k] * l->at[k][j];
            al->at[i][j] = sum;
        }
    for (size_t i = 0; i < q; i++)
        for (size_t j = 0; j <= i; j++) {
            Vec sum = all(i == j);
            for (size_t k = i; k < q; k++)
                sum += l->at[k][i] * al->at[k][j];
            if (i == j && q > 1)
                sum = mlvb_vec_max(sum, all(1));
            root.at[i][j] = sum;
        }
    cholesky(q, &root);
    invert_lower(q, &root, inverse_root);
}
