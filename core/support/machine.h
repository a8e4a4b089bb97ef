/* What this machine offers. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The widest MLVB_ISA_* that both the processor and this build have. */
int32_t machine_isa(void);
extern const char *const isa_names[4]; /* by MLVB_ISA_*, then NULL */

enum { MAX_THREADS = 1024 };

/* OMP_NUM_THREADS, if that is set and at most MAX_THREADS. Otherwise the cores that this process
 * may use, or its CPU quota if that is less. */
size_t machine_threads(void);

/* Starts that many threads, and if there is a core for each, puts it there without binding it. */
void machine_spread_threads(size_t threads);

/* Seconds on a monotonic clock. For reports and budgets: no result may depend on it. */
double machine_seconds(void);

/* A fresh seed, short enough to type. */
uint64_t machine_seed(void);
