/* Steering particles towards the data, for a model whose noise is the normals of v.
 *
 * Near a reference path, each transition is taken as linear and each log density as quadratic. The
 * backward recursion of that Gaussian model gives, for every step, the look-ahead
 * psi_t(x) ~ p(y_(t+1), ... | x_t = x) and the law of v given the last state and all data. The
 * filter draws v from that law and resamples by psi, as in the psi-auxiliary filter of Guarniero,
 * Johansen and Lee (2017). Its weights are exact, so a poor approximation costs only variance.
 *
 * The path is only a start, and each theta gets its own twist from a few calls of the slots per
 * step. On a linear Gaussian model the estimate then has no variance at any theta. */
#pragma once

#include "estimate/particle/cloud.h"

/* The probes grow with the square of a state's size, and the algebra with its cube. */
enum { MOST_TWISTED = 16 };

/* Where the states lie given all the data. States are standardised as z = (x - centre) / spread. */
typedef struct {
    size_t d, k;   /* the sizes of x and v */
    double *table; /* for each step: the centre, spread and 1 / spread of x; the centre of v */
} Path;

static inline size_t path_width(const Path *path) { return 3 * path->d + path->k; }
static inline double *path_centre(const Path *path, size_t t) {
    return path->table + t * path_width(path);
}
static inline double *path_spread(const Path *path, size_t t) {
    return path_centre(path, t) + path->d;
}
/* 0 where the spread is. */
static inline double *path_scale(const Path *path, size_t t) {
    return path_centre(path, t) + 2 * path->d;
}
static inline double *path_noise(const Path *path, size_t t) {
    return path_centre(path, t) + 3 * path->d;
}

typedef struct Steering Steering;
typedef struct Twist Twist;

/* Fits every step's coefficients to the stepper's thetas, around the centres. */
typedef bool (*TwistFit)(Twist *twist, Stepper *stepper, Error *error);

/* One thread's. Zeroed, it is ready for twist_prepare. */
struct Twist {
    const Path *path;
    TwistFit fit;
    const Steering *steering;
    Particles probes;
    double *densities;    /* at the probes */
    double *coefficients; /* [step][twist_width][lane] */
    /* [step][entry of x, then of v][lane]: where the twist is fitted, and where that leads. */
    double *centres, *followed;
};

static inline double *centres_at(double *centres, const Path *path, size_t t) {
    return centres + t * (path->d + path->k) * LANES;
}

static inline size_t twist_width(size_t d, size_t k) { return d + d * d + k + k * d + k * k + 1; }

/* The rows of probes that a transition takes, and a density. */
static inline size_t twist_move_probes(size_t d, size_t k) { return 1 + 2 * (d + k); }
static inline size_t twist_density_probes(size_t d) { return 1 + d * (d + 1); }

struct Steering {
    /* Sets x to the drift: where each particle goes with v at its centre. Steering by that,
     * rather than by a line, hits a narrow target even where the transition is curved. */
    bool (*drift)(const Twist *twist, size_t t, Stepper *stepper, const Particles *particles,
                  Error *error);
    /* Turns the standard normals in v into draws from the twisted law given that, and corrects the
     * weights. Raises `farthest` to each lane's largest squared entry of v. */
    void (*steer)(const Twist *twist, size_t t, Cloud *cloud, double *farthest);
    /* Sets look_ahead to log psi_t(x). */
    void (*look_ahead)(const Twist *twist, size_t t, Cloud *cloud);
    /* Keeps where the first probe has got to, or the old centre where that is not finite, and moves
     * the probe on. Raises `strays` to each lane's largest distance from the centre, in spreads. */
    void (*keep)(Twist *twist, size_t t, double *strays);
};

/* Whether the model's sizes allow a twist. */
bool twist_suits(const Model *model);
/* The particles that the probes of one step amount to. */
size_t twist_probe_rows(const Model *model);

/* Fits the twist to each of the stepper's thetas, starting from the path. */
bool twist_prepare(Twist *twist, const Path *path, Stepper *stepper, Error *error);
void twist_free(Twist *twist);
