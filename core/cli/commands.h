/* The commands of mlvb. */
#pragma once

#include <stdio.h>

#include "api/options.h"

/* Runs the command line, prints any error, and returns the exit status. */
int run_command_line(int argc, char **argv, const Cluster *cluster);

/* Each returns whether it succeeded. If not, the error's status is the exit status, and its
 * message is printed unless it is empty. The number of operands has been checked. */
bool command_fit(const Options *options, Error *error);
bool command_list(const Options *options, Error *error);
bool command_info(const Options *options, Error *error);
bool command_check(const Options *options, Error *error);
bool command_new(const Options *options, Error *error);
bool command_levels(const Options *options, Error *error);
bool command_simulate(const Options *options, Error *error);
bool command_calibrate(const Options *options, Error *error);
bool command_compare(const Options *options, Error *error);
bool command_replay(const Options *options, Error *error);

/* "mlvb: warning: ..." on standard error. */
void print_warning(const char *warning);
void print_warnings(const TextList *warnings);
/* For a command with no table to put them under. */
void print_notes(const TextList *notes);

/* Call it straight after printing, so that a failure is reported with its own cause. */
void flush_output(void);

/* For a command that has printed a result which should not be trusted. */
static inline bool exit_doubtful(Error *error) { return FAIL(error, STATUS_DOUBTFUL, "%s", ""); }
