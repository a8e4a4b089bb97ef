#include "expression/variable.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "expression/evaluate.h"
#include "expression/factor.h"

/* Sums of squares of numbers up to this size cannot overflow. */
#define LARGEST 1e50

void data_warn(const Data *data, const char *format, ...) {
    char message[2 * sizeof data->arena->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    data->setup->warn(data->setup, message);
}

static void require_finite(const Data *data, const Node *node, const double *values) {
    for (size_t i = 0; i < data->rows; i++) {
        const size_t row = data_index(data, i) + 1;
        if (!isfinite(values[i]))
            refuse(data->arena,
                   "'%.*s' is %s in data row %zu. Remove that row from the file, or change the "
                   "formula.",
                   SOURCE(node), isnan(values[i]) ? "undefined" : "infinite", row);
        if (fabs(values[i]) > LARGEST)
            refuse(data->arena, "'%.*s' is %g in data row %zu, past the limit of %g. Rescale it.",
                   SOURCE(node), values[i], row, LARGEST);
    }
}

Variable variable_keep(const Data *data, const Node *node, Variable variable) {
    if (data->kept) {
        double *values = TAKE(data->arena, double, data->rows);
        for (size_t i = 0; i < data->rows; i++)
            values[i] = variable.values[data->kept[i]];
        variable.values = values;
    }
    require_finite(data, node, variable.values);
    return is_factor(variable) ? factor_drop_unused(data->arena, data->rows, variable) : variable;
}

Variable variable_read(const Data *data, const Node *node, int32_t as) {
    const Data whole = data_whole(data->arena, data->setup);
    return variable_keep(data, node, evaluate(&whole, node, as));
}
