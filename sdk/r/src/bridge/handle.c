#include "handle.h"

#include <string.h>

/* The handle is kept from the garbage collector until it is closed, for the job's thread reads the
 * memory that hangs from it. */
SEXP handle_new(void) {
    SEXP handle = PROTECT(R_MakeExternalPtr(NULL, R_NilValue, R_NilValue));
    R_PreserveObject(handle);
    R_SetExternalPtrAddr(handle, job_new());
    UNPROTECT(1);
    if (!R_ExternalPtrAddr(handle)) {
        R_ReleaseObject(handle);
        Rf_error("there is not enough memory to start a fit.");
    }
    return handle;
}

SEXP handle_close(SEXP handle) {
    job_free(handle_job(handle));
    R_ClearExternalPtr(handle);
    R_ReleaseObject(handle);
    return R_NilValue;
}

Job *handle_job(SEXP handle) {
    if (TYPEOF(handle) != EXTPTRSXP || !R_ExternalPtrAddr(handle))
        Rf_error("this fit is no longer running.");
    return R_ExternalPtrAddr(handle);
}

void *handle_allocate(SEXP handle, size_t count, size_t size) {
    SEXP bytes = PROTECT(Rf_allocVector(RAWSXP, (R_xlen_t)(count * size)));
    R_SetExternalPtrProtected(handle, Rf_cons(bytes, R_ExternalPtrProtected(handle)));
    UNPROTECT(1);
    return memset(RAW(bytes), 0, count * size);
}

double *handle_numbers(SEXP handle, SEXP numbers) {
    double *copy = handle_allocate(handle, (size_t)Rf_xlength(numbers), sizeof *copy);
    REAL_GET_REGION(numbers, 0, Rf_xlength(numbers), copy);
    return copy;
}

const char **handle_texts(SEXP handle, SEXP texts) {
    const char **copies = handle_allocate(handle, (size_t)Rf_xlength(texts), sizeof *copies);
    for (R_xlen_t i = 0; i < Rf_xlength(texts); i++) {
        const char *text = CHAR(STRING_ELT(texts, i));
        const size_t size = strlen(text) + 1;
        copies[i] = memcpy(handle_allocate(handle, size, 1), text, size);
    }
    return copies;
}
