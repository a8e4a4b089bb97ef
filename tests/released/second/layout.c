/* The numbers that the second release added to those of the first. */
#include <mlvb/library.h>
#include <mlvb/states.h>

#include "../layout.c" /* NOLINT(bugprone-suspicious-include): for its macros */

/* NOLINTBEGIN(bugprone-sizeof-expression): some fields are pointers to structs. */
VALUE(MLVB_COLUMN_COUNTS, 3);
VALUE(MLVB_TRAIT_QUOTED, 1);
VALUE(MLVB_TRAIT_ORDERED, 2);
VALUE(MLVB_TRAIT_ORDINAL, 4);
VALUE(MLVB_PROMISE_ONE_MODE, 1);
VALUE(MLVB_PROMISE_EXACT, 2);
VALUE(MLVB_CLOSED_FORM, 4);
VALUE(MLVB_STATE_SPACE, 8);
VALUE(MLVB_BULK, 16);
VALUE(MLVB_ORDERED, 32);
VALUE(MLVB_TIME_DISCRETE, 0);
VALUE(MLVB_TIME_CONTINUOUS, 1);
VALUE(MLVB_OK, 0);
VALUE(MLVB_FAILED, 1);
VALUE(MLVB_USAGE, 2);
VALUE(MLVB_STOPPED, 4);
VALUE(MLVB_WITH_LATENTS, 1);

FIELD(mlvb_parameter, integer, 72, 8);
FIELD(mlvb_parameter, above_previous, 80, 8);

FIELD(mlvb_column, traits, 48, 8);

FIELD(mlvb_setup, note, 80, 8);
FIELD(mlvb_setup, closure, 88, 8);
FIELD(mlvb_setup, column_name, 96, 8);
FIELD(mlvb_setup, has_prior, 104, 8);
FIELD(mlvb_setup, choose, 112, 8);
FIELD(mlvb_setup, series, 120, 8);

FIELD(mlvb_shape, proposal_size, 32, 8);

FIELD(mlvb_model, promises, 72, 8);
FIELD(mlvb_model, theta_nanoseconds, 80, 8);
FIELD(mlvb_model, identity, 88, 8);

FIELD(mlvb_batch, same_theta, 96, 8);

FIELD(mlvb_plugin, model_extension, 176, 8);
FIELD(mlvb_plugin, log_likelihood, 184, 8);
FIELD(mlvb_plugin, log_likelihood_gradient, 192, 8);

FIELD(mlvb_effect_label, size, 0, 8);
FIELD(mlvb_effect_label, grouping, 8, 8);
FIELD(mlvb_effect_label, group, 16, 8);
FIELD(mlvb_effect_label, effect, 24, 8);
FIELD(mlvb_effect_label, place, 32, 8);

FIELD(mlvb_effect_table, size, 0, 8);
FIELD(mlvb_effect_table, count, 8, 8);
FIELD(mlvb_effect_table, label, 16, 8);
FIELD(mlvb_effect_table, moments, 24, 8);

FIELD(mlvb_advice, size, 0, 8);
FIELD(mlvb_advice, noisy_factor, 8, 8);

FIELD(mlvb_twins, size, 0, 8);
FIELD(mlvb_twins, twin, 8, 8);

FIELD(mlvb_span, size, 0, 8);
FIELD(mlvb_span, state, 8, 8);
FIELD(mlvb_span, scratch, 16, 8);
FIELD(mlvb_span, first, 24, 8);
FIELD(mlvb_span, count, 32, 8);
FIELD(mlvb_span, points, 40, 8);
FIELD(mlvb_span, proposals, 48, 8);
FIELD(mlvb_span, theta, 56, 8);
FIELD(mlvb_span, v, 64, 8);
FIELD(mlvb_span, fail, 72, 8);

FIELD(mlvb_sweep, size, 0, 8);
FIELD(mlvb_sweep, log_means, 8, 8);

