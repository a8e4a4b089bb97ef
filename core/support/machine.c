#include "support/machine.h"

#include <math.h>
#include <mlvb/abi.h>
#include <omp.h>
#include <sched.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/random.h>
#include <time.h>

#include "support/cgroup.h"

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

size_t machine_threads(void) {
    const int asked = omp_get_max_threads();
    const bool is_sane = asked >= 1 && asked <= MAX_THREADS;
    if (is_sane && getenv("OMP_NUM_THREADS"))
        return (size_t)asked;
    /* Threads beyond the quota would use it up early in each period, and then all would wait. */
    const double cores = is_sane ? asked : fmin(omp_get_num_procs(), MAX_THREADS);
    return (size_t)fmin(cores, ceil(cgroup_cpu_quota("")));
}

static void visit_core(const cpu_set_t *cores, size_t place) {
    cpu_set_t one;
    CPU_ZERO(&one);
    for (size_t core = 0, seen = 0; core < CPU_SETSIZE; core++)
        if (CPU_ISSET(core, cores) && seen++ == place)
            CPU_SET(core, &one);
    if (sched_setaffinity(0, sizeof one, &one) == 0)
        sched_setaffinity(0, sizeof *cores, cores);
}

/* Linux may start a thread on its parent's core, where the two spin in turn for milliseconds until
 * they are parted. With one thread more than there are cores, OpenMP sleeps instead of spinning. */
void machine_spread_threads(size_t threads) {
    cpu_set_t cores;
    if (omp_get_proc_bind() != omp_proc_bind_false || sched_getaffinity(0, sizeof cores, &cores) ||
        (size_t)CPU_COUNT(&cores) != threads)
        return;
#pragma omp parallel num_threads((int)threads + 1)
    visit_core(&cores, (size_t)omp_get_thread_num());
}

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
