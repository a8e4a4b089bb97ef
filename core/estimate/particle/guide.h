/* Choosing how the filter moves its particles, by trying each way at one theta. */
#pragma once

#include "estimate/particle/filter.h"

typedef enum { AUDIT_PENDING, AUDIT_PASSED, AUDIT_FAILED } Audit;

typedef struct {
    GuideKind kind;
    Path path;
    bool has_path; /* so that it could twist, even if that measured worse */
    Audit audit;   /* of this path: another may follow other modes of the states */
} Guide;

Guide guide_create(const Model *model);
void guide_free(Guide *guide);

/* The result depends on the arguments alone. After a failure the guide is as it was. */
bool guide_choose(Guide *guide, Filter *filter, const double *theta, bool may_twist, Key key,
                  Error *error);

/* A twist follows one mode of the states. If there are others it seldom finds them, and its log
 * estimate is steady but too low. This holds it to a bootstrap filter with many particles. */
bool guide_audit(Guide *guide, Filter *filter, const double *theta, Key key, Error *error);
/* The particles of that bootstrap filter. */
size_t guide_audit_particles(const Model *model);
