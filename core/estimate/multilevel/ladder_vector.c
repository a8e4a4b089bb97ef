#include <mlvb/vector.h>
#include <string.h>

#include "estimate/multilevel/ladder.h"
#include "support/memory.h"
#include "support/stop.h"

#define EACH_VECTOR(lane) for (size_t lane = 0; (lane) < LANES; (lane) += MLVB_WIDTH)

/* Stands in for the top of a node with no likelihood, so that differences are never NaN. */
static const double NO_TOP = -1e290;

static inline mlvb_vec get(const double *rows, size_t row, size_t lane) {
    return mlvb_vec_load(rows + row * LANES + lane);
}

static inline void put(double *rows, size_t row, size_t lane, mlvb_vec x) {
    mlvb_vec_store(rows + row * LANES + lane, x);
}

/* exp(x) for x <= 0, and exactly 0 where its square would be subnormal. */
static inline mlvb_vec weight_of(mlvb_vec x) {
    const mlvb_vec least = mlvb_vec_all(-300);
    return mlvb_vec_if_less(x, least, mlvb_vec_all(0), mlvb_vec_exp_unchecked(x));
}

/* Makes a node of the batch's rows `from` to `to`. */
static inline void gather(double *node, const Sampler *sampler, size_t from, size_t to,
                          size_t entries) {
    EACH_VECTOR(lane) {
        mlvb_vec weights[MAX_ROWS];
        mlvb_vec top = mlvb_vec_all(NO_TOP);
        mlvb_vec sum = mlvb_vec_all(0);
        mlvb_vec squares = sum;
        for (size_t row = from; row < to; row++)
            top = mlvb_vec_max(top, get(sampler->log_f, row, lane));
        for (size_t row = from; row < to; row++) {
            weights[row] = weight_of(get(sampler->log_f, row, lane) - top);
            sum += weights[row];
            squares += weights[row] * weights[row];
        }
        put(node, NODE_TOP, lane, top);
        put(node, NODE_SUM, lane, sum);
        put(node, NODE_SQUARES, lane, squares);
        for (size_t j = 0; j < entries; j++) {
            sum = mlvb_vec_all(0);
            for (size_t row = from; row < to; row++)
                sum += weights[row] * get(sampler->theta_bar + j * sampler->stride, row, lane);
            put(node, NODE_GRADIENT + j, lane, sum);
        }
    }
}

/* Adds to a node the one that follows it in the stack. */
static inline void merge(double *node, size_t entries) {
    const double *next = node + node_doubles(entries);
    EACH_VECTOR(lane) {
        const mlvb_vec own = get(node, NODE_TOP, lane);
        const mlvb_vec other = get(next, NODE_TOP, lane);
        const mlvb_vec lower = weight_of(-mlvb_vec_abs(own - other));
        const mlvb_vec a = mlvb_vec_if_less(own, other, lower, mlvb_vec_all(1));
        const mlvb_vec b = mlvb_vec_if_less(own, other, mlvb_vec_all(1), lower);
        put(node, NODE_TOP, lane, mlvb_vec_max(own, other));
        put(node, NODE_SQUARES, lane,
            a * a * get(node, NODE_SQUARES, lane) + b * b * get(next, NODE_SQUARES, lane));
        for (size_t row = NODE_SUM; row < NODE_GRADIENT + entries; row++)
            put(node, row, lane, a * get(node, row, lane) + b * get(next, row, lane));
    }
}

/* Adds a node's term, shared among the `copies` lanes that hold the same node. */
static inline void emit(const double *node, const Ladder *ladder, size_t height, double copies,
                        double *sums) {
    if (height > ladder->depth || ladder->weights[height] == 0)
        return;
    const double weight = ladder->weights[height] / copies;
    const double share = 1 / (double)(ladder->samples >> height);
    EACH_VECTOR(lane) {
        const mlvb_vec sum = get(node, NODE_SUM, lane);
        const mlvb_vec log_mean = get(node, NODE_TOP, lane) + mlvb_vec_log(sum * share);
        put(sums, TOTAL_VALUE, lane, get(sums, TOTAL_VALUE, lane) + weight * log_mean);
        if (!ladder->entries)
            continue;
        const mlvb_vec scale = weight / sum;
        for (size_t row = NODE_GRADIENT; row < NODE_GRADIENT + ladder->entries; row++)
            put(sums, row, lane, get(sums, row, lane) + scale * get(node, row, lane));
    }
}

/* The stack begins with the sums of the terms so far, and then the top node. */
static inline double *begin_sums(Worker *worker, size_t entries) {
    for (size_t row = 0; row < TOTAL_GRADIENT + entries; row++)
        EACH_VECTOR(lane) put(worker->stack, row, lane, mlvb_vec_all(0));
    return worker->stack;
}

/* Node number `index` of its height is complete: merges it upwards like a carry in binary, and
 * returns the next free node. */
static inline double *carry(double *node, const Ladder *ladder, size_t height, size_t index,
                            double *sums) {
    for (; index & 1U; index >>= 1U) {
        node -= node_doubles(ladder->entries);
        merge(node, ladder->entries);
        emit(node, ladder, --height, 1, sums);
    }
    return node + node_doubles(ladder->entries);
}

