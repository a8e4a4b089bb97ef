/* Fitting a twist: the probes, and the backward recursion. */
#include "estimate/particle/coefficients.h"

/* The outer nodes of the three-point Gauss-Hermite rule. Differences taken there are the
 * least-squares fit over the path's spread, which beats a Taylor series at its centre. */
static const double NODE = 1.7320508075688772;
/* A pivot below this share of its diagonal entry is the error of the differences. */
static const double LEAST_PIVOT = 1e-3;

/* Row 0 is the centre. Rows 2j + 1 and 2j + 2 lie either side of it along axis j, counting from
 * `axis`. Without a spread, they lie one unit away. */
SPECIALISED void place_axes(double *entries, const Particles *probes, size_t n, size_t axis,
                            const double *centre, const double *spread) {
    for (size_t j = 0; j < n; j++, centre += LANES) {
        double *entry = entries + j * probes->stride;
        const double reach = spread ? NODE * spread[j] : 1;
        for (size_t row = 0; row < probes->rows; row++)
            set_row(entry, row, centre, 0);
        set_row(entry, 2 * (axis + j) + 1, centre, reach);
        set_row(entry, 2 * (axis + j) + 2, centre, -reach);
    }
}

/* After the axes come two rows for each pair of them, along its diagonal. */
SPECIALISED void place_density_probes(Twist *twist, size_t t, size_t d) {
    Particles *probes = &twist->probes;
    const double *centre = centres_at(twist->centres, twist->path, t);
    const double *spread = path_spread(twist->path, t);
    probes->rows = twist_density_probes(d);
    place_axes(probes->x, probes, d, 0, centre, spread);
    size_t row = 2 * d + 1;
    for (size_t i = 0; i < d; i++) {
        for (size_t j = 0; j < i; j++) {
            for (int side = 1; side >= -1; side -= 2, row++) {
                const double reach = side * NODE;
                set_row(probes->x + i * probes->stride, row, centre + i * LANES, reach * spread[i]);
                set_row(probes->x + j * probes->stride, row, centre + j * LANES, reach * spread[j]);
            }
        }
    }
}

/* The quadratic through the probes of a log density. Returns the size of its terms. */
SPECIALISED mlvb_vec difference_density(const double *g, size_t d, Quadratic *local) {
    const mlvb_vec twice_centre = 2 * get(g, 0);
    mlvb_vec size = mlvb_vec_all(0);
    size_t row = 2 * d + 1;
    for (size_t i = 0; i < d; i++) {
        const mlvb_vec up = get(g, 2 * i + 1);
        const mlvb_vec down = get(g, 2 * i + 2);
        local->slope[i] = (up - down) * (0.5 / NODE);
        local->precision[i * d + i] = (twice_centre - up - down) * (1.0 / 3);
        size += mlvb_vec_abs(local->slope[i]) + mlvb_vec_abs(local->precision[i * d + i]);
        for (size_t j = 0; j < i; j++, row += 2) {
            const mlvb_vec along = (twice_centre - get(g, row) - get(g, row + 1)) * (1.0 / 3);
            local->precision[i * d + j] =
                0.5 * (along - local->precision[i * d + i] - local->precision[j * d + j]);
            size += mlvb_vec_abs(along);
        }
    }
    return size;
}

/* Adds the concave part of the observation's quadratic: the terms of its LDL' factorisation whose
 * pivots are positive. A density that vanishes at some probe adds nothing. */
SPECIALISED void add_observation(const double *g, size_t d, Quadratic *target) {
    Quadratic local;
    const mlvb_vec zero = mlvb_vec_all(0);
    const mlvb_vec size = difference_density(g, d, &local);
    mlvb_vec least[N];
    for (size_t i = 0; i < d; i++) {
        target->slope[i] += if_tame(size, local.slope[i], 0);
        for (size_t j = 0; j <= i; j++)
            local.precision[i * d + j] = if_tame(size, local.precision[i * d + j], 0);
        least[i] = LEAST_PIVOT * mlvb_vec_abs(local.precision[i * d + i]) + 1e-9;
    }
    for (size_t c = 0; c < d; c++) {
        const mlvb_vec pivot = local.precision[c * d + c];
        const mlvb_vec inverse = mlvb_vec_if_less(least[c], pivot, 1 / pivot, zero);
        for (size_t i = d; i-- > c;) {
            for (size_t j = i + 1; j-- > c;) {
                const mlvb_vec term =
                    local.precision[i * d + c] * local.precision[j * d + c] * inverse;
                target->precision[i * d + j] += term;
                target->precision[j * d + i] = target->precision[i * d + j];
                if (j > c)
                    local.precision[i * d + j] -= term;
            }
        }
    }
}

