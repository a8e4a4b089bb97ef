#include "values.h"

#include <jansson.h>

SEXP text_value(const char *text) {
    return text ? Rf_ScalarString(Rf_mkCharCE(text, CE_UTF8)) : R_NilValue;
}

SEXP matrix_value(const double *values, size_t rows, size_t columns) {
    SEXP matrix = Rf_allocMatrix(REALSXP, (int)rows, (int)columns);
    double *cells = REAL(matrix);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < columns; j++)
            cells[j * rows + i] = values[i * columns + j];
    return matrix;
}

/* ---- JSON ----------------------------------------------------------------------------------- */

static SEXP convert(void *json);

static SEXP convert_array(json_t *array) {
    SEXP list = PROTECT(Rf_allocVector(VECSXP, (R_xlen_t)json_array_size(array)));
    for (size_t i = 0; i < json_array_size(array); i++)
        SET_VECTOR_ELT(list, (R_xlen_t)i, convert(json_array_get(array, i)));
    UNPROTECT(1);
    return list;
}

static SEXP convert_object(json_t *object) {
    const R_xlen_t count = (R_xlen_t)json_object_size(object);
    SEXP list = PROTECT(Rf_allocVector(VECSXP, count));
    SEXP names = PROTECT(Rf_allocVector(STRSXP, count));
    void *member = json_object_iter(object);
    for (R_xlen_t i = 0; i < count; i++) {
        SET_STRING_ELT(names, i, Rf_mkCharCE(json_object_iter_key(member), CE_UTF8));
        SET_VECTOR_ELT(list, i, convert(json_object_iter_value(member)));
        member = json_object_iter_next(object, member);
    }
    Rf_setAttrib(list, R_NamesSymbol, names);
    UNPROTECT(2);
    return list;
}

static SEXP convert(void *json) {
    json_t *value = json;
    if (json_is_object(value))
        return convert_object(value);
    if (json_is_array(value))
        return convert_array(value);
    if (json_is_number(value))
        return Rf_ScalarReal(json_number_value(value));
    if (json_is_boolean(value))
        return Rf_ScalarLogical(json_is_true(value));
    return text_value(json_string_value(value));
}

static void release(void *json) { json_decref(json); }

static SEXP json_value(const char *text) {
    json_error_t error;
    json_t *json = json_loads(text, 0, &error);
    if (!json)
        Rf_error("the result cannot be read: %s.", error.text);
    return R_ExecWithCleanup(convert, json, release, json);
}

/* ---- A job's outcome ------------------------------------------------------------------------ */

static const char *required_text(mlvb_result *result, const char *name) {
    mlvb_error error;
    const char *text = mlvb_result_text(result, name, &error);
    if (!text)
        Rf_error("%s", error.message);
    return text;
}

static SEXP result_value(mlvb_result *result) {
    size_t count = 0;
    size_t parameters = 0;
    const double *draws = mlvb_result_draws(result, &count, &parameters);
    const char *names[] = {"json", "table", "effects", "states", "draws", ""};
    SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(list, 0, json_value(required_text(result, "result.json")));
    SET_VECTOR_ELT(list, 1, text_value(required_text(result, "summary")));
    SET_VECTOR_ELT(list, 2, text_value(mlvb_result_text(result, "effects.csv", NULL)));
    SET_VECTOR_ELT(list, 3, text_value(mlvb_result_text(result, "states.csv", NULL)));
    SET_VECTOR_ELT(list, 4, matrix_value(draws, count, parameters));
    UNPROTECT(1);
    return list;
}

static SEXP warnings_value(const mlvb_fit *fit) {
    size_t count = 0;
    while (fit && mlvb_fit_warning(fit, count))
        count++;
    SEXP warnings = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)count));
    for (size_t i = 0; i < count; i++)
        SET_STRING_ELT(warnings, (R_xlen_t)i, Rf_mkCharCE(mlvb_fit_warning(fit, i), CE_UTF8));
    UNPROTECT(1);
    return warnings;
}

SEXP job_outcome(SEXP handle) {
    Job *job = handle_job(handle);
    if (job_wait(job, 0).state != JOB_ENDED)
        Rf_error("this fit has not ended.");
    const char *names[] = {"error", "warnings", "result", ""};
    SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(list, 0, text_value(job->error.status ? job->error.message : NULL));
    SET_VECTOR_ELT(list, 1, warnings_value(job->fit));
    SET_VECTOR_ELT(list, 2, job->result ? result_value(job->result) : R_NilValue);
    UNPROTECT(1);
    return list;
}
