/* Reading the folder of an earlier fit. Every failure is STATUS_USAGE. */
#pragma once

#include <jansson.h>

#include "density/gaussian.h"
#include "model/model.h"

typedef struct {
    char *folder;
    json_t *result; /* of a known format; keys that this version does not know are ignored */
} Stored;

/* Takes the folder, or the result's own file. Close it even after a failure. */
bool stored_open(Stored *stored, const char *path, Error *error);
void stored_close(Stored *stored);

/* The value at a path such as "settings.data.hash"; NULL if it is missing or null. */
const json_t *stored_at(const Stored *stored, const char *path);
bool stored_trusted(const Stored *stored);
/* Records that the result lacks a sound value at this path. */
bool stored_damaged(const Stored *stored, const char *path, Error *error);

/* The run must have had the model's parameters, in any order; these come in the model's order. */

/* Creates `q`, unless it fails. The bounds must be the same, since they set the scale. */
bool stored_gaussian(const Stored *stored, const Model *model, Gaussian *q, Error *error);
/* At least one draw, [draw][parameter], each within the model's bounds; or NULL. Free them. */
double *stored_draws(const Stored *stored, const Model *model, size_t *count, Error *error);

/* Whether the run was of a simulator with the model's summaries. */
bool stored_has_summaries(const Stored *stored, const Model *model, Error *error);
bool stored_is_learned(const Stored *stored);

/* The root of H to the last digit, if the run had the model's summaries; or NULL. Free it. */
double *stored_kernel_cholesky(const Stored *stored, const Model *model, Error *error);
