/* A learned density of some features given theta: the features, and networks that share them. */
#pragma once

#include "estimate/learned/feature.h"
#include "estimate/learned/train.h"

enum { MAX_MEMBERS = FOLDS };

typedef struct {
    Layout layout;
    Feature *features;
    size_t member_count;
    Network members[MAX_MEMBERS];
} Conditional;

/* Takes over `count` fitted features. `slopes` has a row for each, as feature_fit gave it. */
Conditional *conditional_create(Feature *features, size_t count, const double *slopes, size_t p,
                                int32_t isa);
/* One with a feature for each of the lesson's values, of which none may be constant. */
Conditional *conditional_of_all(const Lesson *lesson, int32_t isa);
void conditional_free(Conditional *conditional);
void conditional_clear_members(Conditional *conditional);

/* Free the rows. */
Examples conditional_examples(const Conditional *conditional, const Lesson *lesson);

/* Fills [input][feature] with one member's means, in a layout that is for them. */
void conditional_means(const Conditional *conditional, size_t member, const double *inputs,
                       size_t count, double *means);

/* Every pairing of some thetas with some simulations' values. */
typedef struct {
    size_t input_count;
    const double *inputs; /* [theta][p], whitened as the lesson's were */
    size_t value_count;
    const double *const *values;
} Pairing;

/* Adds `weight` times one member's log density to table[value * stride + theta]. With a stride of
 * 0, that is summed over the values. */
void conditional_add(const Conditional *conditional, size_t member, const Pairing *pairing,
                     double weight, double *table, size_t stride);
