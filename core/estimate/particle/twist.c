/* A theta away from the path's own may put the states many spreads away from it, as when sharp
 * observations meet a change of scale. So each lane follows its twist without noise, and if that
 * leads far from where the twist was fitted, fits it again there: a step of Gauss and Newton. */
#include "estimate/particle/twist.h"

#include "support/memory.h"

MLVB_VECTOR_DECLARE(const TwistFit, twist_fit);
MLVB_VECTOR_DECLARE(const Steering, steering);

/* Out to this many spreads, the probes have seen the densities for themselves. */
static const double FAR = 2;
enum { MOST_REFITS = 3 };
/* A twist may take this much of each thread's memory. */
static const double MOST_BYTES = 2e9;

bool twist_suits(const Model *model) {
    const size_t d = model->made.latents;
    const size_t k = model->made.normals;
    if (!k || model->made.uniforms || d > MOST_TWISTED || k > MOST_TWISTED)
        return false;
    const size_t width = twist_width(d, k) + 2 * (d + k);
    return (double)(model->series.count * width * LANES * sizeof(double)) <= MOST_BYTES;
}

size_t twist_probe_rows(const Model *model) {
    const size_t d = model->made.latents;
    return max_size(twist_move_probes(d, model->made.normals), twist_density_probes(d));
}

static void make_room(Twist *twist, const Model *model) {
    const size_t d = model->made.latents;
    const size_t k = model->made.normals;
    const size_t rows = model->series.count * LANES;
    twist->fit = *MLVB_VECTOR_PICK(twist_fit, model->isa);
    twist->steering = MLVB_VECTOR_PICK(steering, model->isa);
    twist->probes = particles_create(model, twist_probe_rows(model));
    twist->densities = NEW(double, twist->probes.stride);
    twist->coefficients = NEW(double, twist_width(d, k) * rows);
    twist->centres = NEW(double, (d + k) * rows);
    twist->followed = NEW(double, (d + k) * rows);
}

void twist_free(Twist *twist) {
    particles_free(&twist->probes);
    free(twist->densities);
    free(twist->coefficients);
    free(twist->centres);
    free(twist->followed);
}

static void centre_on_path(Twist *twist, size_t steps) {
    const Path *path = twist->path;
    for (size_t t = 0; t < steps; t++) {
        double *centres = centres_at(twist->centres, path, t);
        for (size_t j = 0; j < path->d + path->k; j++) {
            const double centre =
                j < path->d ? path_centre(path, t)[j] : path_noise(path, t)[j - path->d];
            for (size_t lane = 0; lane < LANES; lane++)
                centres[j * LANES + lane] = centre;
        }
    }
}

static bool follow(Twist *twist, Stepper *stepper, double *strays, Error *error) {
    twist->probes.rows = 1;
    Cloud one = {twist->probes, .log_weight = twist->densities};
    double farthest[LANES] = {0};
    for (size_t t = 0; t < stepper->model->series.count; t++) {
        if (!twist->steering->drift(twist, t, stepper, &one.particles, error))
            return false;
        for (size_t a = 0; a < twist->path->k; a++)
            memset(one.particles.v + a * one.particles.stride, 0, LANES * sizeof(double));
        twist->steering->steer(twist, t, &one, farthest);
        if (!stepper_probe(stepper, STATES_MOVE, t, &one.particles, error))
            return false;
        twist->steering->keep(twist, t, strays);
    }
    return true;
}

/* Returns whether any lane moved. The others are fitted again just as they were. */
static bool move_strays(Twist *twist, const Stepper *stepper, const double *strays) {
    const size_t count = stepper->model->series.count * (twist->path->d + twist->path->k) * LANES;
    size_t staying[LANES];
    size_t stay = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        if (!(strays[lane] > FAR) || stepper->idle[lane])
            staying[stay++] = lane;
    if (stay == LANES)
        return false;
    double *centres = twist->centres;
    for (size_t row = 0; row < count; row += LANES)
        for (size_t i = 0; i < stay; i++)
            twist->followed[row + staying[i]] = centres[row + staying[i]];
    twist->centres = twist->followed;
    twist->followed = centres;
    return true;
}

bool twist_prepare(Twist *twist, const Path *path, Stepper *stepper, Error *error) {
    if (!twist->followed)
        make_room(twist, stepper->model);
    twist->path = path;
    centre_on_path(twist, stepper->model->series.count);
    for (size_t refits = 0; twist->fit(twist, stepper, error); refits++) {
        double strays[LANES] = {0};
        if (refits < MOST_REFITS && !follow(twist, stepper, strays, error))
            return false;
        if (!move_strays(twist, stepper, strays))
            return true;
    }
    return false;
}
