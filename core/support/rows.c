#include "support/rows.h"

#include "support/memory.h"

double *rows_add(Rows *rows, size_t count) {
    if (rows->count + count > rows->room) {
        const size_t room = max_size(rows->count + count, 2 * rows->room);
        rows->values = reallocate(rows->values, room * rows->width, sizeof(double));
        rows->room = room;
    }
    rows->count += count;
    return rows_at(rows, rows->count - count);
}

void rows_free(Rows *rows) {
    free(rows->values);
    *rows = (Rows){.width = rows->width};
}
