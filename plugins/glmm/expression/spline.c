#include "expression/spline.h"

#include <math.h>
#include <string.h>

#include "expression/factor.h"
#include "expression/function.h"
#include "formula/arguments.h"
#include "support/regression.h"

enum { CUBIC = 3, MOST_DEGREE = 10 };

/* What a call asks for. An argument that was not given is NULL. */
typedef struct {
    const Node *call, *x, *df, *knots, *boundary;
    size_t degree;
    size_t first;         /* 0 with an intercept, and otherwise 1: the first B-spline is left out */
    size_t plain_columns; /* what it has with no inner knot */
} Request;

/* Each boundary knot stands degree + 1 times, with the inner knots between. */
typedef struct {
    size_t degree, count; /* of the B-splines */
    double *knots;
    const double *x;
} Spline;

static double lower(const Spline *spline) { return spline->knots[0]; }
static double upper(const Spline *spline) { return spline->knots[spline->count]; }

/* ---- Knots ---------------------------------------------------------------------------------- */

static const double *given_knots(const Data *data, const Node *node, size_t *count) {
    const Constants given = constants_read(data, node);
    double *numbers = TAKE(data->arena, double, given.count);
    for (size_t k = 0; k < given.count; k++)
        numbers[k] = given.items[k].number;
    const double *knots = sorted_values(data->arena, numbers, given.count, count);
    if (*count < given.count)
        refuse(data->arena, "the knots '%.*s' must be finite numbers.", SOURCE(node));
    return knots;
}

/* At equal steps of the quantiles of the values that lie within the boundary. */
static const double *quantile_knots(const Data *data, const double *sorted, const double *boundary,
                                    size_t count) {
    size_t first = 0;
    size_t last = data->rows - 1;
    while (first < last && sorted[first] < boundary[0])
        first++;
    while (first < last && sorted[last] > boundary[1])
        last--;
    double *knots = TAKE(data->arena, double, count);
    for (size_t k = 0; k < count; k++)
        knots[k] = sorted_quantile(sorted + first, last + 1 - first,
                                   (double)(k + 1) / (double)(count + 1));
    return knots;
}

static Spline place_knots(const Data *data, const Request *request) {
    const double *x = variable_read(data, request->x, MLVB_COLUMN_NUMBERS).values;
    size_t count = 0;
    const double *sorted = sorted_values(data->arena, x, data->rows, &count);
    const double range[] = {sorted[0], sorted[count - 1]};
    const double *boundary =
        request->boundary ? given_knots(data, request->boundary, &count) : range;
    if ((request->boundary && count != 2) || boundary[0] == boundary[1])
        refuse(data->arena, "'%.*s' needs two boundary knots that differ, and values that vary.",
               SOURCE(request->call));

    const size_t df = constant_count(data, request->df, 1, BASIS_MAX_COLUMNS);
    if (request->df && df < request->plain_columns)
        refuse(data->arena, "'%.*s' needs a df of at least %zu.", SOURCE(request->call),
               request->plain_columns);
    count = request->df ? df - request->plain_columns : 0;
    const double *inner = request->knots ? given_knots(data, request->knots, &count)
                                         : quantile_knots(data, sorted, boundary, count);
    if (count && (inner[0] < boundary[0] || inner[count - 1] >= boundary[1]))
        refuse(data->arena,
               "the knots of '%.*s' must lie between %g and %g, short of the last. If many values "
               "are tied, lower df or give knots of your own.",
               SOURCE(request->call), boundary[0], boundary[1]);

    const size_t order = request->degree + 1;
    const Spline spline = {request->degree, count + order,
                           TAKE(data->arena, double, count + 2 * order), x};
    memcpy(spline.knots + order, inner, count * sizeof *inner);
    for (size_t k = 0; k < order; k++) {
        spline.knots[k] = boundary[0];
        spline.knots[spline.count + k] = boundary[1];
    }
    return spline;
}

/* ---- B-splines ------------------------------------------------------------------------------ */

static double ratio(double a, double b) { return b > 0 ? a / b : 0; }

/* Writes a derivative of each B-spline at x, by the recurrence of Cox and de Boor, whose last steps
 * differentiate (de Boor, A Practical Guide to Splines, chapters IX and X). Past the boundary, the
 * end pieces go on. `b` holds count + 1 numbers. */
