/* A response drawn from its family. */
#pragma once

#include "family/density.h"

/* Of the observation, only the response is not used. Not for the cumulative family. */
double family_draw(const Family *family, const Observation *observation, double eta,
                   mlvb_stream *stream);

/* A category from 0 to `count`, given that many increasing thresholds. */
double family_draw_category(Link link, const double *thresholds, size_t count, double eta,
                            mlvb_stream *stream);