/* A transition as z = drift + B (v - its centre), with drift = offset + A z_previous. */
typedef struct {
    mlvb_vec offset[N], a[N * N], b[N * N];
    mlvb_vec size; /* of its terms */
} Linear;

SPECIALISED void linearise(const Twist *twist, size_t t, size_t lane, size_t d, size_t k,
                           Linear *map) {
    const double *centre = centres_at(twist->centres, twist->path, t) + lane;
    const double *scale = path_scale(twist->path, t);
    map->size = mlvb_vec_all(0);
    for (size_t i = 0; i < d; i++) {
        const double *x = twist->probes.x + i * twist->probes.stride + lane;
        mlvb_vec offset = get(x, 0) - get(centre, i);
        for (size_t j = 0; j < d + k; j++) {
            const mlvb_vec up = get(x, 2 * j + 1);
            const mlvb_vec down = get(x, 2 * j + 2);
            const mlvb_vec difference = (up - down) * scale[i];
            map->size += mlvb_vec_abs(difference);
            if (j < d) {
                map->a[i * d + j] = difference * (0.5 / NODE);
                offset += (up + down - 2 * get(x, 0)) * (1.0 / 6); /* the curvature's mean */
            } else {
                map->b[i * k + j - d] = difference * 0.5;
            }
        }
        map->offset[i] = offset * scale[i];
        map->size += mlvb_vec_abs(map->offset[i]);
    }
}

/* The target times the density of v, as a quadratic in (drift, v): its lower triangle. */
typedef struct {
    mlvb_vec slope[2 * N], precision[4 * N * N];
} Joint;

SPECIALISED void join(const Quadratic *target, const Linear *map, const double *noise, size_t d,
                      size_t k, Joint *joint) {
    const size_t n = d + k;
    for (size_t i = 0; i < d; i++) {
        joint->slope[i] = target->slope[i];
        for (size_t j = 0; j <= i; j++)
            joint->precision[i * n + j] = target->precision[i * d + j];
    }
    for (size_t a = 0; a < k; a++) {
        mlvb_vec *row = joint->precision + (d + a) * n;
        for (size_t i = 0; i < d; i++) { /* B' P */
            row[i] = mlvb_vec_all(0);
            for (size_t j = 0; j < d; j++)
                row[i] += map->b[j * k + a] * target->precision[j * d + i];
            joint->slope[i] += row[i] * get(noise, a);
        }
        for (size_t b = 0; b <= a; b++) { /* B' P B + I */
            row[d + b] = mlvb_vec_all(a == b);
            for (size_t i = 0; i < d; i++)
                row[d + b] += row[i] * map->b[i * k + b];
        }
    }
    for (size_t a = 0; a < k; a++) {
        joint->slope[d + a] = mlvb_vec_all(0);
        for (size_t i = 0; i < d; i++)
            joint->slope[d + a] += map->b[i * k + a] * joint->slope[i];
    }
}

/* Integrates out the entries of v from the last to the first. That leaves psi as a function of the
 * drift, and each entry's law given those before it, which is
 *     v_a = mean_a + gain_a drift + sum_(b < a) root_ab v_b + root_aa e_a.
 * Where anything is wild, the step goes untwisted and looks no further ahead. */
SPECIALISED void eliminate(Joint *joint, size_t d, size_t k, Coefficients at, Quadratic *psi) {
    const size_t n = d + k;
    mlvb_vec size = mlvb_vec_all(0);
    for (size_t a = 0; a < n; a++)
        size += mlvb_vec_abs(joint->slope[a]) + mlvb_vec_abs(joint->precision[a * n + a]);
    mlvb_vec determinant = mlvb_vec_all(1);
    for (size_t a = n; a-- > d;) {
        const mlvb_vec *row = joint->precision + a * n;
        const mlvb_vec variance = 1 / mlvb_vec_max(row[a], mlvb_vec_all(1));
        const mlvb_vec sd = if_tame(size, mlvb_vec_sqrt(variance), 1);
        determinant *= sd;
        put(at.root, (a - d) * (k + 1), sd);
        put(at.mean, a - d, if_tame(size, joint->slope[a] * variance, 0));
        for (size_t b = 0; b < a; b++) {
            const mlvb_vec gain = -row[b] * variance;
            if (b < d)
                put(at.gain, (a - d) * d + b, if_tame(size, gain, 0));
            else
                put(at.root, (a - d) * k + b - d, if_tame(size, gain, 0));
            joint->slope[b] += gain * joint->slope[a];
            for (size_t c = 0; c <= b; c++)
                joint->precision[b * n + c] += gain * row[c];
        }
    }
    put(at.log_determinant, 0, determinant); /* until take_logs */
    for (size_t i = 0; i < d; i++) {
        psi->slope[i] = if_tame(size, joint->slope[i], 0);
        for (size_t j = 0; j <= i; j++)
            psi->precision[i * d + j] = psi->precision[j * d + i] =
                if_tame(size, joint->precision[i * n + j], 0);
    }
}

