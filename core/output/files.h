/* The files of --out. */
#pragma once

#include "output/folder.h"
#include "output/json.h"

/* Writes result.json, draws.csv, trace.csv and report.html; effects.csv if there are effects; and
 * stan.csv if asked. They replace an earlier run's results together, or not at all. */
bool result_write(Folder *folder, const Result *result, const RunInfo *info, bool stan_csv,
                  Error *error);