static void b_splines_at(const Spline *spline, double x, size_t derivative, double *b) {
    const double *t = spline->knots;
    size_t piece = spline->degree;
    while (piece + 1 < spline->count && (t[piece + 1] <= x || t[piece + 1] == t[0]))
        piece++;
    memset(b, 0, (spline->count + 1) * sizeof *b);
    b[piece] = 1;
    for (size_t degree = 1; degree <= spline->degree; degree++)
        for (size_t j = piece - degree; j <= piece; j++) {
            const double left = ratio(b[j], t[j + degree] - t[j]);
            const double right = ratio(b[j + 1], t[j + degree + 1] - t[j + 1]);
            if (degree + derivative > spline->degree)
                b[j] = (double)degree * (left - right);
            else
                b[j] = (x - t[j]) * left + (t[j + degree + 1] - x) * right;
        }
}

Basis b_spline(const Data *data, const Node *call) {
    const Arguments given =
        arguments_match(data->arena, call, "x, df, knots, degree, intercept, Boundary.knots");
    Request request = {.call = call,
                       .x = given.at[0],
                       .df = given.at[1],
                       .knots = given.at[2],
                       .boundary = given.at[5],
                       .degree = constant_count(data, given.at[3], CUBIC, MOST_DEGREE),
                       .first = !constant_flag(data, given.at[4], false)};
    request.plain_columns = request.degree + 1 - request.first;
    const Spline spline = place_knots(data, &request);
    double *cells = NULL;
    const Basis basis = basis_new(data, call, spline.count - request.first, &cells);
    double *b = TAKE(data->arena, double, spline.count + 1);
    for (size_t i = 0; i < data->rows; i++) {
        b_splines_at(&spline, spline.x[i], 0, b);
        for (size_t k = 0; k < basis.count; k++)
            cells[k * data->rows + i] = b[request.first + k];
    }
    return basis;
}

/* ---- Natural splines ------------------------------------------------------------------------ */

/* Turns x into the Householder vector u that reflects it onto the first axis, scaled as by LINPACK:
 * the reflection is I - u u' / u[0]. */
static void make_reflection(double *x, size_t count) {
    const double length = x[0] < 0 ? -sqrt(dot(x, x, count)) : sqrt(dot(x, x, count));
    for (size_t k = 0; k < count; k++)
        x[k] /= length;
    x[0] += 1;
}

static void reflect(const double *u, double *x, size_t count) {
    const double part = dot(u, x, count) / u[0];
    for (size_t k = 0; k < count; k++)
        x[k] -= part * u[k];
}

/* The cubic B-splines, continued as straight lines past the boundary. */
static void linear_tails_at(const Spline *spline, double x, double *b, double *slope) {
    const double nearest = fmin(fmax(x, lower(spline)), upper(spline));
    b_splines_at(spline, nearest, 0, b);
    if (x == nearest)
        return;
    b_splines_at(spline, nearest, 1, slope);
    for (size_t k = 0; k < spline->count; k++)
        b[k] += (x - nearest) * slope[k];
}

/* The combinations of B-splines that have no curvature at either boundary. Of the many bases of
 * that space, R takes the last columns of Q in the QR of the two constraints. */
Basis natural_spline(const Data *data, const Node *call) {
    const Arguments given =
        arguments_match(data->arena, call, "x, df, knots, intercept, Boundary.knots");
    const size_t first = !constant_flag(data, given.at[3], false);
    const Spline spline = place_knots(data, &(Request){.call = call,
                                                       .x = given.at[0],
                                                       .df = given.at[1],
                                                       .knots = given.at[2],
                                                       .boundary = given.at[4],
                                                       .degree = CUBIC,
                                                       .first = first,
                                                       .plain_columns = 2 - first});
    const size_t count = spline.count - first;
    double *cells = NULL;
    const Basis basis = basis_new(data, call, count - 2, &cells);
    const size_t room = spline.count + 1;
    double *b = TAKE(data->arena, double, 4 * room);
    double *slope = b + room;
    double *at_lower = b + 2 * room;
    double *at_upper = b + 3 * room;
    b_splines_at(&spline, lower(&spline), 2, at_lower);
    b_splines_at(&spline, upper(&spline), 2, at_upper);
    make_reflection(at_lower + first, count);
    reflect(at_lower + first, at_upper + first, count);
    make_reflection(at_upper + first + 1, count - 1);
    for (size_t i = 0; i < data->rows; i++) {
        linear_tails_at(&spline, spline.x[i], b, slope);
        reflect(at_lower + first, b + first, count);
        reflect(at_upper + first + 1, b + first + 1, count - 1);
        for (size_t k = 0; k < basis.count; k++)
            cells[k * data->rows + i] = b[first + 2 + k];
    }
    return basis;
}
