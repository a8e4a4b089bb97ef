/* From the command line to a started model. */
#pragma once

#include "cli/options.h"

typedef struct {
    Plugin *plugin;
    Model model;
    Team team;
    /* The options' own, with --at, --spread and --kernel-from read. */
    FitSettings settings;
    double *start_mean, *start_sd, *kernel_root;
} Session;

/* Loads the first operand, reads --data and starts the model, on every rank. Close the session
 * even after a failure: `plugin` and `model` then hold as much as was learnt. */
bool session_open(Session *session, const Options *options, Error *error);
void session_close(Session *session);

/* Reads NAME=VALUE lists such as --at into `values`, one for each parameter; the rest stay as
 * they are. With `bare`, a VALUE alone sets all. */
bool read_assignments(const TextList *lists, const char *option, const Space *space, bool bare,
                      double *values, Error *error);

/* The table that --data names, or NULL. Only rank 0 reads the file. */
Table *read_table(const Options *options, TextList *notes, Error *error);

/* "mlvb: warning: ..." on standard error. */
void print_warnings(const TextList *warnings);
