/* Evaluating a surrogate. learn.c makes one. */
#include "estimate/learned/surrogate.h"

#include "support/matrix.h"
#include "support/memory.h"

void surrogate_free(Surrogate *surrogate) {
    chart_free(&surrogate->acceptance.chart);
    chart_free(&surrogate->summaries.chart);
    conditional_free(surrogate->acceptance.conditional);
    conditional_free(surrogate->summaries.conditional);
    quasi_free(surrogate->summaries.quasi);
    projection_free(surrogate->projection);
    free(surrogate->observed);
    *surrogate = (Surrogate){0};
}

typedef struct {
    size_t member;
    const double *theta;
    size_t count;
    const double *const *values;
    size_t value_count;
    double *table;
    size_t stride;
} Query;

static void add_origin(const Part *part, const Query *query, double weight) {
    const size_t p = part->conditional->layout.inputs;
    double *origin = NEW(double, p + query->value_count), *log_densities = origin + p;
    conditional_add(part->conditional, 0, &(Pairing){1, origin, query->value_count, query->values},
                    1, log_densities, 1);
    for (size_t v = 0; v < query->value_count; v++)
        for (size_t i = 0; i < query->count; i++)
            query->table[v * query->stride + i] += weight * (log_densities[v] + part->offset);
    free(origin);
}

static void add_part(const Part *part, const Query *query, double weight) {
    if (!part->conditional)
        return;
    const size_t p = part->conditional->layout.inputs;
    double *inputs = NEW(double, query->count *p);
    for (size_t i = 0; i < query->count; i++)
        chart_place(&part->chart, query->theta + i * p, inputs + i * p);
    const Pairing pairing = {query->count, inputs, query->value_count, query->values};
    const size_t members =
        part->quasi ? quasi_members(part->quasi) : part->conditional->member_count;
    const bool all = query->member == ALL_MEMBERS;
    const size_t first = all ? 0 : query->member % members, count = all ? members : 1;
    const double share = weight / (double)count;
    double of_quasi = 0;
    for (size_t m = first; m < first + count; m++) {
        if (part->quasi && (!part->shared || m % 2)) {
            quasi_add(part->quasi, m, &pairing, share, query->table, query->stride);
            of_quasi += share;
        } else {
            conditional_add(part->conditional, m, &pairing, share, query->table, query->stride);
        }
    }
    if (of_quasi > 0)
        add_origin(part, query, of_quasi);
    free(inputs);
}

static void add_acceptance(const Surrogate *surrogate, Query query, double times) {
    const double accepted = 1;
    const double *row = &accepted;
    query.values = &row;
    query.value_count = 1;
    add_part(&surrogate->acceptance, &query, times);
}

static size_t modelled_size(const Surrogate *surrogate) {
    return surrogate->projection ? projection_size(surrogate->projection) : surrogate->d;
}

void surrogate_add(const Surrogate *surrogate, size_t member, const double *theta, size_t count,
                   double *log_likelihood) {
    const double **rows = NEW(const double *, surrogate->observed_count);
    for (size_t i = 0; surrogate->observed && i < surrogate->observed_count; i++)
        rows[i] = surrogate->observed + i * modelled_size(surrogate);
    const Query query = {member, theta, count, rows, surrogate->observed_count, log_likelihood, 0};
    add_acceptance(surrogate, query, (double)surrogate->observed_count);
    add_part(&surrogate->summaries, &query, 1);
    free(rows);
}

void surrogate_table(const Surrogate *surrogate, const double *theta, size_t count,
                     const double *const *values, size_t value_count, double *table) {
    const size_t size = modelled_size(surrogate);
    const double **rows = NEW(const double *, value_count);
    double *projected = NEW(double, surrogate->projection ? value_count *size : 0);
    for (size_t v = 0; v < value_count; v++) {
        rows[v] = values[v];
        if (surrogate->projection) {
            projection_apply(surrogate->projection, values[v], projected + v * size);
            rows[v] = projected + v * size;
        }
    }
    const Query query = {ALL_MEMBERS, theta, count, rows, value_count, table, count};
    fill_doubles(table, 0, count);
    add_acceptance(surrogate, query, 1);
    for (size_t v = 1; v < value_count; v++)
        copy_doubles(table + v * count, table, count);
    add_part(&surrogate->summaries, &query, 1);
    free(projected);
    free(rows);
}
