/* Fits in this process, through the library. */
#pragma once

#include <jansson.h>

#include "api/handle.h"

/* From the arguments of `mlvb fit`, which are split as a shell would. The seed is 5 and there is
 * one thread, unless they say otherwise. It must succeed. */
mlvb_fit *open_fit(const char *format, ...) PRINTF_LIKE(1, 2);

void take_step(mlvb_fit *fit);
mlvb_progress progress_of(const mlvb_fit *fit);

/* Takes the remaining steps, and frees the fit. Release the result with json_decref. */
json_t *finish_fit(mlvb_fit *fit);

/* Finishes both, which must then agree in every digit. */
void assert_same_end(mlvb_fit *fit, mlvb_fit *other);
