#include "output/stored.h"

#include <string.h>
#include <sys/stat.h>

#include "data/csv_write.h"
#include "data/number.h"
#include "output/json.h"
#include "support/file.h"
#include "support/matrix.h"
#include "support/memory.h"

static bool parse_result(Stored *stored, const char *path, Error *error) {
    struct stat info;
    if (stat(path, &info) != 0 || !S_ISREG(info.st_mode))
        return FAIL(error, STATUS_USAGE,
                    "there is no result at '%s'. Name a folder that `mlvb fit --out` has finished "
                    "writing.",
                    path);
    Text bytes = {0};
    json_error_t fault = {0};
    if (file_read(path, TABLE_MAX_BYTES, &bytes, error))
        stored->result = json_loadb(bytes.data, bytes.length, JSON_DECODE_INT_AS_REAL, &fault);
    text_free(&bytes);
    if (!stored->result)
        return FAIL(error, STATUS_USAGE,
                    "'%s' is damaged: it stops being JSON at line %d. Run the fit again.", path,
                    fault.line);
    const double format = json_number_value(stored_at(stored, "format"));
    if (format > RESULT_FORMAT)
        return FAIL(error, STATUS_USAGE,
                    "'%s' has format %g, and this mlvb reads format %d. Use a newer mlvb, or run "
                    "the fit again with this one.",
                    path, format, RESULT_FORMAT);
    if (format != RESULT_FORMAT)
        return stored_damaged(stored, "format", error);
    return json_array_size(stored_at(stored, "parameters")) ||
           stored_damaged(stored, "parameters", error);
}

bool stored_open(Stored *stored, const char *path, Error *error) {
    struct stat info;
    const bool is_file = stat(path, &info) == 0 && S_ISREG(info.st_mode);
    const char *slash = strrchr(path, '/');
    Text folder = {0};
    if (is_file)
        text_printf(&folder, "%.*s", slash ? (int)(slash - path) : 1, slash ? path : ".");
    else
        text_printf(&folder, "%s", path);
    *stored = (Stored){.folder = folder.data};
    Text file = {0};
    text_printf(&file, "%s%s", path, is_file ? "" : "/result.json");
    const bool ok = parse_result(stored, file.data, error);
    text_free(&file);
    return ok;
}

void stored_close(Stored *stored) {
    json_decref(stored->result);
    free(stored->folder);
    *stored = (Stored){0};
}

const json_t *stored_at(const Stored *stored, const char *path) {
    const json_t *json = stored->result;
    while (*path) {
        char key[64];
        const size_t length = strcspn(path, ".");
        snprintf(key, sizeof key, "%.*s", (int)length, path);
        json = json_object_get(json, key);
        path += length + (path[length] == '.');
    }
    return json_is_null(json) ? NULL : json;
}

bool stored_trusted(const Stored *stored) { return json_is_true(stored_at(stored, "trusted")); }

bool stored_damaged(const Stored *stored, const char *path, Error *error) {
    return FAIL(error, STATUS_USAGE,
                "the result in '%s' is damaged, or is not from `mlvb fit`: its \"%s\" is missing "
                "or unsound. Run the fit again.",
                stored->folder, path);
}

static bool same_json(const json_t *json, json_t *made) {
    const bool same = json_equal(json, made);
    json_decref(made);
    return same;
}

/* place[j] is where the run had the model's parameter j. */
static bool match_parameters(const Stored *stored, const Space *space, size_t *place,
                             Error *error) {
    const json_t *parameters = stored_at(stored, "parameters");
    const size_t count = json_array_size(parameters);
    for (size_t j = 0; j < space->count; j++) {
        json_t *name = json_text(space->parameters[j].name);
        for (place[j] = 0; place[j] < count; place[j]++)
            if (json_equal(json_object_get(json_array_get(parameters, place[j]), "name"), name))
                break;
        json_decref(name);
        if (place[j] == count)
            return FAIL(error, STATUS_USAGE,
                        "the fit in '%s' has no parameter '%s', so it is of another model. Give "
                        "the plugin, settings and data of that fit.",
                        stored->folder, space->parameters[j].name);
    }
    return count == space->count ||
           FAIL(error, STATUS_USAGE,
                "the fit in '%s' has %zu parameters and this model has %zu. Give the plugin, "
                "settings and data of that fit.",
                stored->folder, count, space->count);
}

