/* Puts each group's rows together, in an order that does not depend on the file's. */
#pragma once

#include "model/model.h"

void model_pack(Model *model);
