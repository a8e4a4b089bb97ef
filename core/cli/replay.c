#include "model/replay.h"

#include "api/session.h"
#include "cli/commands.h"
#include "cli/crash_watch.h"
#include "support/memory.h"

static bool replay(const Model *model, const char *word, Error *error) {
    if (model_has_states(model))
        return FAIL(
            error, STATUS_USAGE,
            "a state-space model has no single call to replay. Its error gives the row, the "
            "parameters and the state, and the same --seed repeats the fit.");
    Likelihood likelihood = likelihood_create(model);
    Sampler *sampler = sampler_create(&likelihood);
    double *theta = NEW(double, LANES * model->space.count);
    Call call;
    bool ok = replay_parse(word, &likelihood, &call, theta, error);
    if (ok && likelihood.proposals)
        sampler_adapt(sampler, call.factor);
    ok = ok && sampler_run(sampler, &call, error);
    if (ok)
        puts("The call returned without a fault.");
    free(theta);
    sampler_free(sampler);
    likelihood_free(&likelihood);
    return ok;
}

bool command_replay(const Options *options, Error *error) {
    if (!options->call)
        return FAIL(error, STATUS_USAGE,
                    "`mlvb replay` needs --call WORD. Copy it from the error of the failed run.");
    Session session;
    crash_watch("Run this command under a debugger to see where.");
    const bool ok = session_open(&session, options, error) &&
                    model_can_sample(&session.model, error) &&
                    replay(&session.model, options->call, error);
    session_close(&session);
    return ok;
}
