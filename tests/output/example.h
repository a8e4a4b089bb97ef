/* A result made up without a fit, so that tests can give it any size, name or fault. */
#pragma once

#include "output/files.h"

enum { EXAMPLE_DRAWS = 1000, EXAMPLE_STEPS = 60, EXAMPLE_SUMMARIES = 2 };

/* A simulator's. Parameter j is named p<j>, and its draws are N(j + 1, 0.1^2). The last is
 * positive, so its Gaussian is on the log scale. */
typedef struct {
    Plugin plugin;
    Model model;
    Result result;
} Example;

Example *example_create(size_t parameters);
void example_free(Example *example);

void example_rename(Example *example, size_t j, const char *name);
/* Makes it a latent-variable model, which keeps its observed values. */
void example_make_latent(Example *example);
/* Gives the model a table with this text. */
void example_set_data(Example *example, const char *csv);

/* Writes its files to a folder under the scratch folder, replacing any there. */
void example_write(const Example *example, const char *path, bool stan_csv);

/* Names that try to be markup, a formula, an escape sequence, two cells or two rows. */
extern const char *const hostile_names[6];
