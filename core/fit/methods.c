#include "fit/fit.h"
#include "method/paper/paper.h"
#include "method/rejection/rejection.h"
#include "method/rounds/rounds.h"
#include "method/variational/variational.h"

/* The first that suits the settings is used, and the last suits all. */
const MethodType *const method_types[] = {
    &rounds_method, &rejection_method, &paper_method, &variational_method, NULL,
};
