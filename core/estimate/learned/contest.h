/* Choosing a density's form by held-out likelihood, and training networks of that form. */
#pragma once

#include "estimate/learned/conditional.h"

typedef struct {
    const Team *team;
    Key key;
    size_t round;  /* which decides the challengers */
    double effort; /* 1 for a network that only has to show where to simulate next */
} Training;

/* Where a search for the form begins. */
Form form_first(void);
/* What learns a conditional mean well. */
Form form_for_means(void);
/* Whether a contest could have left this form as its holder. */
bool form_can_hold(Form form);

/* Trains the holder's form, some that differ from it in one respect, and the linear Gaussians. The
 * best becomes the conditional's one member, and the best network the holder. */
bool contest_hold(Conditional *conditional, const Examples *examples, const Training *training,
                  Form *holder, Error *error);

/* Replaces the members with so many of one form. Each holds out another fold, and the first holds
 * out the same as a contest. */
bool contest_train(Conditional *conditional, const Examples *examples, Form form,
                   const Training *training, size_t members, Error *error);
