/* Choosing how the filter moves its particles, by trying each way at one theta. */
#pragma once

#include "estimate/particle/filter.h"

typedef struct {
    GuideKind kind;
    Path path;
    bool has_path; /* so that it could twist, even if that measured worse */
} Guide;

Guide guide_create(const Model *model);
void guide_free(Guide *guide);

/* The result depends on the arguments alone. After a failure the guide is as it was. */
bool guide_choose(Guide *guide, Filter *filter, const double *theta, bool may_twist, Key key,
                  Error *error);

/* A twist follows one mode of the states. If there are others it seldom finds them, and its log
 * estimate is steady but too low. This holds it to a bootstrap filter with many particles. */
bool guide_audit(const Guide *guide, Filter *filter, const double *theta, Key key, bool *sound,
                 Error *error);
