/* The least host that can start a simulator, so that these suites see the plugin and nothing else.
 */
#pragma once

#include <gsl/gsl_rng.h>
#include <mlvb/abi.h>

#include "common/suite.h"
#include "support/text.h"

enum { HOST_MOST = 8 }; /* settings, parameters and summaries */

typedef struct {
    const char *plugin;              /* a path */
    const char *settings[HOST_MOST]; /* "name=value" */
    const double *data;              /* one column, named "series" */
    size_t rows;
    int32_t isa;
} Request;

typedef struct {
    mlvb_setup setup;
    Request request;
    const mlvb_plugin *plugin;
    mlvb_column column;
    mlvb_model model;
    mlvb_parameter parameters[HOST_MOST]; /* their names and priors point into the lists */
    double observed[HOST_MOST];
    TextList names, priors, summaries;
    Text warnings, refusal;
} Host;

/* host_try leaves a refusal to the caller; host_start fails the test. */
Host *host_try(Request request);
Host *host_start(Request request);
void host_free(Host *host);

void assert_refused(Request request, const char *cause, const char *remedy);

/* What the generator made: a column, or the reason why not. */
typedef struct {
    mlvb_sink sink;
    Text name, failure;
    size_t rows;
    double *values;
} Generated;

Generated host_generate(const Host *host, const double *theta, unsigned long seed);
void generated_free(Generated *generated);

gsl_rng *seeded_rng(unsigned long seed);
