/* A component's effects b given a Gaussian likelihood for each row, exp(pull z'b - weight (z'b)^2 /
 * 2). They have the precision P = Q + Z'WZ = L L', and the mean L'^-1 c, where c = L^-1 Z' pull.
 * With the inner groups first, the factorisation forms the Schur complement of the outer ones as it
 * goes. */
#pragma once

#include "joint/prior.h"
#include "joint/state.h"
#include "sparse/cholesky.h"

#define system_take MLVB_VECTOR_NAME(system_take)
#define system_begin MLVB_VECTOR_NAME(system_begin)
#define system_factor MLVB_VECTOR_NAME(system_factor)
#define system_mean MLVB_VECTOR_NAME(system_mean)
#define system_prior_term MLVB_VECTOR_NAME(system_prior_term)
#define system_pull_back MLVB_VECTOR_NAME(system_pull_back)

typedef struct {
    const Model *model;
    const Component *component;
    Theta theta;
    Prior *priors; /* of each term */
    Vec *fixed;    /* for each row: offset + X beta */
    Vec *l, *c;
    Vec *work;      /* for cholesky.h */
    Vec log_volume; /* log |Q| / 2 - log |L| */
} System;

/* Hands out parts of a thread's scratch. */
typedef struct {
    char *memory;
    size_t used;
    bool counting; /* it only counts the bytes, and its parts are not to be touched */
} Room;

#define COUNTING_ROOM ((Room){.memory = (char *)(System[MLVB_LANES]){{0}}, .counting = true})

static inline void *room_take(Room *room, size_t count, size_t size) {
    const size_t alignment = 64;
    const size_t offset = room->counting ? 0 : room->used;
    room->used += (count * size + alignment - 1) / alignment * alignment;
    return room->memory + offset;
}

#define ROOM_TAKE(room, type, count) ((type *)room_take(room, count, sizeof(type)))

/* A place in the walk through a component's rows. */
typedef struct {
    const double *row; /* NULL at the end */
    size_t r;          /* in the component */
    const uint32_t *columns, *cells;
    const Group *group;
    size_t left; /* rows of the group, with this one */
} Cursor;

INLINE Cursor first_row(const Component *component) {
    return (Cursor){component->groups->rows, 0,
                    component->columns,      component->cells,
                    component->groups,       component->groups->count};
}

INLINE void next_row(const System *system, Cursor *at) {
    at->columns += system->model->z_width;
    at->cells += triangle(system->model->z_width);
    at->row += system->model->row_width;
    if (++at->r == system->component->rows) {
        at->row = NULL;
    } else if (--at->left == 0) {
        at->group++;
        at->row = at->group->rows;
        at->left = at->group->count;
    }
}

#define EACH_ROW(at, system)                                                                       \
    for (Cursor at = first_row((system)->component); (at).row; next_row(system, &(at)))

/* z'x, over the entries of Z from `first` on. */
INLINE Vec row_product(const System *system, const Cursor *at, size_t first, const Vec *x) {
    Vec sum = all(0);
    for (size_t a = first; a < system->model->z_width; a++)
        sum += at->row[ROW_Z + a] * x[at->columns[a]];
    return sum;
}

/* The derivative in a row's weight, of a function with the gradient `bar` in P. */
INLINE Vec row_weight_bar(const System *system, const Cursor *at, const Vec *bar) {
    const double *z = at->row + ROW_Z;
    const uint32_t *cell = at->cells;
    Vec sum = all(0);
    for (size_t a = 0; a < system->model->z_width; a++)
        for (size_t b = 0; b <= a; b++)
            sum += z[a] * z[b] * bar[*cell++];
    return sum;
}

/* A system is built by system_begin, this for every row, and system_factor. */
INLINE void system_add_row(const System *system, const Cursor *at, Vec weight, Vec pull) {
    const double *z = at->row + ROW_Z;
    const uint32_t *cell = at->cells;
    for (size_t a = 0; a < system->model->z_width; a++) {
        const Vec weighted = z[a] * weight;
        system->c[at->columns[a]] += z[a] * pull;
        for (size_t b = 0; b <= a; b++)
            system->l[*cell++] += weighted * z[b];
    }
}

INLINE void clear_vectors(Vec *x, size_t count) { memset(x, 0, count * sizeof *x); }

/* With room for any component. */
System system_take(Room *room, const Joint *joint);
/* The component and the priors must be set. */
void system_begin(System *system);
void system_factor(System *system);

void system_mean(const System *system, Vec *mean);

/* -b' Q b / 2, over the members from `first` on. */
Vec system_prior_term(const System *system, size_t first, const Vec *b);

/* For F + log_volume: turns the gradient of F in L into the whole one in P, and adds to the priors'
 * gradients. */
void system_pull_back(const System *system, Vec *bar, PriorBar *prior_bars);
