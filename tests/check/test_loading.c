/* Plugins that do not load or start, and what `mlvb check`, `info` and `list` make of them. */
#include <string.h>

#include "common/process.h"
#include "common/suite.h"

static void place_plugin(const char *name) {
    ck_assert_int_eq(shell("from='%s/tests/broken/plugins' file=%s.so\n"
                           "if [ $file = text.so ]; then echo 'y = 1' >$file\n"
                           "else cp \"$from/$file\" . || cp \"$from/unloadable.so\" $file; fi",
                           BUILD_DIR, name)
                         .status,
                     0);
}

static const struct {
    const char *name;
    int status;
    const char *message;
} faults[] = {{"text", 2, "is not a shared library"},
              {"no_entry", 2, "does not export the symbol mlvb_entry"},
              {"unresolved", 1, "solver_that_was_not_linked"},
              {"null_entry", 1, "returned NULL"},
              {"newer_abi", 1, "needs ABI version 2"},
              {"short_struct", 1, "is too short"},
              {"unknown_flag", 1, "that this mlvb does not know"},
              {"missing_slot", 1, "lacks the required slot simulate"},
              {"neither_kind", 1, "summarize or log_f"},
              {"lone_gradient", 1, "Give both or neither"},
              {"crashing_load", 1, "while loading, crashed with signal 11"},
              {"hanging_load", 1, "while loading, did not return"},
              {"rounding_load", 1, "loading the plugin changed the floating-point mode"},
              {"silent_start", 1, "failed to start, and gave no reason"},
              {"refusing_start", 2, "the grid has 0 cells"},
              {"crashing_start", 1, "create crashed with signal 6"},
              {"rounding_start", 1, "create changed the floating-point mode"},
              {"bad_prior", 1, "nromal"},
              {"twin_parameters", 1, "'a' is declared twice"},
              {"crashing_destroy", 1, "destroy crashed"}};

START_TEST(check_names_the_fault) {
    const char *name = faults[_i].name;
    place_plugin(name);
    const Outcome outcome =
        shell("mlvb check ./%s.so %s 2>&1", name, strstr(name, "hang") ? "--max-seconds 0.3" : "");
    assert_contains(outcome.out, faults[_i].message);
    ck_assert_int_eq(outcome.status, faults[_i].status);
}

/* The first needs a version of glibc that does not exist, and the second is for AArch64 or x86-64,
 * whichever this machine is not. */
START_TEST(a_plugin_from_another_system_is_told_so) {
    static const char *const edits[] = {"LC_ALL=C sed -i 's/GLIBC_2\\./GLIBC_9./g' mine.so",
                                        "[ $(uname -m) = x86_64 ] && e='\\267' || e='\\076'; "
                                        "printf $e | dd of=mine.so bs=1 seek=18 conv=notrunc"};
    ck_assert_int_eq(shell("cp '%s' mine.so && %s", SHIPPED_PLUGIN("gandk"), edits[_i]).status, 0);
    const Outcome outcome = shell("mlvb fit ./mine.so");
    assert_contains(outcome.err, _i ? "another kind of processor" : "against a newer library");
    ck_assert(outcome.status == 1 && !strstr(outcome.err, "-fPIC"));
}

static const char *text_in(const json_t *array, size_t index, const char *key) {
    return json_string_value(json_object_get(json_array_get(array, index), key));
}

START_TEST(list_survives_what_is_on_the_path) {
    const char *names[] = {"chatty_load", "crashing_load", "gandk", "odd_help", "text"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        place_plugin(names[i]);
    const json_t *plugins =
        json_object_get(shell_json(0, "MLVB_PLUGIN_PATH=$PWD mlvb list --json"), "plugins");
    for (size_t i = 0; i < COUNT_OF(names); i++)
        ck_assert_str_eq(text_in(plugins, i, "name"), names[i]);
    ck_assert_str_eq(text_in(plugins, 0, "kind"), "latent");
    assert_contains(text_in(plugins, 1, "error"), "crashed");
    ck_assert_str_eq(text_in(plugins, 3, "help"), "caf? ?[2J?next");
    assert_contains(text_in(plugins, 4, "error"), "not a shared library");

    const Outcome outcome = shell("MLVB_PLUGIN_PATH=$PWD mlvb list | tr -s ' '");
    assert_contains(outcome.out, "crashing_load broken ");
    assert_contains(outcome.out, "gandk hidden ");
    assert_contains(outcome.out, "glmm latent ");
    ck_assert(!strstr(shell("mlvb list").out, "odd_help")); /* not the working folder */
}

START_TEST(info_shows_what_it_can_without_data) {
    const json_t *info = shell_json(0, "mlvb info '%s' --json", TEST_PLUGIN("lotka_volterra"));
    const json_t *parameters = json_object_get(info, "parameters");
    ck_assert_uint_eq(json_array_size(parameters), 3);
    ck_assert_str_eq(text_in(parameters, 1, "name"), "predation");
    ck_assert_str_eq(text_in(parameters, 1, "prior"), "lognormal(-3.5, 0.5)");
    assert_near(number_at(info, "parameters.1.lower"), 0, 0);
    ck_assert_str_eq(text_in(json_object_get(info, "settings"), 0, "default"), "500");
    assert_contains(json_string_value(json_object_get(info, "needs")), "--data");
}

START_TEST(info_shows_the_model_as_started) {
    const Outcome outcome = shell("mlvb info glmm --data \"$DATA/sixcity.csv\" --prior "
                                  "'b_age=cauchy(0,3)' --set 'formula=resp ~ age + (1 | id)'");
    assert_contains(outcome.out, "sd_id__Intercept");
    assert_contains(outcome.out, "cauchy(0,3)");
    assert_contains(outcome.out, "laplace|prior");
    assert_contains(outcome.out, "Abilities: gradients, batched");
    ck_assert(!strstr(outcome.out, "vbsl"));
    ck_assert_int_eq(shell("mlvb info glmm --data absent.csv").status, 2);
    place_plugin("crashing_start");
    ck_assert_int_eq(shell("mlvb info ./crashing_start.so").status, 1);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_plugin_from_another_system_is_told_so, 0, 2);
    tcase_add_loop_test(tests, check_names_the_fault, 0, COUNT_OF(faults));
    tcase_add_test(tests, list_survives_what_is_on_the_path);
    tcase_add_test(tests, info_shows_what_it_can_without_data);
    tcase_add_test(tests, info_shows_the_model_as_started);
}
