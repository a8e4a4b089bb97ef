/* Finds a simulator that has no noise, as when it sets its own seed.
 *
 * Until noise has been seen, each round opens with one call that is made twice, under different
 * seeds. The whole call is repeated, since a simulator that reseeds once a call still gives each of
 * its rows other noise. Both calls are part of the round, and go into the bank. */
#pragma once

#include "estimate/learned/bank.h"

typedef struct {
    uint64_t size;       /* of each of this round's two calls */
    uint64_t calls_left; /* of those */
    uint64_t ties;       /* thetas that gave the same summaries twice */
    bool varied;         /* those summaries differed from one theta to another */
    bool noisy;          /* some theta did not */
} Repeats;

/* Makes a new round's queue of thetas, which is taken from its end, open with the two calls. */
void repeats_plan(Repeats *repeats, const Model *model, Rows *queue);

/* To be told of every batch that the bank gets. */
void repeats_record(Repeats *repeats, const Bank *bank);

bool repeats_show_no_noise(const Repeats *repeats);

void repeats_visit(Repeats *repeats, Archive *archive);
