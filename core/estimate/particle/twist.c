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

/* Keeps where one particle has got to, or the old centre where that is not finite. */
static void keep_step(Twist *twist, size_t t, bool *strayed) {
    const Path *path = twist->path;
    const Particles *probes = &twist->probes;
    const double *centres = centres_at(twist->centres, path, t);
    double *followed = centres_at(twist->followed, path, t);
    for (size_t j = 0; j < path->d + path->k; j++, centres += LANES, followed += LANES) {
        const bool is_state = j < path->d;
        const double *values =
            is_state ? probes->x + j * probes->stride : probes->v + (j - path->d) * probes->stride;
        const double scale = is_state ? path_scale(path, t)[j] : 0;
        for (size_t lane = 0; lane < LANES; lane++) {
            followed[lane] = isfinite(values[lane]) ? values[lane] : centres[lane];
            strayed[lane] |= fabs(followed[lane] - centres[lane]) * scale > FAR;
        }
        if (is_state)
            memcpy(probes->previous + j * probes->stride, followed, LANES * sizeof *followed);
    }
}

static bool follow(Twist *twist, Stepper *stepper, bool *strayed, Error *error) {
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
        keep_step(twist, t, strayed);
    }
    return true;
}

/* Returns whether any lane moved. The others are fitted again just as they were. */
static bool move_strays(Twist *twist, const Stepper *stepper, const bool *strayed) {
    const size_t count = stepper->model->series.count * (twist->path->d + twist->path->k) * LANES;
    bool any = false;
    for (size_t lane = 0; lane < LANES; lane++) {
        if (!strayed[lane] || stepper->idle[lane])
            continue;
        any = true;
        for (size_t i = lane; i < count; i += LANES)
            twist->centres[i] = twist->followed[i];
    }
    return any;
}

bool twist_prepare(Twist *twist, const Path *path, Stepper *stepper, Error *error) {
    if (!twist->followed)
        make_room(twist, stepper->model);
    twist->path = path;
    centre_on_path(twist, stepper->model->series.count);
    for (size_t refits = 0; twist->fit(twist, stepper, error); refits++) {
        bool strayed[LANES] = {false};
        if (refits < MOST_REFITS && !follow(twist, stepper, strayed, error))
            return false;
        if (!move_strays(twist, stepper, strayed))
            return true;
    }
    return false;
}
