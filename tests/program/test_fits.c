/* The program plugin, with programs that work. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>

#include "program/scene.h"
#include "support/memory.h"

/* n simulations leave a learned normal likelihood's mean and log sd out by about 1 / sqrt(n). */
static void assert_normal(const json_t *result, double mean, double sd, double sets) {
    const double error = sd * sqrt(sets / 1000 + 1 / number_at(result, "ess"));
    assert_near(number_at(result, "parameters.0.mean"), mean, 4 * error);
    assert_near(number_at(result, "parameters.0.sd"), sd, 4 * error);
}

START_TEST(the_posterior_is_right_and_the_same_however_it_is_run) {
    set_scene();
    const json_t *result = shell_json(0, FIT "--set command=./noisy_mean --threads 1 --json");
    assert_normal(result, 0.5, sqrt(0.5), 1);
    assert_same_posterior(result,
                          shell_json(0, FIT "--set command=./noisy_mean --threads 3 --json"));
}

START_TEST(rows_of_data_are_independent_and_share_their_simulations) {
    set_scene();
    write_text("y.csv", "\"\",\"y\"\n\"1\",0.5\n\"2\",1.5\n\"3\",2\n");
    const json_t *result = shell_json(0, FIT "--set command=./noisy_mean --json");
    assert_normal(result, 1, 0.5, 3);
    ck_assert_double_le(number_at(result, "cost.inner_samples"), 1000);
}

/* Rejection, which is exact for its kernel: the posterior is N(2 / 3, 2 / 3), cut at 2. A failure
 * in the middle of a batch must cost no other row, nor put any out of step. */
START_TEST(infinity_and_excused_failures_are_zero_likelihood) {
    const char *format = "mlvb fit " MODEL "--method abc --bandwidth 1 --draws 200 --seed 4 --json "
                         "--set 'command=./noisy_mean %s' %s";
    set_scene();
    write_text("y.csv", "y\n2\n");
    const json_t *result = shell_json(0, format, "Inf", "");
    const double sd = sqrt(2.0 / 3);
    const double cut = (2 - 2.0 / 3) / sd;
    assert_near(number_at(result, "parameters.0.mean"),
                2.0 / 3 - sd * gsl_ran_ugaussian_pdf(cut) / gsl_cdf_ugaussian_P(cut),
                4 * sd / sqrt(200));
    ck_assert_double_eq(number_at(result, "cost.failures"), 0);
    const json_t *excused =
        shell_json(0, format, (const char *[]){"die", "skip", "NA"}[_i], "--on-failure zero");
    assert_same_posterior(result, excused);
    ck_assert_double_gt(number_at(excused, "cost.failures"), 0);
}

/* As R, NumPy, pandas and Windows write them, and with more on standard error than a pipe holds. */
START_TEST(replies_may_take_any_usual_form) {
    const char *scripts[] = {"./noisy_mean | sed '1s/.*/\"\",\"y\"/; 2,$s/^/\"a\",/'",
                             "./noisy_mean | sed '1s/^/# /'",
                             "printf '\\357\\273\\277'; ./noisy_mean | sed 's/.*/ & \\r\\n/'",
                             "printf %s \"$(./noisy_mean)\"",
                             "cat > in.$$; ./noisy_mean < in.$$ | paste -d, in.$$ -",
                             "head -c 300000 /dev/zero >&2; ./noisy_mean < /dev/stdin"};
    const char *format =
        "mlvb fit " MODEL "--method abc --bandwidth 4 --draws 50 --seed 4 --json --set command=%s";
    set_scene();
    const json_t *plain = shell_json(0, format, "./noisy_mean");
    for (size_t i = 0; i < COUNT_OF(scripts); i++) {
        write_script(scripts[i]);
        assert_same_posterior(plain, shell_json(0, format, "./sim.sh"));
    }
}

START_TEST(the_command_is_split_and_nothing_is_expanded) {
    set_scene();
    write_script("printf '[%s]' \"$@\" > words; exec ./noisy_mean");
    write_text("command", "./sim.sh  'a b' \"c \\\"d\\\"\" e\\ f '' $HOME * ; touch made > out");
    const Outcome outcome = shell("mlvb check " MODEL "--set \"command=$(cat command)\"");
    ck_assert_msg(outcome.status == 0, "%s%s", outcome.out, outcome.err);
    ck_assert_str_eq(read_text("words"), "[a b][c \"d\"][e f][][$HOME][*][;][touch][made][>][out]");
    ck_assert_int_ne(shell("test -e made || test -e out").status, 0);
}

START_TEST(a_discrete_prior_gives_the_program_whole_numbers) {
    set_scene();
    write_script("tee -a seen | ./noisy_mean");
    const json_t *result = shell_json(
        0, "mlvb fit program --data y.csv --set parameters=mu --set command=./sim.sh "
           "--set jobs=1 --prior 'mu=discrete_range(0, 1)' --simulations 1000 --seed 4 --json");
    ck_assert_str_eq(shell("cut -d, -f2 seen | sort -u").out, "0\n1\nmu\n");
    const double chance = 1 / (1 + exp(-0.5));
    assert_near(number_at(result, "parameters.0.mean"), chance,
                4 * sqrt(chance * (1 - chance) * (1.0 / 1000 + 1 / number_at(result, "ess"))));
}

START_TEST(a_checkpoint_knows_the_command_and_its_script_but_not_the_timeout) {
    set_scene();
    write_script("exec ./noisy_mean");
    shell(FIT "--set 'command=sh sim.sh' --out run --max-samples 300");
    const Outcome other = shell(FIT "--set 'command=sh sim.sh 2' --out run --resume");
    ck_assert_int_eq(other.status, 2);
    assert_contains(other.err, "other model settings");
    write_script("exec ./noisy_mean Inf");
    ck_assert_int_eq(shell(FIT "--set 'command=sh sim.sh' --out run --resume").status, 2);
    write_script("exec ./noisy_mean");
    shell_json(
        0,
        FIT "--set 'command=sh sim.sh' --set timeout=999 --set jobs=1 --out run --resume --json");
}

START_TEST(a_program_that_seeds_itself_is_doubted) {
    set_scene();
    write_script("awk -F, -v OFS=, 'NR > 1 { $1 = 7919 * NR } 1' | ./noisy_mean");
    const Outcome outcome = shell(FIT "--set command=./sim.sh 2>&1");
    ck_assert_int_eq(outcome.status, 3);
    assert_contains(outcome.out, "ignores its seed");
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_program_that_seeds_itself_is_doubted);
    tcase_add_test(tests, the_posterior_is_right_and_the_same_however_it_is_run);
    tcase_add_test(tests, rows_of_data_are_independent_and_share_their_simulations);
    tcase_add_loop_test(tests, infinity_and_excused_failures_are_zero_likelihood, 0, 3);
    tcase_add_test(tests, replies_may_take_any_usual_form);
    tcase_add_test(tests, the_command_is_split_and_nothing_is_expanded);
    tcase_add_test(tests, a_discrete_prior_gives_the_program_whole_numbers);
    tcase_add_test(tests, a_checkpoint_knows_the_command_and_its_script_but_not_the_timeout);
}
