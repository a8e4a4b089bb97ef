/* What every Method must do. A new one needs a row in `fits`. */
#include <string.h>

#include "common/fits.h"
#include "long/runs.h"

#define TOY "gaussian" TOY_DATA
#define PAPER TOY " --preset paper --bandwidth 0.1 --iterations 12 --outer-samples 16"

static const struct {
    const char *arguments;
    const char *stages; /* some that it must pass through, each with a space after it */
} fits[] = {
    {TROUBLED("batched") " --method mlmc",
     "locate freeze tune search average evaluate retune correct "},
    {TOY " --bandwidth 0.1", "locate correct "},
    {HERDS, "search tune average correct "},
    {"ricker --data " DATA_DIR "/ricker.csv", "search tune correct "},
    {HERDS " --starts 2", "correct "},
    {TEST_PLUGIN("noisy_terrain") " --set shape=unequal --draws 400", "explore mix correct "},
    {TEST_PLUGIN("terrain") " --set shape=curve --set promises=1", "correct mix "},
    {PAPER " --gradient sf", "ascend "},
    {PAPER " --step adam", "ascend "},
    {TROUBLED("batched") " --method vbil --target-variance 0.5", "average "},
    {TROUBLED("batched") " --method vbsl --inner-samples 16", "average "},
    {TROUBLED("batched") " --method abc --draws 300", "freeze reject "},
    {TROUBLED("scalar") " --simulations 400", "simulate test "},
    {TROUBLED("scalar") " --starts 3 --gradient sf", "correct "},
};

START_TEST(every_method_has_a_row) {
    for (const MethodType *const *type = method_types; *type; type++) {
        bool covered = false;
        for (size_t i = 0; i < COUNT_OF(fits); i++) {
            mlvb_fit *fit = open_fit("%s", fits[i].arguments);
            covered |= fit->fit->method->type == *type;
            mlvb_fit_free(fit);
        }
        ck_assert_msg(covered, "no row uses the method '%s'", (*type)->name);
    }
}

/* Returns whether the stage is new. */
static bool note_stage(Text *seen, const mlvb_fit *fit) {
    const char *stage = progress_of(fit).stage;
    const bool fresh = !seen->data || !strstr(seen->data, stage);
    text_printf(seen, "%s ", stage);
    return fresh;
}

static void assert_stages(Text *seen, const char *wanted) {
    for (const char *at = wanted; *at; at += strcspn(at, " ") + 1) {
        char stage[32];
        snprintf(stage, sizeof stage, "%.*s ", (int)strcspn(at, " "), at);
        assert_contains(seen->data, stage);
    }
    text_free(seen);
}

/* Two fits, on different numbers of threads, hand one run back and forth. */
START_TEST(restoring_after_every_step_changes_nothing) {
    mlvb_fit *pair[] = {open_fit("%s", fits[_i].arguments),
                        open_fit("%s --threads 3", fits[_i].arguments)};
    Text seen = {0};
    size_t turn = 0;
    for (; !mlvb_fit_done(pair[turn]); turn = 1 - turn) {
        mlvb_error error;
        size_t length = 0;
        note_stage(&seen, pair[turn]);
        take_step(pair[turn]);
        const void *bytes = mlvb_fit_save(pair[turn], &length, &error);
        ck_assert_msg(bytes && mlvb_fit_restore(pair[1 - turn], bytes, length, &error) == MLVB_OK,
                      "%s", error.message);
    }
    assert_stages(&seen, fits[_i].stages);
    mlvb_fit_free(pair[1 - turn]);
    assert_same_end(pair[turn], open_fit("%s", fits[_i].arguments));
}

static void assert_marked(mlvb_fit *fit) {
    mlvb_error error;
    mlvb_result *result = mlvb_fit_result(fit, MLVB_WITH_LATENTS, &error);
    if (result) {
        ck_assert(!mlvb_result_trusted(result) && isfinite(mlvb_result_marginal(result, 0)->mean));
        assert_contains(mlvb_result_warning(result, 0), "--max-samples");
    } else {
        ck_assert_int_eq(error.status, MLVB_STOPPED);
        assert_contains(error.message, "there is no result");
    }
    mlvb_result_free(result);
}

/* A scout takes each step first, to find a budget that runs out inside it. Nothing is restored. */
START_TEST(stopping_and_carrying_on_changes_nothing) {
    mlvb_fit *scout = open_fit("%s", fits[_i].arguments);
    mlvb_fit *fit = open_fit("%s", fits[_i].arguments);
    Text seen = {0};
    for (uint64_t step = 0; !mlvb_fit_done(fit); step++) {
        take_step(scout);
        const uint64_t after = progress_of(scout).samples;
        const uint64_t cost = after - progress_of(fit).samples;
        mlvb_fit_stop(fit, NULL);
        ck_assert_int_eq(mlvb_fit_step(fit, NULL), MLVB_STOPPED);
        if (cost > 1) {
            const uint64_t budget = after - (uint64_t)seeded_point(step, (double)cost - 1);
            mlvb_fit_allow(fit, budget, 0);
            ck_assert_int_eq(mlvb_fit_step(fit, NULL), MLVB_STOPPED);
            ck_assert_uint_le(progress_of(fit).samples, budget);
            if (note_stage(&seen, fit))
                assert_marked(fit);
            mlvb_fit_allow(fit, 0, 0);
        }
        take_step(fit);
    }
    assert_stages(&seen, fits[_i].stages);
    mlvb_result_free(mlvb_fit_result(fit, MLVB_WITH_LATENTS, NULL));
    assert_same_end(fit, scout);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, every_method_has_a_row);
    tcase_add_loop_test(tests, restoring_after_every_step_changes_nothing, 0, COUNT_OF(fits));
    tcase_add_loop_test(tests, stopping_and_carrying_on_changes_nothing, 0, COUNT_OF(fits));
}
