#include "support/machine.h"

#include <mlvb/abi.h>
#include <omp.h>
#include <sys/random.h>
#include <time.h>

const char *const isa_names[4] = {"portable", "avx2", "avx512", NULL};

int32_t machine_isa(void) {
#ifdef MLVB_VECTOR_DISPATCH
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
        return MLVB_ISA_AVX512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return MLVB_ISA_AVX2;
#endif
    return MLVB_ISA_PORTABLE;
}

size_t machine_threads(void) { return (size_t)omp_get_max_threads(); }

double machine_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

uint64_t machine_seed(void) {
    uint64_t bits = 0;
    if (getrandom(&bits, sizeof bits, 0) != sizeof bits)
        bits = (uint64_t)(machine_seconds() * 1e9);
    return bits % 1000000000;
}
