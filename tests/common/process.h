/* Running commands as a user would, each test in a folder of its own. */
#pragma once

#include <jansson.h>

#include "support/attributes.h"

typedef struct {
    int status; /* the exit status, or 128 plus the signal */
    const char *out, *err;
} Outcome;

/* Makes a new temporary folder the working folder. It is removed when the test ends. */
void enter_scratch_folder(void);

/* Runs a shell command in the scratch folder, with the built mlvb on PATH and $DATA naming
 * tests/data. What these functions return lives until the test ends. */
Outcome shell(const char *format, ...) PRINTF_LIKE(1, 2);

/* The JSON that a command prints. It must exit with `status`. */
json_t *shell_json(int status, const char *format, ...) PRINTF_LIKE(2, 3);

/* The number at a path such as "parameters.0.mean", which must exist. */
double number_at(const json_t *json, const char *path);

void write_text(const char *path, const char *text);
const char *read_text(const char *path);