/* Entry j comes from place[j], or from j if `place` is NULL. */
static bool read_vector(const json_t *array, size_t n, const size_t *place, double *values) {
    for (size_t j = 0; j < n; j++) {
        const json_t *entry = json_array_get(array, place ? place[j] : j);
        values[j] = json_is_number(entry) ? json_number_value(entry) : NAN;
    }
    return json_array_size(array) == n && all_finite(values, n);
}

static bool read_matrix(const json_t *rows, size_t n, const size_t *place, double *matrix) {
    bool ok = json_array_size(rows) == n;
    for (size_t j = 0; ok && j < n; j++)
        ok = read_vector(json_array_get(rows, place ? place[j] : j), n, place, matrix + j * n);
    return ok;
}

static bool check_bounds(const Stored *stored, const Space *space, const size_t *place,
                         Error *error) {
    const json_t *bounds = stored_at(stored, "variational.bounds");
    if (json_array_size(bounds) != space->count)
        return stored_damaged(stored, "variational.bounds", error);
    for (size_t j = 0; j < space->count; j++) {
        const Parameter *parameter = &space->parameters[j];
        if (!same_json(json_array_get(bounds, place[j]),
                       json_figures((const double[]){parameter->lower, parameter->upper}, 2)))
            return FAIL(error, STATUS_USAGE,
                        "in '%s', %s had other bounds, so its Gaussian is on another scale. Give "
                        "the settings and priors of that fit.",
                        stored->folder, parameter->name);
    }
    return true;
}

bool stored_gaussian(const Stored *stored, const Model *model, Gaussian *q, Error *error) {
    const size_t p = model->space.count;
    size_t place[MAX_PARAMETERS] = {0};
    if (!stored_at(stored, "variational"))
        return FAIL(error, STATUS_USAGE,
                    "the fit in '%s' has no Gaussian, as under --method abc. Fit with another "
                    "method.",
                    stored->folder);
    if (!match_parameters(stored, &model->space, place, error) ||
        !check_bounds(stored, &model->space, place, error))
        return false;
    *q = gaussian_create(p);
    if (read_vector(stored_at(stored, "variational.mean"), p, place, q->mean) &&
        read_matrix(stored_at(stored, "variational.cov"), p, place, q->cholesky) &&
        matrix_cholesky(q->cholesky, p))
        return true;
    gaussian_free(q);
    *q = (Gaussian){0};
    return stored_damaged(stored, "variational", error);
}

/* The draws after the header that this model would have written, or NULL. */
static char *skip_header(const Text *csv, const Space *space, const size_t *place) {
    Text header = {0};
    for (size_t column = 0; column < space->count; column++) {
        for (size_t j = 0; j < space->count; j++)
            if (place[j] == column)
                csv_append_name(&header, space->parameters[j].name);
        text_append(&header, ",", column + 1 < space->count);
    }
    const size_t length = header.length;
    const bool same = length && strncmp(csv->data, header.data, length) == 0 &&
                      strspn(csv->data + length, "\r\n") > 0;
    text_free(&header);
    return same ? csv->data + length : NULL;
}

/* Exactly `count` whole rows, so that a file cut short is not taken for a smaller one. An editor or
 * version control may have changed the line ends. */
static bool parse_draws(char *rest, size_t count, size_t p, const size_t *place, double *draws) {
    double row[MAX_PARAMETERS] = {0};
    for (size_t i = 0; rest && i < count; i++) {
        rest += strspn(rest, " \r\n");
        for (size_t column = 0; column < p; column++)
            if (!rest || !number_read(strsep(&rest, column + 1 < p ? "," : "\r\n"), &row[column]))
                return false;
        for (size_t j = 0; j < p; j++)
            draws[i * p + j] = row[place[j]];
    }
    return rest && !rest[strspn(rest, " \r\n")];
}

