/* The setting by which a broken plugin is told what to get wrong. Its value is the whole state. */
#pragma once

#include <mlvb/mlvb.h>

static const mlvb_setting fault_setting = {
    .size = sizeof(mlvb_setting), .name = "fault", .help = "what to get wrong", .fallback = "none"};

static inline int keep_fault(mlvb_setup *setup, mlvb_model *model) {
    const char *fault = setup->setting(setup, "fault");
    model->state = mlvb_allocate(setup, strlen(fault) + 1);
    if (model->state)
        memcpy(model->state, fault, strlen(fault));
    return !model->state;
}

static inline int has(const void *state, const char *fault) { return strcmp(state, fault) == 0; }
