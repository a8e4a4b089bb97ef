#include "api/option_table.h"

#include "api/options.h"
#include "density/mixture.h"
#include "support/machine.h"

static const char *const outer_names[] = {"auto", "mc", "rqmc", NULL};

#define AT(field) offsetof(Options, field)
#define PLAIN(name, value, group, kind, field, help)                                               \
    { name, value, group, kind, AT(field), help, NULL, 0, 0 }
#define FLAG(name, group, field, help) PLAIN(name, NULL, group, VALUE_FLAG, field, help)
#define CHOICE(name, group, field, choices, help)                                                  \
    { name, NULL, group, VALUE_CHOICE, AT(field), help, choices, 0, 0 }
#define COUNT(name, value, group, field, least, most, help)                                        \
    { name, value, group, VALUE_COUNT, AT(field), help, NULL, least, most }
#define NUMBER(name, value, group, field, least, most, help)                                       \
    { name, value, group, VALUE_NUMBER, AT(field), help, NULL, least, most }

const Option option_table[] = {
    PLAIN("data", "FILE", GROUP_MODEL, VALUE_TEXT, data, "a table of data; - is standard input"),
    PLAIN("set", "KEY=VALUE", GROUP_MODEL, VALUE_LIST, model.settings,
          "a setting of the plugin; `mlvb info` lists them"),
    PLAIN("prior", "NAME=DIST", GROUP_MODEL, VALUE_LIST, model.priors,
          "the prior of a parameter or class, as in b=normal(0,5)"),
    FLAG("drop-missing", GROUP_MODEL, model.drop_missing,
         "drop the rows that miss a value the model uses"),
    FLAG("keep-totals", GROUP_MODEL, table.keep_totals,
         "keep the rows that look like totals or means"),
    PLAIN("separator", "CHAR", GROUP_MODEL, VALUE_CHARACTER, table.separator,
          "between columns: a character, tab or space"),
    PLAIN("decimal", "CHAR", GROUP_MODEL, VALUE_CHARACTER, table.decimal,
          "the decimal mark: . or ,"),
    PLAIN("encoding", "NAME", GROUP_MODEL, VALUE_TEXT, table.encoding,
          "of the data, as iconv names it"),
    CHOICE("isa", GROUP_MODEL, model.isa, isa_names,
           "vector instructions; the default is the widest"),

    {"bandwidth", "H|auto", GROUP_KERNEL, VALUE_BANDWIDTH, AT(fit.bandwidth),
     "the variance of a simulator's kernel (auto)", NULL, 1e-290, 1e290},
    NUMBER("widening", "C", GROUP_KERNEL, fit.widening, 0, 1e6,
           "the automatic kernel, as a multiple of the summaries' covariance"),
    PLAIN("kernel-from", "DIR", GROUP_KERNEL, VALUE_TEXT, kernel_from,
          "use the kernel of an earlier run, for `mlvb compare`"),

    CHOICE("method", GROUP_METHOD, fit.method, method_names,
           "unbiased multilevel VB (mlmc), a learned likelihood, or a baseline"),
    COUNT("simulations", "N", GROUP_METHOD, fit.simulations, 1, 1e7,
          "learn the likelihood from N calls of the simulator"),
    PLAIN("simulations-from", "FILE", GROUP_METHOD, VALUE_TEXT, simulations_from,
          "start from earlier ones, such as a run's simulations.csv"),
    CHOICE("preset", GROUP_ESTIMATOR, fit.preset, preset_names,
           "paper: Algorithms 1 and 2 of He, Xu and Wang"),
    CHOICE("gradient", GROUP_ESTIMATOR, fit.gradient, gradient_names,
           "score function or reparameterisation"),
    CHOICE("inner", GROUP_ESTIMATOR, fit.inner, point_names,
           "the points for a likelihood's samples"),
    CHOICE("outer", GROUP_ESTIMATOR, fit.outer, outer_names, "the points for the parameters"),
    COUNT("m0", "N", GROUP_ESTIMATOR, fit.m0, 1, 1 << 24, "inner samples at level 0"),
    NUMBER("alpha", "A", GROUP_ESTIMATOR, fit.alpha, 1, MOST_ALPHA,
           "level l has a probability that falls as 2^(-A l)"),
    COUNT("outer-samples", "S", GROUP_ESTIMATOR, fit.outer_samples, 2, 1 << 20,
          "draws of the parameters in each step"),
    CHOICE("on-failure", GROUP_ESTIMATOR, fit.on_failure, failure_names,
           "a failed simulation ends the run, or has zero likelihood"),
    COUNT("inner-samples", "N", GROUP_METHOD, fit.inner_samples, 1, 1 << 24,
          "inner samples under vbil and vbsl"),
    NUMBER("target-variance", "V", GROUP_METHOD, fit.target_variance, 0, 1e6,
           "under vbil, adapt N to this variance of the log-likelihood"),
    COUNT("iterations", "T", GROUP_METHOD, fit.iterations, 1, 1e7, "take exactly T steps"),
    COUNT("draws", "N", GROUP_METHOD, fit.draws, 2, 1e7,
          "the precision: the effective size to reach, and the draws to write (2000)"),
    {"components", "K|auto", GROUP_METHOD, VALUE_COUNT_OR_AUTO, AT(fit.components),
     "Gaussians in the variational mixture; 1 is the paper's family (auto)", NULL, 1,
     MOST_COMPONENTS},
    COUNT("starts", "K", GROUP_METHOD, fit.starts, 1, 1000,
          "fit in full from K starts, to look harder for other modes"),
    CHOICE("step", GROUP_METHOD, fit.step, step_names, "the step rule; decay is A / (t + B)"),
    NUMBER("step-size", "A", GROUP_METHOD, fit.step_size, 0, 1e6,
           "of decay (1), adam (0.05) and adagrad (0.2)"),
    NUMBER("step-delay", "B", GROUP_METHOD, fit.step_delay, 0, 1e9, "of decay (5)"),
    NUMBER("step-cap", "SD", GROUP_METHOD, fit.step_cap, 0, 1e9,
           "their longest step, in standard deviations (0.5)"),

    PLAIN("at", "NAME=VALUE,...", GROUP_AT, VALUE_LIST, at,
          "values of the parameters; a fit starts there"),
    PLAIN("spread", "[NAME=]SD,...", GROUP_SPREAD, VALUE_LIST, spread,
          "the Gaussian's sd there, on the unconstrained scale"),
    PLAIN("from", "DIR", GROUP_FROM, VALUE_TEXT, from, "take the parameters from an earlier fit"),
    COUNT("repeats", "N", GROUP_REPEATS, repeats, 1, 1e7,
          "how many times to repeat the experiment"),
    COUNT("levels", "L", GROUP_LEVELS, levels, 2, 20, "the deepest level to measure (5)"),
    CHOICE("kind", GROUP_NEW, kind, model_kind_names, "the kind of model (simulator)"),
    PLAIN("call", "WORD", GROUP_REPLAY, VALUE_TEXT, call, "the call, as the error gave it"),

    PLAIN("seed", "N", GROUP_SEED, VALUE_SEED, fit.seed,
          "one seed gives one result; all but check pick one by default"),
    COUNT("threads", "N", GROUP_RUN, threads, 1, MAX_THREADS,
          "the default is all cores, within any CPU quota"),
    PLAIN("out", "DIR", GROUP_FOLDER, VALUE_TEXT, out, "write the results to this folder"),
    FLAG("overwrite", GROUP_FOLDER, overwrite, "replace an earlier run in that folder"),
    FLAG("resume", GROUP_FIT, resume, "carry on from the checkpoint in that folder"),
    NUMBER("checkpoint-seconds", "S", GROUP_FIT, checkpoint_seconds, 0, 1e9,
           "the time between checkpoints (30)"),
    FLAG("stan-csv", GROUP_FIT, stan_csv, "also write stan.csv, in CmdStan's variational layout"),
    NUMBER("max-seconds", "S", GROUP_TIME, max_seconds, 0, 1e9,
           "stop after this time; under check, after one call that long"),
    COUNT("max-samples", "N", GROUP_BUDGET, max_samples, 1, 9e15,
          "stop a fit before passing this many inner samples"),
    FLAG("json", GROUP_JSON, json, "print JSON alone"),
    FLAG("quiet", GROUP_RUN, quiet, "show no progress"),
};

const size_t option_count = COUNT_OF(option_table);
