#include "store/format1.h"

#include <math.h>
#include <string.h>

#include "store/identity.h"
#include "support/hash.h"

/* What to take of an old record, which is mostly a struct of 8-byte words. */
typedef enum {
    WHOLE,
    WORD,
    COUNT,   /* a word that is a double, as an integer */
    MOMENTS, /* three words */
    MEAN     /* a word for each parameter */
} Part;

typedef struct {
    const char *from;
    size_t word; /* the first */
    Part part;
    const char *to;
} Move;

static const Move of_run[] = {{"seed", 0, WHOLE, "seed"},
                              {"step", 0, WHOLE, "step"},
                              {"spent", 0, WORD, "spent/samples"},
                              {"spent", 1, WORD, "spent/stream draws"},
                              {"spent", 2, WORD, "spent/failures"},
                              {"spent", 3, COUNT, "spent/draws"},
                              {"anchor", 0, WHOLE, "anchor"},
                              {"base", 0, WHOLE, "multilevel/m0"},
                              {"alpha", 0, WHOLE, "multilevel/alpha"},
                              {"tuning", 0, COUNT, "multilevel/next m0"},
                              {"tuning", 1, WORD, "multilevel/last variance"},
                              {"tuning", 2, COUNT, "multilevel/chosen m0"},
                              {"levels", 0, WHOLE, "multilevel/levels"},
                              {0}};

static const Move of_correcting[] = {{"correction base", 0, COUNT, "multilevel/weight samples"},
                                     {0}};

static const Move of_kernel[] = {{"locating steps", 0, COUNT, "locate/steps"},
                                 {"locating stalls", 0, COUNT, "locate/stalls"},
                                 {"barren", 0, COUNT, "locate/empty steps"},
                                 {"locating volume", 0, WHOLE, "locate/least log volume"},
                                 {"best draw", 0, WHOLE, "locate/best"},
                                 {"scatter", 0, WHOLE, "locate/scatter"},
                                 {"kernel fixed", 0, WHOLE, "kernel/fixed"},
                                 {"final kernel", 0, WHOLE, "kernel/final"},
                                 {"kernel", 0, WHOLE, "kernel/present"},
                                 {"widening", 0, WHOLE, "kernel/widening"},
                                 {"working scale", 0, WHOLE, "kernel/working scale"},
                                 {"narrowings", 0, COUNT, "kernel/narrowings"},
                                 {"first distance", 0, WHOLE, "kernel/first distance"},
                                 {0}};

static const Move of_variational[] = {
    {"starts", 0, WHOLE, "starts"},
    {"tuning", 3, COUNT, "tunings"},
    {"gaussian", 0, WHOLE, "climb/gaussian"},
    {"draws", 0, COUNT, "climb/draws"},
    {"barren", 0, COUNT, "climb/empty steps"},
    {"start", 0, WHOLE, "climb/start"},
    {"start iterations", 0, WHOLE, "climb/steps"},
    {"spent at start", 0, WORD, "climb/began/samples"},
    {"spent at start", 1, WORD, "climb/began/stream draws"},
    {"spent at start", 2, WORD, "climb/began/failures"},
    {"spent at start", 3, COUNT, "climb/began/draws"},
    {"error", 0, WHOLE, "climb/error"},
    {"patched", 0, COUNT, "climb/patched"},
    {"trace", 0, WHOLE, "climb/trace"},
    {"climbing steps", 0, COUNT, "search/steps"},
    {"stalls", 0, COUNT, "search/stalls"},
    {"rate", 0, WHOLE, "search/rate"},
    {"reach", 0, WHOLE, "search/reach"},
    {"best", 0, WHOLE, "search/best"},
    {"best spread", 0, WHOLE, "search/best spread"},
    {"best gaussian", 0, WHOLE, "search/best gaussian"},
    {"last gradient", 0, MEAN, "search/last shift"},
    {"climbing steps", 0, COUNT, "average/steps"},
    {"rate", 0, WHOLE, "average/rate"},
    {"window steps", 0, COUNT, "average/window/steps"},
    {"window weight", 0, WHOLE, "average/window/weight"},
    {"window weight squares", 0, WHOLE, "average/window/weight squares"},
    {"window gradient squares", 0, WHOLE, "average/window/gradient squares"},
    {"window", 0, WHOLE, "average/window/sums"},
    {"window rates", 0, WHOLE, "average/window rates"},
    {"swing", 0, WHOLE, "average/lagged products"},
    {"energy", 0, WHOLE, "average/squares"},
    {"last gradient", 0, WHOLE, "average/last gradient"},
    {"ascent", 0, WHOLE, "ascend/arrays"},
    {"window steps", 0, COUNT, "ascend/window/steps"},
    {"window weight", 0, WHOLE, "ascend/window/weight"},
    {"window weight squares", 0, WHOLE, "ascend/window/weight squares"},
    {"window gradient squares", 0, WHOLE, "ascend/window/gradient squares"},
    {"window", 0, WHOLE, "ascend/window/sums"},
    {"elbo", 0, MOMENTS, "evaluate/terms"},
    {"elbo", 3, COUNT, "evaluate/empty draws"},
    {"elbo", 4, WORD, "evaluate/lowest"},
    {"elbo", 5, WORD, "evaluate/highest"},
    {"spent at phase", 0, WORD, "evaluate/began/samples"},
    {"spent at phase", 1, WORD, "evaluate/began/stream draws"},
    {"spent at phase", 2, WORD, "evaluate/began/failures"},
    {"spent at phase", 3, COUNT, "evaluate/began/draws"},
    {"ends", 0, WHOLE, "ends"},
    {"proposal", 0, WHOLE, "correct/component 0/gaussian"},
    {"freedom", 0, COUNT, "correct/degrees of freedom"},
    {"settled", 0, WHOLE, "correct/settled"},
    {"refits", 0, COUNT, "correct/refits"},
    {"retries", 0, COUNT, "correct/retries"},
    {"sample", 0, WHOLE, "correct/sample"},
    {"correction key", 0, WHOLE, "correct/key"},
    {"spent at phase", 0, WORD, "correct/began/samples"},
    {"spent at phase", 1, WORD, "correct/began/stream draws"},
    {"spent at phase", 2, WORD, "correct/began/failures"},
    {"spent at phase", 3, COUNT, "correct/began/draws"},
    {"effective size", 0, WHOLE, "correct/effective size"},
    {0}};

