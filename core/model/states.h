/* Loading and starting a state-space model. */
#pragma once

#include "model/model.h"

/* Checks the descriptor, and adds the host's settings to its own. */
bool states_load(Plugin *plugin, const char *path, Error *error);

/* The service setup->series. */
bool states_read(Model *model, mlvb_series *request, Error *error);

/* After `create`: settles the state's size and names, and picks the slots. */
bool states_start(Model *model, Error *error);

/* Draws a whole series at theta into columns[column][row], with NAN where the data have it. The
 * plugin has `draw`. */
bool states_generate(const Model *model, const double *theta, Key key, double *columns,
                     Error *error);
