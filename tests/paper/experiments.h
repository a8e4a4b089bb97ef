/* Section 6 of He, Xu and Wang. Each experiment prints its tables as Markdown, and draws its
 * figures in the folder. */
#pragma once

#include <stddef.h>

#include "common/models.h"

#define SIX_CITY "glmm --data tests/data/sixcity.csv " SIX_CITY_MODEL

/* The paper draws each effect from its prior, and starts at N(0, I) with log tau^2 as the last
 * parameter. Ours is log tau, so its sd is 1/2. */
#define SIX_CITY_AS_PUBLISHED                                                                      \
    SIX_CITY " --set proposal=prior --preset paper --gradient rp "                                 \
             "--at b_Intercept=0,b_age=0,b_smoke=0,sd_id__Intercept=1 "                            \
             "--spread 1,sd_id__Intercept=0.5"

enum { SIX_CITY_PARAMETERS = 4, LOG_TAU = 3 };

/* The paper's parameter j over ours. */
static inline double paper_scale(size_t j) { return j == LOG_TAU ? 2 : 1; }

void toy_experiment(const char *folder);
void gandk_experiment(const char *folder);
void variance_experiment(const char *folder);
void sixcity_experiment(const char *folder);