static const Move of_rejection[] = {{"gaussian", 0, WHOLE, "gaussian"},
                                    {"spent at phase", 0, WORD, "began/samples"},
                                    {"spent at phase", 1, WORD, "began/stream draws"},
                                    {"spent at phase", 2, WORD, "began/failures"},
                                    {"spent at phase", 3, COUNT, "began/draws"},
                                    {"rejection", 0, COUNT, "trials"},
                                    {"rejection", 1, MOMENTS, "chance"},
                                    {"sample", 0, WHOLE, "sample"},
                                    {0}};

/* The enumerations of format 1, in the order of their numbers. */
static const char *const phases[] = {"locate",   "freeze", "tune",    "search", "average", "ascend",
                                     "evaluate", "retune", "correct", "reject", "done",    NULL};
enum { PHASE_CORRECT = 8, PHASE_COUNT = 11 };
static const char *const methods[] = {"mlmc", "vbil", "vbsl", "abc", NULL};
static const char *const presets[] = {"default", "paper", NULL};
static const char *const gradients[] = {"auto", "sf", "rp", NULL};
static const char *const points[] = {"auto", "mc", "rqmc", "lattice", NULL};
enum { POINTS_COUNT = 4 };
static const char *const steps[] = {"auto", "natural", "decay", "adam", "adagrad", NULL};

/* A word that format 1 lacks gets a number that none of its checkpoints has. */
static unsigned number_of(const char *word, const char *const *words) {
    unsigned number = 0;
    while (words[number] && strcmp(words[number], word) != 0)
        number++;
    return number;
}

static unsigned method_number(const FitSettings *asked) {
    return asked->method == METHOD_AUTO ? 0 : number_of(method_names[asked->method], methods);
}

static uint64_t hash_given(uint64_t hash, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const double place = (double)i;
        if (values && !isnan(values[i]))
            hash = hash_bytes(hash_bytes(hash, &place, sizeof place), values + i, sizeof *values);
    }
    return hash_bytes(hash, "", 1);
}

static uint64_t method_hash(const FitSettings *s, size_t p, size_t d) {
    const double values[] = {method_number(s),
                             number_of(preset_names[s->preset], presets),
                             number_of(gradient_names[s->gradient], gradients),
                             number_of(point_names[s->inner], points),
                             number_of(point_names[s->outer], points),
                             (double)s->m0,
                             (double)s->inner_samples,
                             (double)s->outer_samples,
                             (double)s->iterations,
                             (double)s->draws,
                             (double)s->starts,
                             s->alpha,
                             s->target_variance,
                             number_of(step_names[s->step], steps),
                             s->step_size,
                             s->step_delay,
                             s->step_cap,
                             s->bandwidth,
                             s->widening};
    uint64_t hash = hash_given(HASH_START, values, COUNT_OF(values));
    hash = hash_given(hash, s->kernel_cholesky, d * d);
    return hash_given(hash_given(hash, s->start_mean, p), s->start_sd, p);
}

