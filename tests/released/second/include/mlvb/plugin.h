/* Short ways to export a plugin and to write its `create`. */
#ifndef MLVB_PLUGIN_H
#define MLVB_PLUGIN_H

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "abi.h"

#define MLVB_COUNT(array) (sizeof(array) / sizeof *(array))

/* Defines mlvb_entry in C:  MLVB_PLUGIN(.name = "mine", .create = create, ...) */
#define MLVB_PLUGIN(...)                                                                           \
    const mlvb_plugin *mlvb_entry(void) {                                                          \
        static const mlvb_plugin plugin = {                                                        \
            .abi_version = MLVB_ABI_VERSION, .size = sizeof(mlvb_plugin), __VA_ARGS__};            \
        return &plugin;                                                                            \
    }

/* A descriptor with no slots yet, for C++17, which lacks designated initialisers. */
static inline mlvb_plugin mlvb_blank_plugin(const char *name) {
    mlvb_plugin plugin;
    memset(&plugin, 0, sizeof plugin);
    plugin.abi_version = MLVB_ABI_VERSION;
    plugin.size = sizeof plugin;
    plugin.name = name;
    return plugin;
}

/* Makes MLVB_PROMISE_* promises, in `create`. A host that predates them gets none. */
static inline void mlvb_promise(mlvb_model *model, uint64_t promises) {
    if (model->size >= offsetof(mlvb_model, promises) + sizeof model->promises)
        model->promises |= promises;
}

/* ---- Parameters: theta[0] is the first declared, and so on ---------------------------------- */

/* Whether the host is later than the first release. */
static inline int mlvb_takes_notes(const mlvb_setup *setup) {
    return setup->size >= offsetof(mlvb_setup, note) + sizeof setup->note && setup->note;
}

/* One to add to, and then give to setup->declare. */
static inline mlvb_parameter mlvb_parameter_between(const char *name, double lower, double upper,
                                                    const char *prior, const char *help) {
    mlvb_parameter parameter;
    memset(&parameter, 0, sizeof parameter);
    parameter.size = sizeof parameter;
    parameter.name = name;
    parameter.help = help;
    parameter.prior = prior;
    parameter.lower = lower;
    parameter.upper = upper;
    return parameter;
}

static inline void mlvb_declare_between(mlvb_setup *setup, const char *name, double lower,
                                        double upper, const char *prior, const char *help) {
    const mlvb_parameter parameter = mlvb_parameter_between(name, lower, upper, prior, help);
    setup->declare(setup, &parameter);
}

static inline void mlvb_declare(mlvb_setup *setup, const char *name, const char *prior,
                                const char *help) {
    mlvb_declare_between(setup, name, -HUGE_VAL, HUGE_VAL, prior, help);
}

static inline void mlvb_declare_positive(mlvb_setup *setup, const char *name, const char *prior,
                                         const char *help) {
    mlvb_declare_between(setup, name, 0, HUGE_VAL, prior, help);
}

/* A whole number from `least` to `most`, both included; either may be infinite. The first release
 * would hand the plugin fractions, so under it the start fails. */
static inline void mlvb_declare_integer(mlvb_setup *setup, const char *name, double least,
                                        double most, const char *prior, const char *help) {
    mlvb_parameter parameter =
        mlvb_parameter_between(name, ceil(least) - 0.5, floor(most) + 0.5, prior, help);
    parameter.integer = 1;
    if (mlvb_takes_notes(setup))
        setup->declare(setup, &parameter);
    else
        setup->refuse(setup, "it has an integer parameter, which this mlvb lacks. Upgrade mlvb.");
}

/* ---- Data and state. After a NULL the host has the reason, and `create` returns 1 ----------- */

/* setup->refuse with a printf format:  return mlvb_refuse(setup, "row %zu ...", row + 1); */
#if defined(__GNUC__)
__attribute__((format(printf, 2, 3)))
#endif
static inline int
mlvb_refuse(mlvb_setup *setup, const char *format, ...) {
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    setup->refuse(setup, message);
    return 1;
}

/* setup->note with a printf format. It does nothing under a host that takes no notes. */
#if defined(__GNUC__)
__attribute__((format(printf, 2, 3)))
#endif
static inline void
mlvb_note(mlvb_setup *setup, const char *format, ...) {
    if (!mlvb_takes_notes(setup))
        return;
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    setup->note(setup, message);
}

