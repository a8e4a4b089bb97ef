#include <stdint.h>
#include <string.h>

#include <gsl/gsl_errno.h>

#include "fuzz/target.h"
#include "support/memory.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t capacity);

/* Half the changes are libFuzzer's own, and now and then it starts again from a sample. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed) {
    if (seed % 2)
        return LLVMFuzzerMutate(data, size, capacity);
    return mutate((char *)data, seed % 64 ? size : 0, capacity, &seed);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    gsl_set_error_handler_off();
    char *text = memcpy(reallocate(NULL, size + 1, 1), data, size);
    text[size] = '\0';
    target.parse(text, size);
    free(text);
    return 0;
}
