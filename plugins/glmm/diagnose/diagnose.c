#include "diagnose/diagnose.h"

#include "diagnose/absorption.h"
#include "diagnose/separation.h"
#include "diagnose/variances.h"

void diagnose(Arena *arena, mlvb_setup *setup, const Frame *frame, const char *residual) {
    const ArenaMark mark = arena_mark(arena);
    const Data data = {.arena = arena, .setup = setup, .rows = frame->rows};
    const double *sizes = frame_row_sizes(arena, frame);
    for (size_t k = 0; k < frame->grouping_count; k++) {
        const Grouping *grouping = &frame->groupings[k];
        check_replication(&data, frame, grouping, sizes, residual);
        check_absorption(&data, &frame->fixed, grouping, sizes);
        check_slopes(&data, grouping, sizes);
        for (size_t earlier = 0; earlier < k; earlier++)
            check_twins(&data, &frame->groupings[earlier], grouping);
    }
    check_separation(&data, frame, sizes);
    arena_release(arena, mark, NULL);
}
