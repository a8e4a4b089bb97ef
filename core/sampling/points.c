#include "sampling/points.h"

#include <mlvb/vector.h>

#include "support/memory.h"

MLVB_VECTOR_DECLARE(const PointFill, point_fill);

Points points_create(size_t dimensions, int32_t isa) {
    return (Points){sobol_directions(min_size(dimensions, SOBOL_MAX_DIMENSION)),
                    *MLVB_VECTOR_PICK(point_fill, isa)};
}

void points_free(Points *points) { free(points->directions); }

void points_rows(const Points *points, const PointRows *source, size_t first, size_t count,
                 double *rows) {
    const size_t width = source->normals + source->uniforms;
    double *v = NEW(double, width *LANES);
    Lanes lanes = {.rows = 1, .kind = source->kind};
    for (size_t done = 0; done < count; done += LANES) {
        for (size_t lane = 0; lane < LANES; lane++) {
            const size_t i = first + done + lane;
            lanes.key[lane] = key_child(source->key, i % source->sequences);
            lanes.first[lane] = (uint32_t)(i / source->sequences);
        }
        points_fill(points, &lanes, source->normals, source->uniforms, v);
        for (size_t lane = 0; lane < min_size(LANES, count - done); lane++)
            for (size_t k = 0; k < width; k++)
                rows[(done + lane) * width + k] = v[k * LANES + lane];
    }
    free(v);
}
