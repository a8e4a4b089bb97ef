#include "output/tables.h"

#include <float.h>
#include <inttypes.h>
#include <string.h>

#include "data/csv_write.h"
#include "output/stan_names.h"

/* The 17 digits that read back as the same double. Seeking the shortest for every draw would take
 * as long as a quick fit. A long double holds these powers of ten exactly, and the product to a
 * hundredth of the last digit. */
static void append_draw(Text *text, double value) {
    if (LDBL_MANT_DIG < 64 || !(fabs(value) >= 1e-4 && fabs(value) < 1e15)) {
        csv_append_number(text, value);
        return;
    }
    int decimals = 0;
    long double scale = 1;
    for (; fabs(value) * scale < 1e16L; decimals++)
        scale *= 10;
    uint64_t digits = (uint64_t)llrintl(fabs(value) * scale);
    for (; decimals && digits % 10 == 0; decimals--)
        digits /= 10;
    char buffer[32];
    char *start = buffer + sizeof buffer;
    for (int place = 0; digits || place <= decimals; place++, digits /= 10) {
        if (decimals && place == decimals)
            *--start = '.';
        *--start = (char)('0' + digits % 10);
    }
    if (value < 0)
        *--start = '-';
    text_append(text, start, (size_t)(buffer + sizeof buffer - start));
}

static void append_row(Text *text, const double *values, size_t count) {
    for (size_t j = 0; j < count; j++) {
        append_draw(text, values[j]);
        text_append(text, j + 1 < count ? "," : "\n", 1);
    }
}

static void append_names(Text *text, const Space *space) {
    for (size_t j = 0; j < space->count; j++) {
        csv_append_name(text, space->parameters[j].name);
        text_append(text, j + 1 < space->count ? "," : "\n", 1);
    }
}

static void append_draws(Text *text, const Result *result, const char *prefix) {
    const size_t p = result->model->space.count;
    for (size_t i = 0; i < result->draw_count; i++) {
        text_append(text, prefix, strlen(prefix));
        append_row(text, result->draws + i * p, p);
    }
}

void draws_csv(const Result *result, Text *text) {
    append_names(text, &result->model->space);
    append_draws(text, result, "");
}

void trace_csv(const Result *result, Text *text) {
    text_printf(text, "iteration,start,elbo,draws,inner_samples,move,averaged\n");
    for (size_t i = 0; i < result->trace_count; i++) {
        const TraceRow *row = &result->trace[i];
        const double values[] = {(double)i + 1,      row->start + 1, row->elbo,    row->draws,
                                 row->inner_samples, row->move,      row->averaged};
        append_row(text, values, COUNT_OF(values));
    }
}

void effects_csv(const Effects *effects, Text *text) {
    text_printf(text, "group,effect,mean,sd%s\n", effects->groupings.count ? ",grouping" : "");
    for (size_t i = 0; i < effects->names.count; i++) {
        csv_append_name(text, effects->groups.items[i]);
        text_append(text, ",", 1);
        csv_append_name(text, effects->names.items[i]);
        text_append(text, ",", 1);
        append_row(text, (const double[]){effects->mean[i], effects->sd[i]}, 2);
        if (effects->groupings.count) {
            text->data[text->length - 1] = ','; /* in place of the line's end */
            csv_append_name(text, effects->groupings.items[i]);
            text_append(text, "\n", 1);
        }
    }
}

static void append_place(Text *text, const Model *model, size_t row) {
    const TimeSeries *series = &model->series;
    text_printf(text, "%zu,", row + 1);
    if (series->labels) {
        csv_append_name(text, series->labels->levels[(size_t)series->labels->values[row]]);
        text_append(text, ",", 1);
    }
    if (series->times.unit)
        csv_append_name(text, table_cell(model->table, row, series->time_column));
    else
        csv_append_number(text, series->times.values[row]);
    text_append(text, ",", 1);
}

void states_csv(const Result *result, Text *text) {
    const TimeSeries *series = &result->model->series;
    const TextList *names = &result->smoothed.names;
    text_printf(text, "row,%stime,state,mean,sd,q05,q50,q95\n", series->labels ? "series," : "");
    for (size_t i = 0; i < series->rows * names->count; i++) {
        const Marginal *m = &result->smoothed.marginals[i];
        const double values[] = {m->mean, m->sd, m->q05, m->q50, m->q95};
        append_place(text, result->model, i / names->count);
        csv_append_name(text, names->items[i % names->count]);
        text_append(text, ",", 1);
        append_row(text, values, COUNT_OF(values));
    }
}

void stan_layout_csv(const Result *result, Text *text) {
    const Space *space = &result->model->space;
    text_printf(text,
                "# model = mlvb\n# method = variational\n#   variational\n"
                "#     algorithm = fullrank\n#     output_samples = %zu\n# id = 1\n"
                "# random\n#   seed = %" PRIu64 "\n"
                "# Written by mlvb. The first row holds the means, and the rest are draws.\n",
                result->draw_count, result->asked.seed);
    TextList names = {0};
    stan_names(space, &names);
    text_printf(text, "lp__,log_p__,log_g__");
    for (size_t j = 0; j < names.count; j++)
        text_printf(text, ",%s", names.items[j]);
    text_list_free(&names);
    text_printf(text, "\n0,0,0");
    for (size_t j = 0; j < space->count; j++) {
        text_append(text, ",", 1);
        csv_append_number(text, result->marginals[j].mean);
    }
    text_append(text, "\n", 1);
    append_draws(text, result, "0,0,0,");
}
