/* Applying a twist to particles. */
#include "estimate/particle/coefficients.h"

SPECIALISED void standardise(const double *centre, const double *scale, const double *x,
                             size_t stride, size_t d, mlvb_vec *z) {
    for (size_t j = 0; j < d; j++) {
        const mlvb_vec raw = (mlvb_vec_load(x + j * stride) - get(centre, j)) * scale[j];
        z[j] = if_tame(mlvb_vec_abs(raw), raw, 0);
    }
}

/* The weight is N(v; 0, I) / q(v), and log q(v) = -|e|^2 / 2 - log det(root) + a like constant. */
SPECIALISED void steer_sized(const Twist *twist, size_t t, Cloud *cloud, double *farthest, size_t d,
                             size_t k) {
    const Particles particles = cloud->particles;
    const double *centres = centres_at(twist->centres, twist->path, t);
    const double *scale = path_scale(twist->path, t);
    double *log_weight = cloud->log_weight;
    for (size_t lane = 0; lane < LANES; lane += MLVB_WIDTH) {
        const Coefficients at = coefficients_at(twist, t, lane, d, k);
        mlvb_vec far = mlvb_vec_load(farthest + lane);
        for (size_t i = lane; i < particles.rows * LANES; i += LANES) {
            mlvb_vec z[N];
            mlvb_vec v[N];
            standardise(centres + lane, scale, particles.x + i, particles.stride, d, z);
            mlvb_vec squares = mlvb_vec_all(0);
            for (size_t a = 0; a < k; a++) {
                double *entry = particles.v + a * particles.stride + i;
                const mlvb_vec e = mlvb_vec_load(entry);
                v[a] = get(at.mean, a) + get(at.root, a * (k + 1)) * e;
                for (size_t j = 0; j < d; j++)
                    v[a] += get(at.gain, a * d + j) * z[j];
                for (size_t b = 0; b < a; b++)
                    v[a] += get(at.root, a * k + b) * v[b];
                mlvb_vec_store(entry, v[a]);
                squares += e * e - v[a] * v[a];
                far = mlvb_vec_max(far, v[a] * v[a]);
            }
            mlvb_vec_store(log_weight + i, mlvb_vec_load(log_weight + i) + 0.5 * squares +
                                               get(at.log_determinant, 0));
        }
        mlvb_vec_store(farthest + lane, far);
    }
}

SPECIALISED void look_ahead_sized(const Twist *twist, size_t t, Cloud *cloud, size_t d, size_t k) {
    const Particles particles = cloud->particles;
    const double *centres = centres_at(twist->centres, twist->path, t);
    const double *scale = path_scale(twist->path, t);
    double *look_ahead = cloud->look_ahead;
    for (size_t lane = 0; lane < LANES; lane += MLVB_WIDTH) {
        Quadratic psi;
        load_look_ahead(coefficients_at(twist, t, lane, d, k), d, &psi);
        for (size_t i = lane; i < particles.rows * LANES; i += LANES) {
            mlvb_vec z[N];
            standardise(centres + lane, scale, particles.x + i, particles.stride, d, z);
            mlvb_vec sum = mlvb_vec_all(0);
            for (size_t a = 0; a < d; a++) {
                mlvb_vec factor = psi.slope[a] - 0.5 * psi.precision[a * d + a] * z[a];
                for (size_t b = 0; b < a; b++)
                    factor -= psi.precision[a * d + b] * z[b];
                sum += factor * z[a];
            }
            mlvb_vec_store(look_ahead + i, sum);
        }
    }
}

static bool drift(const Twist *twist, size_t t, Stepper *stepper, const Particles *particles,
                  Error *error) {
    for (size_t a = 0; a < twist->path->k; a++)
        for (size_t row = 0; row < particles->rows; row++)
            set_row(particles->v + a * particles->stride, row,
                    centres_at(twist->centres, twist->path, t) + (twist->path->d + a) * LANES, 0);
    return stepper_probe(stepper, STATES_MOVE, t, particles, error);
}

static void steer(const Twist *twist, size_t t, Cloud *cloud, double *farthest) {
    if (is_scalar(twist->path))
        steer_sized(twist, t, cloud, farthest, 1, 1);
    else
        steer_sized(twist, t, cloud, farthest, twist->path->d, twist->path->k);
}

static void look_ahead(const Twist *twist, size_t t, Cloud *cloud) {
    if (is_scalar(twist->path))
        look_ahead_sized(twist, t, cloud, 1, 1);
    else
        look_ahead_sized(twist, t, cloud, twist->path->d, twist->path->k);
}

static void keep(Twist *twist, size_t t, double *strays) {
    const Path *path = twist->path;
    const Particles probes = twist->probes;
    const double *centres = centres_at(twist->centres, path, t);
    double *followed = centres_at(twist->followed, path, t);
    for (size_t j = 0; j < path->d + path->k; j++) {
        const bool is_state = j < path->d;
        const double *values =
            is_state ? probes.x + j * probes.stride : probes.v + (j - path->d) * probes.stride;
        for (size_t lane = 0; lane < LANES; lane += MLVB_WIDTH) {
            const mlvb_vec value = get(values + lane, 0);
            const mlvb_vec centre = get(centres + lane, j);
            const mlvb_vec kept =
                mlvb_vec_if_less(mlvb_vec_abs(value), mlvb_vec_all(INFINITY), value, centre);
            put(followed + lane, j, kept);
            if (!is_state)
                continue;
            const mlvb_vec distance = mlvb_vec_abs(kept - centre) * path_scale(path, t)[j];
            put(strays + lane, 0, mlvb_vec_max(distance, get(strays + lane, 0)));
            put(probes.previous + j * probes.stride + lane, 0, kept);
        }
    }
}

const Steering MLVB_VECTOR_NAME(steering) = {drift, steer, look_ahead, keep};
