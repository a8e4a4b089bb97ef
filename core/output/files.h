/* The files of --out. */
#pragma once

#include "output/folder.h"
#include "output/json.h"

/* Appends one of them to an empty text. */
bool result_file(const Result *result, const RunInfo *info, const char *name, Text *text,
                 Error *error);

/* Writes result.json, draws.csv, trace.csv and report.html; effects.csv if there are effects; and
 * stan.csv if asked. They replace an earlier run's results together, or not at all. */
bool result_write(Folder *folder, const Result *result, const RunInfo *info, bool stan_csv,
                  Error *error);
