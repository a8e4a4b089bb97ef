/* The program plugin, with programs and commands that are wrong. */
#include <stdlib.h>

#include "program/scene.h"
#include "support/memory.h"

static const char *const row_faults[][2] = {
    {"exit", "exited with status 3"},
    {"die", "killed by signal 9"},
    {"hang", "hung: it printed no row for 2 s"},
    {"skip", "answering 0 of 1 rows"},
    {"nan", "printed NaN, NA or nothing for 'y'"},
    {"1.5x", "printed '1.5x' for 'y', which is not a number"},
    {"1,5", "the row '1,5', which has 2 cells"}};

/* The row that is shown must be one at which the program goes wrong. */
START_TEST(a_fault_is_reported_with_its_row_and_the_last_words) {
    set_scene();
    const Outcome outcome =
        shell(FIT "--set 'command=./noisy_mean %s' --set timeout=%d --threads 1", row_faults[_i][0],
              strcmp(row_faults[_i][0], "hang") == 0 ? 2 : 100);
    ck_assert_int_eq(outcome.status, 1);
    assert_contains(outcome.err, row_faults[_i][1]);
    assert_contains(outcome.err, "seed,mu\n");
    char *comma = NULL;
    const long seed = strtol(strstr(outcome.err, "seed,mu\n") + strlen("seed,mu\n"), &comma, 10);
    ck_assert_double_gt(strtod(comma + 1, NULL), 2);
    char words[100];
    snprintf(words, sizeof words, "| trouble with seed %ld\n", seed);
    assert_contains(outcome.err, words);
    snprintf(words, sizeof words, "  with seed %ld\n", seed);
    ck_assert(!strstr(outcome.err, "  with seed") || strstr(outcome.err, words));
}

static const char *const broken[][2] = {
    {"echo Starting; ./noisy_mean", "began its reply with 'Starting', which has no column 'y'"},
    {"./noisy_mean | tail -n +2", "which has no column 'y'"},
    {"echo y,y", "the column 'y' twice"},
    {"./noisy_mean; echo 1", "more than the"},
    {"echo y; yes 1", "more than the"},
    {"echo y; tr '\\0' 1 < /dev/zero", "without ending a row"},
    {"echo y; echo '1\"2'", "a quote that is out of place"},
    {"echo seed,y; echo 5,1", "answered with another seed"},
    {"printf 'y\\n\\033[2J\\n'; printf '\\033[2J' >&2", "'?[2J'"},
    {"./noisy_mean | head -n 3", "did not fail on either half"}};

/* These are faults of no one row, so they cannot pass for zero likelihood. */
START_TEST(a_broken_reply_always_ends_the_fit) {
    set_scene();
    write_script(broken[_i][0]);
    const Outcome outcome = shell(FIT "--set command=./sim.sh --on-failure zero --threads 1");
    ck_assert_int_eq(outcome.status, 1);
    assert_contains(outcome.err, broken[_i][1]);
    assert_contains(outcome.err, "seed,mu\n");
    ck_assert(!strchr(outcome.err, '\033'));
}

START_TEST(a_program_that_answers_and_stays_has_hung) {
    set_scene();
    write_script("./noisy_mean; exec sleep 1000 >&- 2>&-");
    assert_contains(shell(FIT "--set command=./sim.sh --set timeout=2").err,
                    "answered, but did not exit");
}

START_TEST(a_script_without_an_interpreter_is_not_given_to_a_shell) {
    set_scene();
    write_text("bare", "touch made\n");
    const Outcome outcome = shell("chmod +x bare; " FIT "--set command=./bare");
    ck_assert_int_eq(outcome.status, 1);
    assert_contains(outcome.err, "must begin with #!");
    ck_assert_int_ne(shell("test -e made").status, 0);
}

START_TEST(wrong_settings_are_explained) {
    const char *cases[][2] = {
        {MODEL, "give the simulator"},
        {MODEL "--set 'command= '", "the command is empty"},
        {MODEL "--set \"command=./noisy_mean 'a\"", "never closed"},
        {MODEL "--set command=noisy_mean", "write ./noisy_mean"},
        {MODEL "--set command=./absent", "there is no file"},
        {MODEL "--set command=./y.csv", "chmod +x"},
        {MODEL "--set 'command=A=1 ./noisy_mean'", "begin the command with env"},
        {"program --set command=cat", "name the parameters"},
        {"program --set command=cat --set parameters=a", "a has no prior"},
        {"program --set command=cat --set parameters=seed", "two columns 'seed'"},
        {"program --set command=cat --set 'parameters=a b'", "commas between them"},
        {"program --set command=cat --set parameters=a --prior 'a=beta(1, 1)'", "--data FILE"}};
    set_scene();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const Outcome outcome = shell("mlvb fit %s", cases[i][0]);
        ck_assert_int_eq(outcome.status, 2);
        assert_contains(outcome.err, cases[i][1]);
    }
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_fault_is_reported_with_its_row_and_the_last_words, 0,
                        COUNT_OF(row_faults));
    tcase_add_loop_test(tests, a_broken_reply_always_ends_the_fit, 0, COUNT_OF(broken));
    tcase_add_test(tests, a_program_that_answers_and_stays_has_hung);
    tcase_add_test(tests, a_script_without_an_interpreter_is_not_given_to_a_shell);
    tcase_add_test(tests, wrong_settings_are_explained);
}
