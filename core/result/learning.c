#include "result/learning.h"

#include <stdio.h>

FormText round_form_text(const RoundRow *round) {
    static const char *const dependences[] = {"independent", "dependent on their neighbours",
                                              "correlated", "correlated as theta says"};
    const char *dependence = dependences[(size_t)fmin(fmax(round->dependence, 0), 3)];
    FormText form;
    if (round->features == 0)
        snprintf(form.text, sizeof form.text, "none");
    else if (round->family > 0)
        snprintf(form.text, sizeof form.text, "exponential family");
    else if (round->components == 0)
        snprintf(form.text, sizeof form.text, "linear Gaussian; summaries %s", dependence);
    else
        snprintf(form.text, sizeof form.text, "%.0f hidden layers, %.0f component%s; summaries %s",
                 round->depth, round->components, round->components > 1 ? "s" : "", dependence);
    return form;
}
