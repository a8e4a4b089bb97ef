/* Whether a column that is not all numbers is a factor, where the model takes either. */
#pragma once

#include "data/source.h"

#include <mlvb/abi.h>

/* Whether most rows hold a date or a time of day. */
bool factor_is_dates(const mlvb_column *labels);

/* Whether these are whole numbers and classes of them that do not overlap: 0, 1, 2 and 3+. */
bool factor_is_classes(const mlvb_column *labels);

/* Whether these are a few whole numbers, and words that are as common: the grades K, 1, 2 and 3. */
bool factor_is_codes(const mlvb_column *labels);

/* Whether these are words, and not measurements with some slips among them. */
bool factor_is_words(const mlvb_column *labels);

/* Says that labels which start like numbers, such as 3+ or 15 mg, were not read as numbers. */
void factor_note(const mlvb_column *labels, const Source *source);
