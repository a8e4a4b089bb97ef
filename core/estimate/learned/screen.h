/* Which summaries are worth modelling. */
#pragma once

#include "estimate/learned/feature.h"

/* Marks the features that depend on theta, in level, in spread or in their product with the next,
 * and those that are correlated with these. The rest are useless, and would only add noise. All are
 * marked unless the useless ones are clearly most of them. */
void screen_useful(const Lesson *lesson, const Feature *features, size_t count, bool *useful);

/* Unmarks each useful feature whose summary is a linear function of those before it, as a total is.
 * It would give the density no width. */
void screen_redundant(const Lesson *lesson, const Feature *features, size_t count, bool *useful);