/* The options that format 1 knew. A later one that is given then shows as a difference. */
static FitSettings known_options(const FitSettings *s) {
    return (FitSettings){.preset = s->preset,
                         .gradient = s->gradient,
                         .inner = s->inner,
                         .outer = s->outer,
                         .m0 = s->m0,
                         .inner_samples = s->inner_samples,
                         .outer_samples = s->outer_samples,
                         .iterations = s->iterations,
                         .draws = s->draws,
                         .starts = s->starts,
                         .alpha = s->alpha,
                         .target_variance = s->target_variance,
                         .step = s->step,
                         .step_size = s->step_size,
                         .step_delay = s->step_delay,
                         .step_cap = s->step_cap,
                         .kernel_cholesky = s->kernel_cholesky,
                         .bandwidth = s->bandwidth,
                         .widening = s->widening,
                         .start_mean = s->start_mean,
                         .start_sd = s->start_sd};
}

typedef struct {
    const Archive *old;
    Archive upgraded;
    size_t p;
} Upgrade;

static bool read_exactly(const Archive *old, const char *name, void *bytes, size_t length) {
    size_t stored = 0;
    const char *found = archive_find(old, name, &stored);
    return found && stored == length && memcpy(bytes, found, length);
}

static bool move_record(Upgrade *upgrade, const Move *move) {
    size_t stored = 0;
    const char *found = archive_find(upgrade->old, move->from, &stored);
    const size_t lengths[] = {
        [WHOLE] = stored, [WORD] = 8, [COUNT] = 8, [MOMENTS] = 24, [MEAN] = 8 * upgrade->p};
    if (!found || 8 * move->word + lengths[move->part] > stored)
        return false;
    found += 8 * move->word;
    if (move->part != COUNT) {
        archive_bytes(&upgrade->upgraded, move->to, (void *)found, lengths[move->part]);
        return true;
    }
    double number = 0;
    memcpy(&number, found, sizeof number);
    if (!(number >= 0 && number < 0x1p63))
        return false;
    archive_count(&upgrade->upgraded, move->to, &(uint64_t){(uint64_t)number});
    return true;
}

static bool move_records(Upgrade *upgrade, const Move *moves) {
    while (moves->from && move_record(upgrade, moves))
        moves++;
    return !moves->from;
}

static bool write_head(Upgrade *upgrade, const Model *model, const FitSettings *asked) {
    Identity identity;
    if (!read_exactly(upgrade->old, "identity", &identity, sizeof identity))
        return false;
    const bool same = identity.method == method_hash(asked, upgrade->p, model_summaries(model));
    const FitSettings known = known_options(asked);
    identity.method = same ? identity_of_method(model, &known) : 0;
    archive_bytes(&upgrade->upgraded, "identity", &identity, sizeof identity);
    archive_choice(&upgrade->upgraded, "method", methods, same ? method_number(asked) : 0);
    return true;
}

static const char *method_scope(const FitSettings *asked) {
    if (asked->method == METHOD_ABC)
        return "rejection";
    const bool natural = asked->step ? asked->step == STEP_NATURAL : asked->preset != PRESET_PAPER;
    return natural ? "variational" : "paper";
}

bool format1_upgrade(const Archive *old, const Model *model, const FitSettings *asked,
                     Text *upgraded) {
    Upgrade upgrade = {old, archive_begin(upgraded), model->space.count};
    uint32_t phase = 0;
    uint32_t kind = 0;
    if (!read_exactly(old, "phase", &phase, sizeof phase) || phase >= PHASE_COUNT ||
        !read_exactly(old, "points", &kind, sizeof kind) || kind >= POINTS_COUNT ||
        !write_head(&upgrade, model, asked) || !move_records(&upgrade, of_run))
        return false;
    const bool rejects = asked->method == METHOD_ABC;
    if (!rejects && phase >= PHASE_CORRECT && !move_records(&upgrade, of_correcting))
        return false;
    archive_choice(&upgrade.upgraded, "multilevel/points", points, kind);
    archive_enter(&upgrade.upgraded, method_scope(asked));
    archive_choice(&upgrade.upgraded, "stage", phases, phase);
    archive_flag(&upgrade.upgraded, "family/single", &(bool){true});
    archive_count(&upgrade.upgraded, "correct/components", &(uint64_t){1});
    const bool ok = move_records(&upgrade, of_kernel) &&
                    move_records(&upgrade, rejects ? of_rejection : of_variational);
    archive_end(&upgrade.upgraded);
    return ok;
}
