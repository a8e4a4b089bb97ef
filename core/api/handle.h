/* The library's fit, and what it shares with its results, which may outlive it. */
#pragma once

#include "api/keeper.h"
#include "api/session.h"

typedef struct {
    atomic_size_t holders;
    Options options;
    Session session;
} Shared;

void shared_release(Shared *shared);

struct mlvb_fit {
    Shared *shared;
    Keeper keeper;
    Fit *fit;
    FitLimits limits;
    double began; /* on the clock */
    bool identified;
    Identity identity;
    /* A call ran out of memory while it was changing the state. */
    bool torn;
    Error stopped; /* why the last step was; empty if it was not */
    Text saved;
};

bool fit_is_whole(const mlvb_fit *fit, Error *error);
