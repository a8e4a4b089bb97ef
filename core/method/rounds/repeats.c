#include "method/rounds/repeats.h"

#include "support/matrix.h"
#include "support/memory.h"

/* A repeated theta teaches less than a new one, so at most a quarter of a round are repeats. */
enum { MOST_REPEATS = 64, ROUND_SHARE = 4 };

/* Discrete summaries tie by chance. If nine times in ten, this many in a row have a chance of
 * 0.001; and the usual fit, whose later rounds are near the posterior, makes several times more. */
enum { LEAST_TIES = 64 };

/* Other plugins are handed their random numbers, and have no generator to seed. */
void repeats_plan(Repeats *repeats, const Model *model, Rows *queue) {
    const size_t n = min_size(MOST_REPEATS, queue->count / ROUND_SHARE);
    if (repeats->noisy || !model_is_bulk(model) || !n)
        return;
    copy_doubles(rows_at(queue, queue->count - 2 * n), rows_at(queue, queue->count - n),
                 n * queue->width);
    repeats->size = n;
    repeats->calls_left = 2;
}

static bool are_equal(const double *a, const double *b, size_t count) {
    for (size_t k = 0; k < count; k++)
        if (a[k] != b[k])
            return false;
    return true;
}

void repeats_record(Repeats *repeats, const Bank *bank) {
    if (!repeats->calls_left || --repeats->calls_left > 0)
        return;
    const size_t n = min_size(repeats->size, bank->rows.count / 2);
    const size_t width = bank->kinds * bank->d;
    const double *previous = NULL;
    for (size_t row = bank->rows.count - n; row < bank->rows.count; row++) {
        const double *values = bank_values(bank, row, 0);
        if (!are_equal(values, bank_values(bank, row - n, 0), width)) {
            repeats->noisy = true;
        } else if (all_finite(values, width)) {
            repeats->ties++;
            repeats->varied = repeats->varied || (previous && !are_equal(values, previous, width));
            previous = values;
        }
    }
}

/* Summaries that are the same at every theta prove nothing: they may count a rare event. */
bool repeats_show_no_noise(const Repeats *repeats) {
    return !repeats->noisy && repeats->varied && repeats->ties >= LEAST_TIES;
}

void repeats_visit(Repeats *repeats, Archive *archive) {
    archive_enter(archive, "repeats");
    archive_count(archive, "size", &repeats->size);
    archive_count(archive, "calls left", &repeats->calls_left);
    archive_count(archive, "ties", &repeats->ties);
    archive_flag(archive, "varied", &repeats->varied);
    archive_flag(archive, "noisy", &repeats->noisy);
    archive_leave(archive);
    archive->damaged |= repeats->calls_left > 2;
}
