/* A scratch folder with the program noisy_mean, and data for it. */
#pragma once

#include <string.h>

#include "common/process.h"
#include "common/suite.h"

#define MODEL "program --data y.csv --set parameters=mu --prior 'mu=normal(0, 1)' "
/* Enough to learn a normal likelihood, and quick. */
#define FIT "mlvb fit " MODEL "--simulations 1000 --seed 4 "

static inline void set_scene(void) {
    write_text("y.csv", "y\n1\n");
    ck_assert_int_eq(shell("ln -s '" BUILD_DIR "/tests/program/noisy_mean' .").status, 0);
}

static inline void write_script(const char *body) {
    write_text("body", body);
    ck_assert_int_eq(shell("{ echo '#!/bin/sh'; cat body; } > sim.sh && chmod +x sim.sh").status,
                     0);
}

static inline void assert_same_posterior(const json_t *result, const json_t *other) {
    ck_assert(
        json_equal(json_object_get(result, "parameters"), json_object_get(other, "parameters")));
}
