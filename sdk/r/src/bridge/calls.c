/* The calls that R makes to set up a job and to follow it. R/engine.R checks their arguments. */
#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>
#include <string.h>

#include "simulator.h"
#include "values.h"

/* R cannot notice an interrupt during a wait, so none is longer than a person would feel. */
enum { WAIT_MILLISECONDS = 50 };

static SEXP option_names(void) {
    size_t count = 0;
    while (mlvb_option_name(count))
        count++;
    SEXP names = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)count));
    for (size_t i = 0; i < count; i++)
        SET_STRING_ELT(names, (R_xlen_t)i, Rf_mkChar(mlvb_option_name(i)));
    UNPROTECT(1);
    return names;
}

/* Returns the reason for a refusal, or NULL. */
static SEXP set_option(SEXP handle, SEXP name, SEXP value) {
    mlvb_error error;
    mlvb_options_set(handle_job(handle)->options, CHAR(STRING_ELT(name, 0)),
                     CHAR(STRING_ELT(value, 0)), &error);
    return text_value(error.status ? error.message : NULL);
}

static SEXP set_plugin(SEXP handle, SEXP name) {
    Job *job = handle_job(handle);
    job->problem.plugin = handle_texts(handle, name)[0];
    return R_NilValue;
}

static mlvb_column copy_column(SEXP handle, SEXP values, const char *name) {
    SEXP levels = Rf_getAttrib(values, R_LevelsSymbol);
    return (mlvb_column){.size = sizeof(mlvb_column),
                         .name = name,
                         .rows = (size_t)Rf_xlength(values),
                         .values = handle_numbers(handle, values),
                         .level_count = (size_t)Rf_xlength(levels),
                         .levels = handle_texts(handle, levels),
                         .traits = Rf_inherits(values, "ordered") ? MLVB_TRAIT_ORDINAL : 0};
}

/* Each column is a double vector. One of labels has `levels`, which it indexes from 0, and may
 * have the class "ordered". */
static SEXP set_columns(SEXP handle, SEXP list, SEXP names) {
    Job *job = handle_job(handle);
    const R_xlen_t count = Rf_xlength(list);
    mlvb_column *columns = handle_allocate(handle, (size_t)count, sizeof *columns);
    const char **copied_names = handle_texts(handle, names);
    for (R_xlen_t j = 0; j < count; j++)
        columns[j] = copy_column(handle, VECTOR_ELT(list, j), copied_names[j]);
    job->problem.columns = columns;
    job->problem.column_count = (size_t)count;
    return R_NilValue;
}

static SEXP start_job(SEXP handle) {
    const int failure = job_start(handle_job(handle));
    if (failure)
        Rf_error("cannot start a thread for the fit: %s.", strerror(failure));
    return R_NilValue;
}

static SEXP wait_for_job(SEXP handle) {
    static const char *const states[] = {
        [JOB_RUNNING] = "running", [JOB_ASKING] = "asking", [JOB_ENDED] = "ended"};
    const JobNews news = job_wait(handle_job(handle), WAIT_MILLISECONDS);
    const char *names[] = {"state", "stage", "samples", "detail", "checkpoint", ""};
    SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(list, 0, text_value(states[news.state]));
    SET_VECTOR_ELT(list, 1, text_value(news.progress.stage ? news.progress.stage : "start"));
    SET_VECTOR_ELT(list, 2, Rf_ScalarReal((double)news.progress.samples));
    SET_VECTOR_ELT(list, 3, text_value(news.progress.detail));
    SET_VECTOR_ELT(list, 4, text_value(news.checkpoint.message));
    R_CheckUserInterrupt();
    UNPROTECT(1);
    return list;
}

static SEXP cancel_job(SEXP handle) {
    job_cancel(handle_job(handle));
    return R_NilValue;
}

/* By way of void (*)(void), which compilers take to be compatible with every function. */
#define CALL(name, arguments)                                                                      \
    { #name, (DL_FUNC)(void (*)(void))(name), arguments }

attribute_visible const R_CallMethodDef bridge_calls[] = {
    CALL(option_names, 0),     CALL(handle_new, 0),
    CALL(handle_close, 1),     CALL(set_option, 3),
    CALL(set_plugin, 2),       CALL(set_columns, 3),
    CALL(set_simulator, 2),    CALL(simulator_request, 1),
    CALL(simulator_answer, 2), CALL(start_job, 1),
    CALL(wait_for_job, 1),     CALL(cancel_job, 1),
    CALL(job_outcome, 1),      {NULL, NULL, 0}};
