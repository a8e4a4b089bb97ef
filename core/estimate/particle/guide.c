/* A twist needs a path: where the states lie given all the data. A twisted filter's particles lie
 * about there, since they look ahead. So the path starts from the bootstrap filter's particles, and
 * each twisted run gives the next, much as Newton's method would. */
#include "estimate/particle/guide.h"

#include <mlvb/quantile.h>

#include "estimate/particle/noise.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { TRIAL_PARTICLES = 16, MOST_TWISTS = 12, MOST_SETBACKS = 2 };
/* A first path from a collapsed filter may be beyond mending. So the bootstrap filter begins with
 * FIRST_WORK particles times steps, and gets ESCALATION times more while the twist is poor. */
enum { FIRST_WORK = 1 << 13, AUDIT_WORK = 1 << 18, MOST_WORK = 1 << 20, ESCALATION = 8 };
enum { MOST_TRIAL_PARTICLES = 256, MOST_AUDIT_PARTICLES = 2048 };
/* A twist costs up to twice as much for each particle, so it must beat the bootstrap by that. */
static const double TWIST_COST = 2;
/* Twisting goes on while it gains this factor in variance. */
static const double WORTHWHILE = 1.3;
/* Variances of one particle. Below the first, the least number of particles will do. Above the
 * second, for each step, the twist is poor. */
static const double NEGLIGIBLE = 0.3, POOR = 0.2;
/* A gap in the log estimate that is real but harmless. */
static const double HARMLESS_GAP = 0.03;
/* The product of LANES unbiased estimates is unbiased. So by Markov's inequality their mean log is
 * this far above the truth with a chance below exp(-LANES), however noisy they are. */
static const double BEYOND_CHANCE = 1;
/* The least spread, as a share of the centre. Second differences then keep some digits. */
static const double LEAST_SPREAD = 1e-6;

static Path path_create(const Model *model) {
    Path path = {model->made.latents, model->made.normals, NULL};
    if (twist_suits(model))
        path.table = NEW(double, model->series.count *path_width(&path));
    return path;
}

Guide guide_create(const Model *model) { return (Guide){GUIDE_NONE, .path = path_create(model)}; }

void guide_free(Guide *guide) { free(guide->path.table); }

typedef struct {
    Filter *filter;
    const double *theta;
    Key key;
    uint32_t *particles;
    StepNoise noise;
    Path found; /* by the last run */
    bool rough; /* not to be twisted: it uses the stream, or a state moves among whole numbers */
} Trial;

/* Pools the lanes. Few effective particles would understate the spread, so the unweighted variance
 * is added in proportion. */
static void locate_state(Trial *trial, const Cloud *cloud, size_t t, size_t j, double total,
                         double crowding) {
    const size_t count = cloud->particles.rows * LANES;
    const double *x = cloud->particles.x + j * cloud->particles.stride;
    const double *weight = cloud->weight;
    size_t live = 0;
    while (live + 1 < count && weight[live] == 0)
        live++;
    const double origin = x[live];
    double sum = 0;
    double squares = 0;
    double plain_squares = 0;
    for (size_t i = live; i < count; i++) {
        const double gap = weight[i] > 0 ? x[i] - origin : 0;
        sum += weight[i] * gap;
        squares += weight[i] * gap * gap;
        plain_squares += gap * gap;
    }
    bool whole = true;
    for (size_t i = live; whole && i < count; i++)
        whole = weight[i] == 0 || x[i] == floor(x[i]);
    const double mean = sum / total;
    const double variance = fmax(squares / total - mean * mean, 0) +
                            crowding * crowding * plain_squares / (double)count;
    const double spread = whole ? 0 : fmax(sqrt(variance), LEAST_SPREAD * fabs(origin + mean));
    trial->rough |= whole && variance > 0 && fabs(origin) < MLVB_MAX_COUNT;
    path_centre(&trial->found, t)[j] = origin + mean;
    path_spread(&trial->found, t)[j] = spread;
    path_scale(&trial->found, t)[j] = spread > 0 ? 1 / spread : 0;
}