static double *read_draws(const Stored *stored, const Space *space, const size_t *place,
                          size_t *count, Error *error) {
    const double stated = json_number_value(stored_at(stored, "draws"));
    Text path = {0};
    Text csv = {0};
    double *draws = NULL;
    text_printf(&path, "%s/draws.csv", stored->folder);
    if (file_read(path.data, TABLE_MAX_BYTES, &csv, error)) {
        *count = stated * (double)space->count < (double)csv.length ? (size_t)stated : 0;
        draws = allocate(*count, space->count * sizeof *draws);
        if (!*count ||
            !parse_draws(skip_header(&csv, space, place), *count, space->count, place, draws)) {
            error_set(error, STATUS_USAGE,
                      "'%s' does not hold the %g draws that its result describes: it is damaged "
                      "or has been edited. Run the fit again.",
                      path.data, stated);
            free(draws);
            draws = NULL;
        }
    }
    text_free(&csv);
    text_free(&path);
    return draws;
}

double *stored_draws(const Stored *stored, const Model *model, size_t *count, Error *error) {
    const Space *space = &model->space;
    size_t place[MAX_PARAMETERS] = {0};
    if (!match_parameters(stored, space, place, error))
        return NULL;
    if (json_number_value(stored_at(stored, "draws")) < 1) {
        error_set(error, STATUS_USAGE, "the fit in '%s' has no draws. Let it run to its end.",
                  stored->folder);
        return NULL;
    }
    double *draws = read_draws(stored, space, place, count, error);
    double eta[MAX_PARAMETERS];
    for (size_t i = 0; draws && i < *count; i++) {
        const double *theta = draws + i * space->count;
        if (all_finite(theta, space->count) && space_unconstrain(space, theta, eta))
            continue;
        error_set(error, STATUS_USAGE,
                  "draw %zu in '%s' lies outside this model's bounds. Give the settings and "
                  "priors of that fit.",
                  i + 1, stored->folder);
        free(draws);
        return NULL;
    }
    return draws;
}

static bool is_root(const double *root, size_t n) {
    for (size_t j = 0; j < n; j++)
        for (size_t k = j; k < n; k++)
            if (k == j ? root[j * n + k] <= 0 : root[j * n + k] != 0)
                return false;
    return true;
}

bool stored_is_learned(const Stored *stored) {
    const char *method = json_string_value(stored_at(stored, "settings.method"));
    return method && strcmp(method, "learned") == 0;
}

bool stored_has_summaries(const Stored *stored, const Model *model, Error *error) {
    if (!model_is_simulator(model))
        return FAIL(error, STATUS_USAGE,
                    "%s is a latent-variable model, so it has no kernel. Leave out --kernel-from.",
                    model->plugin->slots.name);
    if (!stored_at(stored, "kernel"))
        return FAIL(error, STATUS_USAGE,
                    "the fit in '%s' has no kernel. Name a simulator's fit that has one, or set "
                    "--bandwidth.",
                    stored->folder);
    return same_json(stored_at(stored, "kernel.names"), json_texts(&model->summary_names)) ||
           FAIL(error, STATUS_USAGE,
                "the kernel in '%s' is for other summaries than those of %s. Both models must "
                "observe the same summaries, in the same order.",
                stored->folder, model->plugin->slots.name);
}

double *stored_kernel_cholesky(const Stored *stored, const Model *model, Error *error) {
    const size_t d = model_summaries(model);
    if (!stored_has_summaries(stored, model, error))
        return NULL;
    if (stored_is_learned(stored)) {
        error_set(error, STATUS_USAGE,
                  "the fit in '%s' learned its likelihood, so it has no kernel. Set --bandwidth or "
                  "--widening.",
                  stored->folder);
        return NULL;
    }
    double *root = allocate(d * d, sizeof *root);
    if (read_matrix(stored_at(stored, "kernel.root"), d, NULL, root) && is_root(root, d))
        return root;
    free(root);
    stored_damaged(stored, "kernel.root", error);
    return NULL;
}