/* From psi as a function of the drift to psi as one of the previous state: A' P A, and
 * A' (b - P offset). */
SPECIALISED void pull_back(const Quadratic *psi, const Linear *map, size_t d, Coefficients before) {
    mlvb_vec residual[N];
    for (size_t i = 0; i < d; i++) {
        residual[i] = psi->slope[i];
        for (size_t j = 0; j < d; j++)
            residual[i] -= psi->precision[i * d + j] * map->offset[j];
    }
    for (size_t a = 0; a < d; a++) {
        mlvb_vec slope = mlvb_vec_all(0);
        mlvb_vec column[N]; /* of P A */
        for (size_t i = 0; i < d; i++) {
            slope += map->a[i * d + a] * residual[i];
            column[i] = mlvb_vec_all(0);
            for (size_t j = 0; j < d; j++)
                column[i] += psi->precision[i * d + j] * map->a[j * d + a];
        }
        put(before.slope, a, if_tame(map->size, slope, 0));
        for (size_t b = 0; b < d; b++) {
            mlvb_vec sum = mlvb_vec_all(0);
            for (size_t i = 0; i < d; i++)
                sum += map->a[i * d + b] * column[i];
            put(before.precision, a * d + b, if_tame(map->size, sum, 0));
        }
    }
}

/* From psi_t and the probes' results to the law of v at step t, and psi_(t-1). */
SPECIALISED void step_back(Twist *twist, const Step *step, size_t t, size_t d, size_t k) {
    for (size_t lane = 0; lane < LANES; lane += MLVB_WIDTH) {
        const Coefficients at = coefficients_at(twist, t, lane, d, k);
        Quadratic target;
        Linear map;
        Joint joint;
        load_look_ahead(at, d, &target);
        if (step->observed)
            add_observation(twist->densities + lane, d, &target);
        linearise(twist, t, lane, d, k, &map);
        join(&target, &map, centres_at(twist->centres, twist->path, t) + d * LANES + lane, d, k,
             &joint);
        eliminate(&joint, d, k, at, &target);
        if (!step->first) /* the last step of every series keeps the zeros that it was made with */
            pull_back(&target, &map, d, coefficients_at(twist, t - 1, lane, d, k));
    }
}

/* In a pass of their own, where no step waits for the last. */
SPECIALISED void take_logs(Twist *twist, size_t steps, size_t d, size_t k) {
    for (size_t t = 0; t < steps; t++)
        for (size_t lane = 0; lane < LANES; lane += MLVB_WIDTH) {
            double *row = coefficients_at(twist, t, lane, d, k).log_determinant;
            put(row, 0, mlvb_vec_log(get(row, 0)));
        }
}

SPECIALISED bool fit_sized(Twist *twist, Stepper *stepper, size_t d, size_t k, Error *error) {
    const TimeSeries *series = &stepper->model->series;
    const Path *path = twist->path;
    Particles *probes = &twist->probes;
    for (size_t t = series->count; t-- > 0;) {
        const Step *step = &series->steps[t];
        if (step->observed) {
            place_density_probes(twist, t, d);
            Particles into = *probes;
            into.log_factor = twist->densities;
            if (!stepper_probe(stepper, STATES_WEIGH, t, &into, error))
                return false;
        }
        const size_t before = step->first ? t : t - 1; /* `initial` does not look at it */
        probes->rows = twist_move_probes(d, k);
        place_axes(probes->previous, probes, d, 0, centres_at(twist->centres, path, before),
                   path_spread(path, before));
        place_axes(probes->v, probes, k, d, centres_at(twist->centres, path, t) + d * LANES, NULL);
        if (!stepper_probe(stepper, STATES_MOVE, t, probes, error))
            return false;
        step_back(twist, step, t, d, k);
    }
    take_logs(twist, series->count, d, k);
    return true;
}

static bool fit(Twist *twist, Stepper *stepper, Error *error) {
    const Path *path = twist->path;
    return is_scalar(path) ? fit_sized(twist, stepper, 1, 1, error)
                           : fit_sized(twist, stepper, path->d, path->k, error);
}

const TwistFit MLVB_VECTOR_NAME(twist_fit) = fit;
