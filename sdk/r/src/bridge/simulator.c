#include "simulator.h"

#include <string.h>

#include "values.h"

typedef struct {
    mlvb_plugin plugin;
    Job *job;
    size_t parameter_count, summary_count;
    const char **parameters, **priors, **summaries;
    double *observed;
} Simulator;

typedef struct {
    const mlvb_rows *rows;
    double *summaries;
    size_t answered;
} Request;

/* ---- On the job's thread -------------------------------------------------------------------- */

static int create(mlvb_setup *setup, mlvb_model *model) {
    Simulator *simulator = setup->closure;
    for (size_t j = 0; j < simulator->parameter_count; j++)
        setup->declare(setup, &(mlvb_parameter){.size = sizeof(mlvb_parameter),
                                                .name = simulator->parameters[j],
                                                .prior = simulator->priors[j]});
    for (size_t k = 0; k < simulator->summary_count; k++)
        setup->observe(setup, simulator->summaries[k], simulator->observed[k]);
    model->state = simulator;
    return 0;
}

static void simulate(const mlvb_rows *rows, double *summaries) {
    const Simulator *simulator = rows->state;
    Request request = {rows, summaries, 0};
    job_ask(simulator->job, &request);
    for (size_t i = request.answered; i < rows->count; i++)
        rows->postpone(rows, i);
}

static const void *extension(const char *name) {
    static const mlvb_bulk_simulator bulk = {
        .size = sizeof bulk, .simulate = simulate, .concurrency = 1};
    return strcmp(name, MLVB_BULK_SIMULATOR) == 0 ? &bulk : NULL;
}

/* ---- On R's thread -------------------------------------------------------------------------- */

SEXP set_simulator(SEXP handle, SEXP description) {
    enum { VERSION, PARAMETERS, PRIORS, SUMMARIES, OBSERVED };
    SEXP observed = VECTOR_ELT(description, OBSERVED);
    Simulator *simulator = handle_allocate(handle, 1, sizeof *simulator);
    *simulator =
        (Simulator){.plugin = {.abi_version = MLVB_ABI_VERSION,
                               .flags = MLVB_BULK,
                               .size = sizeof(mlvb_plugin),
                               .name = "r_simulator",
                               .version = handle_texts(handle, VECTOR_ELT(description, VERSION))[0],
                               .create = create,
                               .extension = extension},
                    .job = handle_job(handle),
                    .parameter_count = (size_t)Rf_xlength(VECTOR_ELT(description, PARAMETERS)),
                    .summary_count = (size_t)Rf_xlength(observed),
                    .parameters = handle_texts(handle, VECTOR_ELT(description, PARAMETERS)),
                    .priors = handle_texts(handle, VECTOR_ELT(description, PRIORS)),
                    .summaries = handle_texts(handle, VECTOR_ELT(description, SUMMARIES)),
                    .observed = handle_numbers(handle, observed)};
    simulator->job->problem.descriptor = &simulator->plugin;
    simulator->job->problem.closure = simulator;
    return R_NilValue;
}

static Request *open_request(SEXP handle) {
    Request *request = job_request(handle_job(handle));
    if (!request)
        Rf_error("this fit is not asking for simulations.");
    return request;
}

SEXP simulator_request(SEXP handle) {
    enum { SEED_BITS = 31 }; /* R's integers have no more, besides the sign */
    const mlvb_rows *rows = open_request(handle)->rows;
    const Simulator *simulator = rows->state;
    const char *names[] = {"theta", "seeds", ""};
    SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(list, 0, matrix_value(rows->theta, rows->count, simulator->parameter_count));
    SET_VECTOR_ELT(list, 1, Rf_allocVector(INTSXP, (R_xlen_t)rows->count));
    int *seeds = INTEGER(VECTOR_ELT(list, 1));
    for (size_t i = 0; i < rows->count; i++)
        seeds[i] = (int)(rows->seeds[i] >> (64 - SEED_BITS));
    UNPROTECT(1);
    return list;
}

SEXP simulator_answer(SEXP handle, SEXP answer) {
    Request *request = open_request(handle);
    const mlvb_rows *rows = request->rows;
    const size_t width = ((const Simulator *)rows->state)->summary_count;
    if (Rf_isString(answer)) {
        rows->fail(rows, request->answered++, CHAR(STRING_ELT(answer, 0)));
    } else {
        const size_t count = (size_t)Rf_xlength(answer) / width;
        if (count > rows->count - request->answered)
            Rf_error("there are more answers than simulations.");
        memcpy(request->summaries + request->answered * width, REAL(answer),
               count * width * sizeof(double));
        request->answered += count;
    }
    const bool wants_more = request->answered < rows->count && !rows->stopping(rows);
    if (!wants_more)
        job_answer(handle_job(handle));
    return Rf_ScalarLogical(wants_more);
}
