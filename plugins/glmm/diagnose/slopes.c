#include "diagnose/slopes.h"

#include <math.h>

/* The survey's correlation of a slope with its intercept is -mean / sqrt(mean^2 + sd^2). */
void check_slopes(Model *model, const Survey *survey, mlvb_setup *setup) {
    for (const EffectBlock *b = model->blocks; b < model->blocks + model->block_count; b++) {
        const DesignColumn *columns = model->random.columns + b->first;
        for (size_t i = 1; i < b->count && columns[0].count == 0; i++)
            if (fabs(survey->theta[correlation_index(b, i, 0)]) > 0.995) {
                setup->warn(
                    setup,
                    arena_printf(
                        &model->arena,
                        "'%s' lies far from 0, so each group's intercept is an extrapolation that "
                        "is tied to its slope, and the priors on their sds and correlation weigh "
                        "heavily. Centre it, as with scale(), unless that is what you mean.",
                        columns[i].name));
                return;
            }
    }
}