/* setup->has_prior and setup->choose, which are 0 under a host that lacks them. */
static inline int mlvb_has_prior(mlvb_setup *setup, const char *name) {
    return setup->size > offsetof(mlvb_setup, has_prior) && setup->has_prior &&
           setup->has_prior(setup, name);
}

static inline int mlvb_choose_setting(mlvb_setup *setup, const char *name, const char *value) {
    return setup->size > offsetof(mlvb_setup, choose) && setup->choose &&
           setup->choose(setup, name, value);
}

/* Whether the column has this MLVB_TRAIT_*. Under a host that tells of none, it has none. */
static inline int mlvb_column_has(const mlvb_column *column, uint64_t trait) {
    return column->size >= offsetof(mlvb_column, traits) + sizeof column->traits &&
           (column->traits & trait) != 0;
}

/* Whether the data have a column of exactly this name. Unlike setup->column, it cannot fail the
 * start. It is 0 under a host that does not list its columns. */
static inline int mlvb_column_exists(mlvb_setup *setup, const char *name) {
    if (setup->size < offsetof(mlvb_setup, column_name) + sizeof setup->column_name ||
        !setup->column_name)
        return 0;
    for (size_t index = 0; setup->column_name(setup, index); index++)
        if (strcmp(setup->column_name(setup, index), name) == 0)
            return 1;
    return 0;
}

/* The numbers in a column, setup->rows of them, which last until `destroy`. */
static inline const double *mlvb_numbers(mlvb_setup *setup, const char *name) {
    const mlvb_column *column = setup->column(setup, name, MLVB_COLUMN_NUMBERS);
    return column ? column->values : NULL;
}

/* The whole number that x is but for rounding error, as 0.07 * 100 is 7; otherwise x. It
 * allows for (1 - p) n with p saved to 15 digits and n up to a million. */
static inline double mlvb_snap(double x) {
    const double whole = round(x);
    return fabs(x - whole) <= 1e-9 + 1e-14 * fabs(x) ? whole + 0.0 : x;
}

/* The same, refusing any that is not 0, 1, 2, ... */
static inline const double *mlvb_counts(mlvb_setup *setup, const char *name) {
    const int32_t as = mlvb_takes_notes(setup) ? MLVB_COLUMN_COUNTS : MLVB_COLUMN_NUMBERS;
    const mlvb_column *column = setup->column(setup, name, as);
    for (size_t row = 0; column && row < column->rows; row++) {
        const double value = column->values[row];
        if (value < 0 || value != floor(value)) {
            mlvb_refuse(setup, "row %zu of column '%s' is %.15g. Give counts: 0, 1, 2 and so on.",
                        row + 1, column->name, value);
            return NULL;
        }
    }
    return column ? column->values : NULL;
}

/* Zeroed memory, released by free. For a state that owns nothing else, set .destroy = free. */
static inline void *mlvb_allocate(mlvb_setup *setup, size_t bytes) {
    void *block = calloc(1, bytes ? bytes : 1);
    if (!block)
        mlvb_refuse(setup, "there is no memory for %zu more bytes. Use fewer rows.", bytes);
    return block;
}

/* The rows that share each label of a column. Those of group g are
 *
 *     row[first[g]], ..., row[first[g + 1] - 1]. */
typedef struct mlvb_groups {
    size_t count;
    const char *const *labels;
    const size_t *first, *row;
} mlvb_groups;

/* One block, released by free. */
static inline mlvb_groups *mlvb_group_by(mlvb_setup *setup, const char *name) {
    const mlvb_column *column = setup->column(setup, name, MLVB_COLUMN_LABELS);
    if (!column)
        return NULL;
    const size_t count = column->level_count;
    mlvb_groups *groups = (mlvb_groups *)mlvb_allocate(
        setup, sizeof *groups + (count + 1 + column->rows) * sizeof(size_t));
    if (!groups)
        return NULL;
    size_t *first = (size_t *)(groups + 1);
    size_t *row = first + count + 1;
    /* A counting sort: first[g] starts at the group's end, and each row placed moves it down. */
    for (size_t i = 0; i < column->rows; i++)
        first[(size_t)column->values[i]]++;
    for (size_t g = 0; g < count; g++)
        first[g + 1] += first[g];
    for (size_t i = column->rows; i-- > 0;)
        row[--first[(size_t)column->values[i]]] = i;
    groups->count = count;
    groups->labels = column->levels;
    groups->first = first;
    groups->row = row;
    return groups;
}

#endif