/* Builds in each lane the subtree whose top is at this height, from the lane's first point on. */
static bool climb(Worker *worker, const Ladder *ladder, size_t top_height, Error *error) {
    Lanes *lanes = &worker->call.lanes;
    const size_t entries = ladder->entries;
    const size_t height = max_size(ladder->depth, top_height);
    const size_t leaf_samples = ladder->samples >> height;
    double *sums = begin_sums(worker, entries);
    double *node = sums + node_doubles(entries);
    size_t leaf = 0;
    size_t filled = 0;
    for (size_t left = ladder->samples >> top_height; left; left -= lanes->rows) {
        lanes->rows = min_size(left, worker->sampler->likelihood->max_rows);
        if (!may_continue(worker->sampler->likelihood->stop, error) ||
            !sampler_run(worker->sampler, &worker->call, error))
            return false;
        for (size_t row = 0; row < lanes->rows;) {
            const size_t rows = min_size(leaf_samples - filled, lanes->rows - row);
            gather(filled ? node + node_doubles(entries) : node, worker->sampler, row, row + rows,
                   entries);
            if (filled)
                merge(node, entries);
            row += rows;
            filled += rows;
            if (filled == leaf_samples) {
                emit(node, ladder, height, 1, sums);
                node = carry(node, ladder, height, leaf++, sums);
                filled = 0;
            }
        }
        for (size_t lane = 0; lane < LANES; lane++)
            lanes->first[lane] += (uint32_t)lanes->rows;
    }
    return true;
}

/* A block with no likelihood has a log of -INFINITY, and no multilevel estimate exists. The plain
 * one stands in. */
static void patch(double *sums, const double *top, const Ladder *ladder, size_t lane) {
    const double sum = top[NODE_SUM * LANES + lane];
    sums[TOTAL_VALUE * LANES + lane] =
        ladder->correction && sum > 0
            ? INFINITY
            : top[NODE_TOP * LANES + lane] + log(sum / (double)ladder->samples);
    sums[TOTAL_PATCHED * LANES + lane] = sum > 0;
    for (size_t row = NODE_GRADIENT; row < NODE_GRADIENT + ladder->entries; row++)
        sums[row * LANES + lane] = sum > 0 ? top[row * LANES + lane] / sum : 0;
}

static inline void settle(double *sums, const Ladder *ladder, double copies, double *total) {
    const double *top = sums + node_doubles(ladder->entries);
    bool sound = true;
    EACH_VECTOR(lane) sound &= mlvb_vec_all_finite(get(sums, TOTAL_VALUE, lane)) != 0;
    for (size_t lane = 0; (!sound || ladder->variance) && lane < LANES; lane++) {
        const double sum = top[NODE_SUM * LANES + lane];
        if (!isfinite(sums[TOTAL_VALUE * LANES + lane]))
            patch(sums, top, ladder, lane);
        if (sum > 0)
            sums[TOTAL_VARIANCE * LANES + lane] =
                top[NODE_SQUARES * LANES + lane] / (sum * sum) - 1 / (double)ladder->samples;
    }
    for (size_t row = 0; row < TOTAL_GRADIENT + ladder->entries; row++) {
        EACH_VECTOR(lane) {
            put(total, row, lane, get(total, row, lane) + copies * get(sums, row, lane));
        }
    }
}

static bool whole(Worker *worker, const Ladder *ladder, double copies, double *total,
                  Error *error) {
    memset(worker->call.lanes.first, 0, sizeof worker->call.lanes.first);
    if (!climb(worker, ladder, 0, error))
        return false;
    settle(worker->stack, ladder, copies, total);
    return true;
}

/* `out` gets the piece's sums in lane 0 and its top node in lane 1. */
static bool piece(Worker *worker, const Ladder *ladder, size_t cuts, size_t index, double *out,
                  Error *error) {
    const size_t size = node_doubles(ladder->entries);
    size_t height = cuts + (size_t)__builtin_ctz(LANES);
    for (size_t lane = 0; lane < LANES; lane++)
        worker->call.lanes.first[lane] =
            (uint32_t)((index * LANES + lane) * (ladder->samples >> height));
    if (!climb(worker, ladder, height, error))
        return false;
    double *sums = worker->stack;
    double *top = sums + size;
    for (size_t gap = 1; gap < LANES; gap *= 2) {
        for (size_t i = 0; i < size; i++)
            top[size + i] = top[i ^ gap];
        merge(top, ladder->entries);
        emit(top, ladder, --height, 2 * (double)gap, sums);
    }
    for (size_t i = 0; i < size; i += LANES) {
        for (size_t lane = 0; lane < LANES; lane++)
            out[i] += sums[i + lane];
        out[i + 1] = top[i];
    }
    return true;
}

static void join(Worker *worker, const Ladder *ladder, size_t cuts, const double *pieces,
                 double *total) {
    const size_t size = node_doubles(ladder->entries);
    double *sums = begin_sums(worker, ladder->entries);
    double *node = sums + size;
    for (size_t index = 0; index < (size_t)1 << cuts; index++, pieces += size) {
        for (size_t i = 0; i < size; i++) {
            sums[i] += pieces[i - i % LANES];
            node[i] = pieces[i - i % LANES + 1];
        }
        node = carry(node, ladder, cuts, index, sums);
    }
    settle(sums, ladder, 1, total);
}

const LadderMath MLVB_VECTOR_NAME(ladder_math) = {whole, piece, join};
