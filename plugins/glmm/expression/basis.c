#include "expression/basis.h"

#include <math.h>

#include "expression/evaluate.h"
#include "expression/factor.h"
#include "expression/spline.h"
#include "formula/arguments.h"
#include "support/regression.h"

/* If less than this share of a power's length is new, the points are too few for its degree. */
#define EXHAUSTED 1e-10

Basis basis_single(Arena *arena, const double *values) {
    const Basis basis = {1, TAKE(arena, const double *, 1), TAKE(arena, const char *, 1)};
    basis.columns[0] = values;
    basis.suffixes[0] = "";
    return basis;
}

Basis basis_new(const Data *data, const Node *node, size_t count, double **cells) {
    if (count == 0 || count > BASIS_MAX_COLUMNS)
        refuse(data->arena, "'%.*s' would have %zu columns, but it may have from 1 to %d.",
               SOURCE(node), count, BASIS_MAX_COLUMNS);
    const Basis basis = {count, TAKE(data->arena, const double *, count),
                         TAKE(data->arena, const char *, count)};
    *cells = TAKE(data->arena, double, count * data->rows);
    for (size_t k = 0; k < count; k++) {
        basis.columns[k] = *cells + k * data->rows;
        basis.suffixes[k] = arena_printf(data->arena, "%zu", k + 1);
    }
    return basis;
}

/* ---- Polynomials ---------------------------------------------------------------------------- */

static void centre(double *x, size_t rows) {
    double sum = 0;
    for (size_t i = 0; i < rows; i++)
        sum += x[i];
    for (size_t i = 0; i < rows; i++)
        x[i] -= sum / (double)rows;
}

/* Takes from x its mean, and its part along each of some orthonormal columns. */
static void orthogonalise(double *x, const double *const *columns, size_t count, size_t rows) {
    centre(x, rows);
    for (size_t j = 0; j < count; j++) {
        const double part = dot(columns[j], x, rows);
        for (size_t i = 0; i < rows; i++)
            x[i] -= part * columns[j][i];
    }
}

/* The polynomials of degree 1 and up that are orthonormal on the points x. Each is x times the
 * last, made orthogonal to the rest twice over: Arnoldi's iteration, which unlike a QR of the
 * powers is stable at any degree. */
static Basis orthogonal_polynomials(const Data *data, const Node *node, const double *x,
                                    size_t degree) {
    const size_t rows = data->rows;
    double *cells = NULL;
    const Basis basis = basis_new(data, node, degree, &cells);
    for (size_t k = 0; k < degree; k++) {
        double *column = cells + k * rows;
        for (size_t i = 0; i < rows; i++)
            column[i] = k ? basis.columns[0][i] * basis.columns[k - 1][i] : x[i] - x[0];
        const double before = sqrt(dot(column, column, rows));
        orthogonalise(column, basis.columns, k, rows);
        orthogonalise(column, basis.columns, k, rows);
        const double length = sqrt(dot(column, column, rows));
        if (!(length > EXHAUSTED * before))
            refuse(data->arena,
                   "'%.*s' needs more distinct values than its degree, but has %zu. Lower the "
                   "degree.",
                   SOURCE(node), k + 1);
        for (size_t i = 0; i < rows; i++)
            column[i] /= length;
    }
    return basis;
}

static Basis call_poly(const Data *data, const Node *call) {
    const Arguments given = arguments_match(data->arena, call, "x, degree, raw");
    const size_t degree = constant_count(data, given.at[1], 1, BASIS_MAX_COLUMNS);
    if (!constant_flag(data, given.at[2], false))
        return orthogonal_polynomials(
            data, call, variable_read(data, given.at[0], MLVB_COLUMN_NUMBERS).values, degree);
    const double *x = evaluate_numbers(data, given.at[0]);
    double *cells = NULL;
    const Basis basis = basis_new(data, call, degree, &cells);
    for (size_t k = 0; k < degree; k++)
        for (size_t i = 0; i < data->rows; i++)
            cells[k * data->rows + i] = pow(x[i], (double)(k + 1));
    return basis;
}

Basis polynomial_contrasts(const Data *data, const Node *node, Variable factor) {
    static const char *const trends[] = {".L", ".Q", ".C"};
    double *cells = NULL;
    const Basis basis = basis_new(data, node, factor.level_count - 1, &cells);
    double *scores = TAKE(data->arena, double, factor.level_count);
    for (size_t k = 0; k < factor.level_count; k++)
        scores[k] = (double)k;
    const Data levels = {.arena = data->arena, .rows = factor.level_count};
    const Basis by_level = orthogonal_polynomials(&levels, node, scores, basis.count);
    for (size_t k = 0; k < basis.count; k++) {
        basis.suffixes[k] = k < 3 ? trends[k] : arena_printf(data->arena, "^%zu", k + 1);
        for (size_t i = 0; i < data->rows; i++)
            cells[k * data->rows + i] = by_level.columns[k][(size_t)factor.values[i]];
    }
    return basis;
}

/* ---- Indicators ----------------------------------------------------------------------------- */

/* lme4's dummy(f, levels): a column for each level named, or for all but the first. */
static Basis call_dummy(const Data *data, const Node *call) {
    const Arguments given = arguments_match(data->arena, call, "f, levelsToKeep");
    const Variable factor = evaluate(data, given.at[0], MLVB_COLUMN_LABELS);
    const Constants named = given.at[1] ? constants_read(data, given.at[1]) : (Constants){0};
    double *cells = NULL;
    const Basis basis =
        basis_new(data, call, named.count ? named.count : factor.level_count - 1, &cells);
    for (size_t k = 0; k < basis.count; k++) {
        const size_t level =
            named.count ? factor_level(data, given.at[0], factor, named.items[k]) : k + 1;
        basis.suffixes[k] = factor.levels[level];
        for (size_t i = 0; i < data->rows; i++)
            cells[k * data->rows + i] =
                isnan(factor.values[i]) ? (double)NAN : factor.values[i] == (double)level;
    }
    return basis;
}

typedef struct {
    const char *name;
    Basis (*make)(const Data *data, const Node *call);
} Maker;

static const Maker *find_maker(const Node *call) {
    static const Maker makers[] = {
        {"poly", call_poly}, {"dummy", call_dummy}, {"ns", natural_spline}, {"bs", b_spline}};
    for (size_t k = 0; k < sizeof makers / sizeof *makers; k++)
        if (node_is(call, NODE_CALL, makers[k].name))
            return &makers[k];
    return NULL;
}

bool makes_basis(const Node *call) { return find_maker(call) != NULL; }

Basis basis_call(const Data *data, const Node *call) {
    const Basis basis = find_maker(call)->make(data, call);
    if (basis.count == 1)
        basis.suffixes[0] = "";
    return basis;
}
