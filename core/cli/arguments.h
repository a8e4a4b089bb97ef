/* The command line. */
#pragma once

#include <stdio.h>

#include "api/options.h"

/* Reads argv from index 2 on, into new options. argv[1] is the command, which takes these groups.
 * Free the options even after a failure. */
bool arguments_parse(Options *options, const Cluster *cluster, int argc, char **argv,
                     unsigned groups, Error *error);

void arguments_print_help(FILE *out, unsigned groups);