static void watch(void *context, const Filter *filter, size_t t, const double *so_far) {
    Trial *trial = context;
    step_noise_add(&trial->noise, t, so_far);
    if (!trial->found.table)
        return;
    const Cloud *cloud = &filter->cloud;
    const size_t count = cloud->particles.rows * LANES;
    double total = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        total += so_far[lane] > -INFINITY;
    if (total == 0)
        return;
    const double crowding = dot(cloud->weight, cloud->weight, count) / (total * total);
    for (size_t j = 0; j < trial->found.d; j++)
        locate_state(trial, cloud, t, j, total, crowding);
    for (size_t j = 0; j < trial->found.k; j++)
        path_noise(&trial->found, t)[j] =
            dot(cloud->weight, cloud->particles.v + j * cloud->particles.stride, count) / total;
}

/* How one way of moving did. */
typedef struct {
    Figure log_likelihood;
    /* Summed over the steps, which is far steadier than that of the sum, and times the particles.
     */
    double variance;
} Score;

static bool try_guide(Trial *trial, GuideKind kind, const Path *path, size_t particles,
                      Score *score, Error *error) {
    Filter *filter = trial->filter;
    const size_t steps = filter->stepper->model->series.count;
    trial->key = key_child(trial->key, 0);
    for (size_t lane = 0; lane < LANES; lane++)
        stepper_take(filter->stepper, lane, trial->theta, key_child(trial->key, 1 + lane));
    trial->noise = (StepNoise){.variance = trial->noise.variance};
    for (size_t t = 0; t < steps; t++) {
        trial->noise.variance[t] = 0;
        trial->particles[t] = (uint32_t)particles;
    }
    const FilterPlan plan = {kind, path, trial->particles, POINTS_SOBOL};
    if (!filter_run(filter, &plan, &(Watcher){watch, trial}, error))
        return false;
    const Moments moments = lanes_moments(filter->log_likelihood);
    *score = (Score){moments_figure(&moments), 0};
    for (size_t t = 0; t < steps; t++)
        score->variance += trial->noise.variance[t] * (double)particles;
    return true;
}

/* All ways are unbiased, so one whose log is clearly lower is missing something. */
static bool clearly_higher(Score score, Score other) {
    return score.log_likelihood.value - other.log_likelihood.value >
           3 * hypot(score.log_likelihood.se, other.log_likelihood.se) + HARMLESS_GAP;
}

/* Where neither is clearly higher, the variance must fall by the given factor. */
static bool beats(Score score, Score other, double factor) {
    if (clearly_higher(other, score) || score.log_likelihood.value == -INFINITY)
        return false;
    return clearly_higher(score, other) || factor * score.variance < other.variance;
}

static void swap_paths(Path *a, Path *b) {
    const Path first = *a;
    *a = *b;
    *b = first;
}

/* Iterates from trial->found. Leaves the best path in `kept`, and its score in `best`. */
static bool refine(Trial *trial, Path *kept, Score *best, Error *error) {
    Path tried = path_create(trial->filter->stepper->model);
    bool ok = true;
    size_t setbacks = 0;
    for (size_t round = 0; round < MOST_TWISTS && setbacks < MOST_SETBACKS; round++) {
        Score score;
        swap_paths(&tried, &trial->found);
        ok = try_guide(trial, GUIDE_TWIST, &tried, TRIAL_PARTICLES, &score, error);
        if (!ok)
            break;
        setbacks += round > 0 && !beats(score, *best, WORTHWHILE);
        if (round == 0 || beats(score, *best, 1)) {
            *best = score;
            swap_paths(&tried, kept);
        }
        if (score.variance < NEGLIGIBLE || score.log_likelihood.value == -INFINITY)
            break;
    }
    free(tried.table);
    return ok;
}

/* A power of two, so that a run takes about this many steps of a particle. */
static size_t particles_for(const Model *model, size_t work, size_t most) {
    size_t particles = TRIAL_PARTICLES;
    while (particles < most && 2 * particles * model->series.count <= work)
        particles *= 2;
    return particles;
}

