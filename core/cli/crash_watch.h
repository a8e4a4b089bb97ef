/* Saying what a plugin was doing when it crashed or called exit. */
#pragma once

/* From now on a crash inside a call of a plugin prints a report and exits with status 1. `advice`
 * ends the report, and must live as long as the process. */
void crash_watch(const char *advice);
