/* The numbers that compiled plugins depend on, on a 64-bit machine. */
#include <mlvb/abi.h>

#define VALUE(name, value) _Static_assert((name) == (value), #name " has changed")
/* NOLINTBEGIN(bugprone-sizeof-expression): some fields are pointers to structs. */
#define FIELD(type, name, offset, bytes)                                                           \
    _Static_assert(sizeof(void *) != 8 ||                                                          \
                       (offsetof(type, name) == (offset) && sizeof((type *)0)->name == (bytes)),   \
                   #type "." #name " has moved")

VALUE(MLVB_SETTING_TEXT, 0);
VALUE(MLVB_SETTING_CHOICE, 1);
VALUE(MLVB_SETTING_INTEGER, 2);
VALUE(MLVB_SETTING_NUMBER, 3);
VALUE(MLVB_COLUMN_NUMBERS, 0);
VALUE(MLVB_COLUMN_LABELS, 1);
VALUE(MLVB_COLUMN_EITHER, 2);
VALUE(MLVB_ISA_PORTABLE, 0);
VALUE(MLVB_ISA_AVX2, 1);
VALUE(MLVB_ISA_AVX512, 2);
VALUE(MLVB_BATCHED, 1);
VALUE(MLVB_SERIAL, 2);
VALUE(MLVB_LANES, 8);
VALUE(MLVB_MAX_BATCH, 256);

FIELD(mlvb_setting, size, 0, 8);
FIELD(mlvb_setting, name, 8, 8);
FIELD(mlvb_setting, help, 16, 8);
FIELD(mlvb_setting, fallback, 24, 8);
FIELD(mlvb_setting, kind, 32, 4);
FIELD(mlvb_setting, choices, 40, 8);
FIELD(mlvb_setting, lower, 48, 8);
FIELD(mlvb_setting, upper, 56, 8);

FIELD(mlvb_parameter, size, 0, 8);
FIELD(mlvb_parameter, name, 8, 8);
FIELD(mlvb_parameter, help, 16, 8);
FIELD(mlvb_parameter, prior, 24, 8);
FIELD(mlvb_parameter, lower, 32, 8);
FIELD(mlvb_parameter, upper, 40, 8);
FIELD(mlvb_parameter, start, 48, 8);
FIELD(mlvb_parameter, scale, 56, 8);
FIELD(mlvb_parameter, correlation_order, 64, 8);

FIELD(mlvb_column, size, 0, 8);
FIELD(mlvb_column, name, 8, 8);
FIELD(mlvb_column, rows, 16, 8);
FIELD(mlvb_column, values, 24, 8);
FIELD(mlvb_column, level_count, 32, 8);
FIELD(mlvb_column, levels, 40, 8);

FIELD(mlvb_setup, size, 0, 8);
FIELD(mlvb_setup, isa, 8, 4);
FIELD(mlvb_setup, setting, 16, 8);
FIELD(mlvb_setup, number, 24, 8);
FIELD(mlvb_setup, rows, 32, 8);
FIELD(mlvb_setup, column, 40, 8);
FIELD(mlvb_setup, declare, 48, 8);
FIELD(mlvb_setup, observe, 56, 8);
FIELD(mlvb_setup, warn, 64, 8);
FIELD(mlvb_setup, refuse, 72, 8);

FIELD(mlvb_shape, size, 0, 8);
FIELD(mlvb_shape, normals, 8, 8);
FIELD(mlvb_shape, uniforms, 16, 8);
FIELD(mlvb_shape, latents, 24, 8);

FIELD(mlvb_model, size, 0, 8);
FIELD(mlvb_model, state, 8, 8);
FIELD(mlvb_model, normals, 16, 8);
FIELD(mlvb_model, uniforms, 24, 8);
FIELD(mlvb_model, latents, 32, 8);
FIELD(mlvb_model, factors, 40, 8);
FIELD(mlvb_model, scratch_bytes, 48, 8);
FIELD(mlvb_model, proposal_size, 56, 8);
FIELD(mlvb_model, nanoseconds, 64, 8);

FIELD(mlvb_stream, size, 0, 8);
FIELD(mlvb_stream, uniform, 8, 8);

FIELD(mlvb_batch, size, 0, 8);
FIELD(mlvb_batch, state, 8, 8);
FIELD(mlvb_batch, scratch, 16, 8);
FIELD(mlvb_batch, factor, 24, 8);
FIELD(mlvb_batch, proposal, 32, 8);
FIELD(mlvb_batch, count, 40, 8);
FIELD(mlvb_batch, stride, 48, 8);
FIELD(mlvb_batch, theta, 56, 8);
FIELD(mlvb_batch, v, 64, 8);
FIELD(mlvb_batch, stream, 72, 8);
FIELD(mlvb_batch, reject, 80, 8);
FIELD(mlvb_batch, fail, 88, 8);

FIELD(mlvb_plugin, abi_version, 0, 4);
FIELD(mlvb_plugin, flags, 4, 4);
FIELD(mlvb_plugin, size, 8, 8);
FIELD(mlvb_plugin, name, 16, 8);
FIELD(mlvb_plugin, version, 24, 8);
FIELD(mlvb_plugin, help, 32, 8);
FIELD(mlvb_plugin, settings, 40, 8);
FIELD(mlvb_plugin, setting_count, 48, 8);
FIELD(mlvb_plugin, create, 56, 8);
FIELD(mlvb_plugin, destroy, 64, 8);
FIELD(mlvb_plugin, shape, 72, 8);
FIELD(mlvb_plugin, simulate, 80, 8);
FIELD(mlvb_plugin, simulate_gradient, 88, 8);
FIELD(mlvb_plugin, summarize, 96, 8);
FIELD(mlvb_plugin, summarize_gradient, 104, 8);
FIELD(mlvb_plugin, log_f, 112, 8);
FIELD(mlvb_plugin, log_f_gradient, 120, 8);
FIELD(mlvb_plugin, fused, 128, 8);
FIELD(mlvb_plugin, adapt, 136, 8);
FIELD(mlvb_plugin, log_prior, 144, 8);
FIELD(mlvb_plugin, log_prior_gradient, 152, 8);
FIELD(mlvb_plugin, draw_prior, 160, 8);
FIELD(mlvb_plugin, extension, 168, 8);

FIELD(mlvb_sink, size, 0, 8);
FIELD(mlvb_sink, column, 8, 8);
FIELD(mlvb_sink, fail, 16, 8);

FIELD(mlvb_generator, size, 0, 8);
FIELD(mlvb_generator, generate, 8, 8);

FIELD(mlvb_effects, size, 0, 8);
FIELD(mlvb_effects, count, 8, 8);
FIELD(mlvb_effects, name, 16, 8);
FIELD(mlvb_effects, factor_name, 24, 8);
/* NOLINTEND(bugprone-sizeof-expression) */
