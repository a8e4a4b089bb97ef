/* Counts from binomial(N, p), with both unknown. The simulator's summaries are the counts. The
 * latent-variable model, built with LATENT, sees each through standard normal noise. */
#include <mlvb/mlvb.h>

static const double counts[] = {12, 17, 14};

#ifdef LATENT
enum { FACTORS = MLVB_COUNT(counts), EACH = 1 };

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    *value = mlvb_normal_lpdf(counts[batch->factor], x[0], 1);
}
#define LIKELIHOOD .log_f = log_f
#else
enum { FACTORS = 1, EACH = MLVB_COUNT(counts) };

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    (void)batch;
    memcpy(s, x, sizeof counts);
}
#define LIKELIHOOD .summarize = summarize
#endif

static void simulate(const mlvb_batch *batch, double *x) {
    if (batch->theta[0] != floor(batch->theta[0]))
        batch->fail(batch, 0, "N is not whole");
    for (size_t i = 0; i < EACH; i++)
        x[i] = mlvb_binomial_quantile(batch->v[i], batch->theta[0], batch->theta[1]);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare_integer(setup, "N", 1, HUGE_VAL, "poisson(25)", "the trials");
    mlvb_declare(setup, "p", "beta(4, 4)", "the chance of success");
    for (size_t i = 0; i < MLVB_COUNT(counts); i++)
        setup->observe(setup, (const char[]){(char)('a' + i), '\0'}, counts[i]);
    model->factors = FACTORS;
    model->uniforms = model->latents = EACH;
    return 0;
}

MLVB_PLUGIN(.name = "trials", .create = create, .simulate = simulate, LIKELIHOOD)
