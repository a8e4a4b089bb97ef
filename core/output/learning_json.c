#include "output/json.h"

static json_t *rounds_json(const Learning *learning) {
    json_t *rounds = json_array();
    for (const RoundRow *round = learning->rounds; round < learning->rounds + learning->round_count;
         round++)
        json_array_append_new(
            rounds,
            json_pack("{so so so ss so}", "simulations", json_whole((uint64_t)round->simulations),
                      "trained_on", json_whole((uint64_t)round->trained_on), "summaries",
                      json_whole((uint64_t)round->features), "form", round_form_text(round).text,
                      "error", json_figure(round->error)));
    return rounds;
}

static json_t *checks_json(const Result *result) {
    const Learning *learning = &result->learning;
    const Checks *checks = &learning->checks;
    if (!learning->parameters)
        return json_null();
    json_t *parameters = json_array();
    for (size_t j = 0; j < result->model->space.count; j++) {
        const ParameterCheck *check = &learning->parameters[j];
        json_array_append_new(parameters,
                              json_pack("{so so so so so}", "name",
                                        json_text(result->model->space.parameters[j].name),
                                        "disagreement", json_figure(check->disagreement), "shift",
                                        json_estimate(check->shift), "spread_ratio",
                                        json_estimate(check->spread_ratio), "error",
                                        json_figure(check->error)));
    }
    return json_pack("{so so so so so so}", "tested", json_whole((uint64_t)checks->tested),
                     "instability", json_figure(checks->instability), "error",
                     json_figure(checks->error), "edge_share", json_figure(checks->edge_share),
                     "misfit_p", json_figure(checks->misfit_p), "parameters", parameters);
}

json_t *learning_json(const Result *result) {
    const Learning *learning = &result->learning;
    if (!learning->round_count)
        return json_null();
    return json_pack("{so so so}", "imported", json_whole(learning->imported), "rounds",
                     rounds_json(learning), "checks", checks_json(result));
}