/* Runs the bootstrap filter and, if it shows that the model allows one, a twist. */
static bool try_twist(Trial *trial, size_t particles, Guide *chosen, Score *best, Error *error) {
    const Stepper *stepper = trial->filter->stepper;
    const uint64_t drawn = stepper->tally.stream_draws;
    chosen->kind = GUIDE_NONE;
    if (!try_guide(trial, GUIDE_NONE, NULL, particles, best, error))
        return false;
    trial->rough |= stepper->tally.stream_draws != drawn;
    if (trial->rough || best->log_likelihood.value == -INFINITY)
        return true;
    Score twisted;
    if (!refine(trial, &chosen->path, &twisted, error))
        return false;
    chosen->has_path = true;
    twisted.variance *= TWIST_COST;
    if (beats(twisted, *best, 1)) {
        chosen->kind = GUIDE_TWIST;
        *best = twisted;
    }
    return true;
}

static bool compare_guides(Trial *trial, Guide *chosen, Error *error) {
    const Model *model = trial->filter->stepper->model;
    size_t particles = particles_for(model, FIRST_WORK, MOST_TRIAL_PARTICLES);
    Score best;
    for (;; particles *= ESCALATION) {
        if (!try_twist(trial, particles, chosen, &best, error))
            return false;
        const bool good = best.variance <= POOR * (double)model->series.count;
        if (good || trial->rough ||
            particles * ESCALATION > particles_for(model, MOST_WORK, MOST_TRIAL_PARTICLES))
            break;
    }
    if (!model->states.propose)
        return true;
    Score proposed;
    if (!try_guide(trial, GUIDE_PROPOSAL, NULL, particles, &proposed, error))
        return false;
    /* Where both collapse, the author's is the better hope. */
    if (beats(proposed, best, 1) || best.log_likelihood.value == -INFINITY)
        chosen->kind = GUIDE_PROPOSAL;
    return true;
}

static Trial trial_create(Filter *filter, const double *theta, Key key) {
    const size_t steps = filter->stepper->model->series.count;
    return (Trial){filter, theta, key, NEW(uint32_t, steps), .noise.variance = NEW(double, steps)};
}

static void trial_free(Trial *trial) {
    free(trial->particles);
    free(trial->noise.variance);
    free(trial->found.table);
}

bool guide_choose(Guide *guide, Filter *filter, const double *theta, bool may_twist, Key key,
                  Error *error) {
    const Model *model = filter->stepper->model;
    may_twist &= twist_suits(model);
    if (!may_twist && !model->states.propose) {
        guide->kind = GUIDE_NONE;
        guide->has_path = false;
        return true;
    }
    Guide chosen = guide_create(model);
    Trial trial = trial_create(filter, theta, key);
    trial.rough = !may_twist;
    if (may_twist)
        trial.found = path_create(model);
    const bool ok = compare_guides(&trial, &chosen, error);
    guide_free(ok ? guide : &chosen);
    if (ok)
        *guide = chosen;
    trial_free(&trial);
    return ok;
}

size_t guide_audit_particles(const Model *model) {
    return particles_for(model, AUDIT_WORK, MOST_AUDIT_PARTICLES);
}

/* An outlier can make the bootstrap filter's standard error wide enough to hide any gap. */
static bool falls_short(Score twisted, Score plain) {
    const double gap = plain.log_likelihood.value - twisted.log_likelihood.value;
    return clearly_higher(plain, twisted) || gap > BEYOND_CHANCE + 3 * twisted.log_likelihood.se;
}

bool guide_audit(Guide *guide, Filter *filter, const double *theta, Key key, Error *error) {
    const size_t particles = guide_audit_particles(filter->stepper->model);
    Trial trial = trial_create(filter, theta, key);
    Score plain;
    Score twisted;
    const bool ok = try_guide(&trial, GUIDE_NONE, NULL, particles, &plain, error) &&
                    try_guide(&trial, GUIDE_TWIST, &guide->path,
                              max_size(particles / ESCALATION, TRIAL_PARTICLES), &twisted, error);
    if (ok)
        guide->audit = falls_short(twisted, plain) ? AUDIT_FAILED : AUDIT_PASSED;
    trial_free(&trial);
    return ok;
}
