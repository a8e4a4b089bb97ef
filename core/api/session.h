/* From options to a started model. */
#pragma once

#include <mlvb/library.h>

#include "api/options.h"

typedef struct Session {
    char *plugin_name; /* as the user gave it */
    Plugin *plugin;
    Model model;
    Team team; /* the threads that may call the plugin */
    Stop stop;
    struct Session *next_serial; /* among those whose plugins allow one model at a time */
    /* The options' own, with --at, --spread, --kernel-from and --simulations-from read. */
    FitSettings settings;
    double *start_mean, *start_sd, *kernel_cholesky;
    Table *imported;
} Session;

/* Loads the plugin, reads the data and starts the model, on every rank. The options must outlive
 * the session, which must not move. Close it even after a failure: `plugin` and `model` then hold
 * as much as was learnt. */
bool session_open_problem(Session *session, const mlvb_problem *problem, const Options *options,
                          Error *error);
/* For a command, whose first operand is the plugin. */
bool session_open(Session *session, const Options *options, Error *error);
/* Has the plugin destroy its model. What that declared can still be read. */
void session_stop_model(Session *session);
void session_close(Session *session);

/* Reads NAME=VALUE lists such as --at into `values`, one for each parameter; the rest stay as
 * they are. With `bare`, a VALUE alone sets all. */
bool read_assignments(const TextList *lists, const char *option, const Space *space, bool bare,
                      double *values, Error *error);

/* The table that --data names, or NULL. Only rank 0 reads the file. */
Table *read_table(const Options *options, TextList *notes, Error *error);
