/* A network from theta to the density of a simulation's features, which head.h describes.
 *
 * Every layer sees the inputs and a constant beside the layer before it. The last starts at zero,
 * and the means are added to a linear regression, so an untrained network is that regression. */
#pragma once

#include "estimate/learned/head.h"
#include "sampling/random.h"

/* How the features may depend on each other, given theta. */
typedef enum {
    DEPENDENCE_NONE,
    DEPENDENCE_NEIGHBOURS, /* on the two before each, in a way that changes with theta */
    DEPENDENCE_COUPLED,    /* and on all the others, in a way that does not */
    DEPENDENCE_FULL,       /* on all the others, in a way that does */
    DEPENDENCE_COUNT
} Dependence;

/* The choices that held-out likelihood makes. */
typedef struct {
    uint32_t depth;      /* hidden layers; with none, the outputs are linear in theta */
    uint32_t components; /* 0 for the linear Gaussian, which has one and is not trained */
    Dependence dependence;
    uint32_t shrunk; /* 1 if the weights decay fast, which suits few or noisy simulations */
} Form;

enum { MAX_DEPTH = 4 };

/* What a network is fitted to. An example is a row of `inputs` standardised parameters, `features`
 * values, and the two edges of each discrete feature's cell, less its value. */
typedef struct {
    size_t inputs, features, cells;
    int32_t *cell_of;  /* as in HeadShape */
    float *regression; /* [feature][input]: minus the slopes of the features on the inputs */
    int32_t isa;
    bool for_means; /* the innovations are held to be normal, so that the means are true means */
} Layout;

static inline size_t layout_width(const Layout *layout) {
    return layout->inputs + layout->features + 2 * layout->cells;
}

typedef struct {
    size_t offset; /* among the weights, which are [fan_in][fan_out] */
    size_t fan_in, fan_out;
} Layer;

typedef struct {
    const Layout *layout;
    Form form;
    HeadShape head;
    Layer layers[MAX_DEPTH + 1];
    /* After the layers' weights come each component's shapes, and then any couplings, as
     * [component][feature][padded features]. */
    size_t shapes_offset, couplings_offset, weight_count;
    float *weights; /* the caller's */
} Network;

/* It has no weights yet. The layout must outlive it. */
Network network_plan(const Layout *layout, Form form);
/* Fills zeroed weights with a random start. */
void network_initialise(Network *network, Key key);
/* Puts 1 for each weight that multiplies something that depends on theta. */
void network_mark_slopes(const Network *network, float *marks);
bool network_is_coupled(const Network *network);
/* Sets a new, coupled network to take z = W r, for this lower triangular W. */
void network_whiten(Network *network, const double *whitener);

/* What one example costs to train on, in multiplications. */
double network_cost(const Network *network);

/* One thread's rows for a batch. */
typedef struct Pass Pass;
Pass *pass_create(const Network *network);
void pass_free(Pass *pass);

/* Takes in BATCH examples, and runs the layers on their inputs. */
void pass_forward(Pass *pass, const float *const *examples);
/* Gives the whole batch the features of one example, keeping the inputs. */
void pass_share_features(Pass *pass, const float *example);
/* The row of log densities, which lasts until the next call. */
const float *pass_log_density(Pass *pass);
/* The first component's mean of a feature, for one example. */
float pass_mean(const Pass *pass, size_t feature, size_t example);
/* The gradient of the log densities' sum by the weights. */
void pass_gradient(Pass *pass, float *gradient);
