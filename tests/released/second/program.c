/* Fits a shipped model to numbers in memory.  cc main.c $(pkg-config --cflags --libs libmlvb) */
#include <mlvb/library.h>
#include <stdio.h>

int main(void) {
    const double y[] = {0.8, 1.4, 0.3, 1.1};
    const mlvb_column column = {.size = sizeof column, .name = "y", .rows = 4, .values = y};
    const mlvb_problem problem = {
        .size = sizeof problem, .plugin = "gaussian", .columns = &column, .column_count = 1};
    mlvb_error error;
    mlvb_fit *fit = NULL;
    mlvb_result *result = NULL;

    mlvb_options *options = mlvb_options_new(&error);
    if (options && mlvb_options_set(options, "seed", "1", &error) == MLVB_OK)
        fit = mlvb_fit_open(&problem, options, &error);
    while (fit && !mlvb_fit_done(fit) && mlvb_fit_step(fit, &error) == MLVB_OK)
        continue; /* or show mlvb_fit_progress */
    if (fit && mlvb_fit_done(fit))
        result = mlvb_fit_result(fit, 0, &error);

    const mlvb_marginal *theta = result ? mlvb_result_marginal(result, 0) : NULL;
    if (theta && mlvb_result_trusted(result))
        printf("%s = %.3f +- %.3f\n", theta->name, theta->mean, theta->sd);
    else
        fprintf(stderr, "%s\n", result ? mlvb_result_warning(result, 0) : error.message);
    mlvb_result_free(result);
    mlvb_fit_free(fit);
    mlvb_options_free(options);
    return error.status;
}
