/* Choosing how to model the summaries: by their density, by that of a projection of them, or as an
 * exponential family. Those cannot be compared as densities, but their posteriors can, by the
 * likelihood that each gives a held-out simulation's own theta. */
#pragma once

#include "estimate/learned/surrogate.h"

/* A density of more features than this costs too much to train, so they are projected. */
enum { MOST_DIRECT = 128 };

/* The features of the summaries that vary. */
typedef struct {
    const Lesson *lesson;
    size_t count;
    Feature *features;
    double *slopes;
} Candidates;

/* Takes over the candidates, and fills in the surrogate's summaries. */
bool route_choose(Surrogate *surrogate, Candidates candidates, const Syllabus *syllabus,
                  Holders *holders, int32_t isa, Error *error);

/* Replaces a contest's winner with the syllabus's members, if it has any. */
bool syllabus_train(Conditional *conditional, const Examples *examples, const Syllabus *syllabus,
                    Error *error);
