#include "estimate/learned/conditional.h"

#include <math.h>

#include "support/memory.h"

Conditional *conditional_create(Feature *features, size_t count, const double *slopes, size_t p,
                                int32_t isa) {
    Conditional *conditional = NEW(Conditional, 1);
    Layout *layout = &conditional->layout;
    *layout = (Layout){p, count, 0, NEW(int32_t, count), NEW(float, count *p), isa, false};
    conditional->features = features;
    for (size_t k = 0; k < count; k++)
        layout->cell_of[k] = features[k].level_count ? (int32_t)layout->cells++ : -1;
    for (size_t i = 0; i < count * p; i++)
        layout->regression[i] = (float)-slopes[i];
    return conditional;
}

Conditional *conditional_of_all(const Lesson *lesson, int32_t isa) {
    Feature *features = NEW(Feature, lesson->d);
    double *slopes = NEW(double, lesson->d * lesson->p);
    for (size_t k = 0; k < lesson->d; k++)
        features[k] = feature_fit(lesson, k, slopes + k * lesson->p);
    Conditional *conditional = conditional_create(features, lesson->d, slopes, lesson->p, isa);
    free(slopes);
    return conditional;
}

void conditional_clear_members(Conditional *conditional) {
    while (conditional->member_count)
        free(conditional->members[--conditional->member_count].weights);
}

void conditional_free(Conditional *conditional) {
    if (!conditional)
        return;
    conditional_clear_members(conditional);
    for (size_t k = 0; k < conditional->layout.features; k++)
        feature_free(&conditional->features[k]);
    free(conditional->features);
    free(conditional->layout.cell_of);
    free(conditional->layout.regression);
    free(conditional);
}

/* A theta this many sds out is far from every simulation, and further still could overflow. */
static const double FARTHEST_INPUT = 50;

static void encode_inputs(const Layout *layout, const double *inputs, float *example) {
    for (size_t j = 0; j < layout->inputs; j++)
        example[j] = (float)fmin(fmax(inputs[j], -FARTHEST_INPUT), FARTHEST_INPUT);
}

static void encode_values(const Conditional *conditional, const double *values, float *example) {
    const Layout *layout = &conditional->layout;
    float *edges = example + layout->inputs + layout->features;
    for (size_t k = 0; k < layout->features; k++) {
        const Feature *feature = &conditional->features[k];
        example[layout->inputs + k] = (float)feature_value(feature, values[feature->summary]);
        if (feature->level_count)
            feature_cell(feature, values[feature->summary], edges + 2 * layout->cell_of[k]);
    }
}

Examples conditional_examples(const Conditional *conditional, const Lesson *lesson) {
    const size_t width = layout_width(&conditional->layout);
    const Examples examples = {&conditional->layout, lesson->count,
                               NEW(float, lesson->count *width)};
    for (size_t i = 0; i < lesson->count; i++) {
        encode_inputs(examples.layout, lesson->inputs + i * lesson->p, examples.rows + i * width);
        encode_values(conditional, lesson->values[i], examples.rows + i * width);
    }
    return examples;
}

/* Runs the layers on up to BATCH inputs, which it puts in `rows`. */
static void forward(Pass *pass, const Layout *layout, const double *inputs, size_t count,
                    float *rows) {
    const float *batch[BATCH];
    for (size_t i = 0; i < BATCH; i++) {
        batch[i] = rows + i * layout_width(layout);
        if (i < count)
            encode_inputs(layout, inputs + i * layout->inputs, rows + i * layout_width(layout));
    }
    pass_forward(pass, batch);
}

void conditional_means(const Conditional *conditional, size_t member, const double *inputs,
                       size_t count, double *means) {
    const Layout *layout = &conditional->layout;
    float *rows = NEW(float, BATCH *layout_width(layout));
    Pass *pass = pass_create(&conditional->members[member]);
    for (size_t first = 0; first < count; first += BATCH) {
        const size_t used = min_size(BATCH, count - first);
        forward(pass, layout, inputs + first * layout->inputs, used, rows);
        for (size_t i = 0; i < used; i++)
            for (size_t k = 0; k < layout->features; k++)
                *means++ = pass_mean(pass, k, i);
    }
    pass_free(pass);
    free(rows);
}

void conditional_add(const Conditional *conditional, size_t member, const Pairing *pairing,
                     double weight, double *table, size_t stride) {
    const Layout *layout = &conditional->layout;
    const size_t width = layout_width(layout);
    float *rows = NEW(float, (BATCH + pairing->value_count) * width);
    float *encoded = rows + BATCH * width;
    for (size_t v = 0; v < pairing->value_count; v++)
        encode_values(conditional, pairing->values[v], encoded + v * width);
    Pass *pass = pass_create(&conditional->members[member]);
    for (size_t first = 0; first < pairing->input_count; first += BATCH) {
        const size_t count = min_size(BATCH, pairing->input_count - first);
        forward(pass, layout, pairing->inputs + first * layout->inputs, count, rows);
        for (size_t v = 0; v < pairing->value_count; v++) {
            pass_share_features(pass, encoded + v * width);
            const float *log_density = pass_log_density(pass);
            for (size_t i = 0; i < count; i++)
                table[v * stride + first + i] +=
                    isfinite(log_density[i]) ? weight * log_density[i] : -INFINITY;
        }
    }
    pass_free(pass);
    free(rows);
}