FIELD(mlvb_rows, size, 0, 8);
FIELD(mlvb_rows, state, 8, 8);
FIELD(mlvb_rows, factor, 16, 8);
FIELD(mlvb_rows, count, 24, 8);
FIELD(mlvb_rows, theta, 32, 8);
FIELD(mlvb_rows, seeds, 40, 8);
FIELD(mlvb_rows, reject, 48, 8);
FIELD(mlvb_rows, fail, 56, 8);
FIELD(mlvb_rows, stopping, 64, 8);
FIELD(mlvb_rows, postpone, 72, 8);

FIELD(mlvb_bulk_simulator, size, 0, 8);
FIELD(mlvb_bulk_simulator, simulate, 8, 8);
FIELD(mlvb_bulk_simulator, batch_size, 16, 8);
FIELD(mlvb_bulk_simulator, concurrency, 24, 8);
FIELD(mlvb_bulk_simulator, seed_bits, 32, 8);

FIELD(mlvb_series, size, 0, 8);
FIELD(mlvb_series, states, 8, 8);
FIELD(mlvb_series, time, 16, 4);
FIELD(mlvb_series, columns, 24, 8);
FIELD(mlvb_series, column_count, 32, 8);
FIELD(mlvb_series, rows, 40, 8);
FIELD(mlvb_series, y, 48, 8);
FIELD(mlvb_series, interval, 56, 8);

FIELD(mlvb_step, size, 0, 8);
FIELD(mlvb_step, state, 8, 8);
FIELD(mlvb_step, scratch, 16, 8);
FIELD(mlvb_step, count, 24, 8);
FIELD(mlvb_step, stride, 32, 8);
FIELD(mlvb_step, theta, 40, 8);
FIELD(mlvb_step, v, 48, 8);
FIELD(mlvb_step, row, 56, 8);
FIELD(mlvb_step, series, 64, 8);
FIELD(mlvb_step, time, 72, 8);
FIELD(mlvb_step, dt, 80, 8);
FIELD(mlvb_step, y, 88, 8);
FIELD(mlvb_step, stream, 96, 8);
FIELD(mlvb_step, reject, 104, 8);
FIELD(mlvb_step, fail, 112, 8);

FIELD(mlvb_states, size, 0, 8);
FIELD(mlvb_states, flags, 8, 8);
FIELD(mlvb_states, initial, 16, 8);
FIELD(mlvb_states, transition, 24, 8);
FIELD(mlvb_states, log_density, 32, 8);
FIELD(mlvb_states, draw, 40, 8);
FIELD(mlvb_states, propose, 48, 8);
FIELD(mlvb_states, widen, 56, 8);

FIELD(mlvb_error, status, 0, 4);
FIELD(mlvb_error, message, 4, 2048);

FIELD(mlvb_problem, size, 0, 8);
FIELD(mlvb_problem, plugin, 8, 8);
FIELD(mlvb_problem, descriptor, 16, 8);
FIELD(mlvb_problem, closure, 24, 8);
FIELD(mlvb_problem, columns, 32, 8);
FIELD(mlvb_problem, column_count, 40, 8);

FIELD(mlvb_progress, size, 0, 8);
FIELD(mlvb_progress, stage, 8, 8);
FIELD(mlvb_progress, iterations, 16, 8);
FIELD(mlvb_progress, samples, 24, 8);
FIELD(mlvb_progress, elbo, 32, 8);
FIELD(mlvb_progress, samples_left, 40, 8);
FIELD(mlvb_progress, detail, 48, 80);

FIELD(mlvb_marginal, size, 0, 8);
FIELD(mlvb_marginal, name, 8, 8);
FIELD(mlvb_marginal, mean, 16, 8);
FIELD(mlvb_marginal, sd, 24, 8);
FIELD(mlvb_marginal, q05, 32, 8);
FIELD(mlvb_marginal, q50, 40, 8);
FIELD(mlvb_marginal, q95, 48, 8);
FIELD(mlvb_marginal, mcse, 56, 8);
/* NOLINTEND(bugprone-sizeof-expression) */
