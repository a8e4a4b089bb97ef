#include "kernel/conditional.h"

#include "kernel/rows.h"
#include "kernel/runs.h"

INLINE void weigh_form(const Slice *slice, Form form, bool gradient, const double *x, Outputs out) {
    if (form != FORM_PROBIT && form != FORM_GAUSSIAN && slice->model->intercept_only)
        add_runs(slice, 1, (Variant){form, true, gradient}, x, out);
    else
        add_runs(slice, effect_count(slice->model), (Variant){form, false, gradient}, x, out);
}

/* The slice is a copy, which no store to a buffer can alias. */
INLINE void weigh(Slice slice, bool gradient, const double *x, Outputs out) {
    const size_t q = effect_count(slice.model);
    for (size_t i = 0; i < slice.count; i += MLVB_LANES) {
        mlvb_vec_store(out.log_f + i, slice.group->constant + load(x + q * slice.stride + i));
        if (gradient)
            mlvb_vec_store(out.x_bar + q * slice.stride + i, all(1));
    }
    if (gradient)
        clear(&slice, out.x_bar, q);
    switch (slice.model->form) {
    case FORM_LOGIT:
        weigh_form(&slice, FORM_LOGIT, gradient, x, out);
        break;
    case FORM_PROBIT:
        weigh_form(&slice, FORM_PROBIT, gradient, x, out);
        break;
    case FORM_POISSON:
        weigh_form(&slice, FORM_POISSON, gradient, x, out);
        break;
    case FORM_NEGBINOMIAL:
        weigh_form(&slice, FORM_NEGBINOMIAL, gradient, x, out);
        break;
    case FORM_GAUSSIAN:
        weigh_form(&slice, FORM_GAUSSIAN, gradient, x, out);
        break;
    case FORM_GENERAL:
        add_rows(slice, gradient, x, out);
        break;
    }
    settle_overflow(&slice, out.log_f);
}

void conditional_value(const Slice *slice, const double *x, double *log_f) {
    weigh(*slice, false, x, (Outputs){.log_f = log_f});
}

void conditional_gradient(const Slice *slice, const double *x, const Outputs *out) {
    weigh(*slice, true, x, *out);
}
