/* A program that answers y = mu + N(0, 1). Its argument says what it does instead where mu > 2. */
#include <mlvb/mlvb.h>
#include <signal.h>
#include <stdbool.h>
#include <unistd.h>

/* One step of SplitMix64. */
static double uniform_from(uint64_t seed) {
    uint64_t z = seed + UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ z >> 30U) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ z >> 27U) * UINT64_C(0x94d049bb133111eb);
    return ((double)((z ^ z >> 31U) >> 12U) + 0.5) * 0x1p-52;
}

static void misbehave(const char *fault, uint64_t seed) {
    fprintf(stderr, "trouble with seed %llu\n", (unsigned long long)seed);
    if (strcmp(fault, "exit") == 0)
        exit(3);
    if (strcmp(fault, "die") == 0)
        raise(SIGKILL);
    if (strcmp(fault, "hang") == 0)
        pause();
    if (strcmp(fault, "skip") != 0)
        puts(fault);
}

int main(int argc, char **argv) {
    char line[200];
    if (!fgets(line, sizeof line, stdin) || strcmp(line, "seed,mu\n") != 0)
        return 1;
    puts("y");
    while (fgets(line, sizeof line, stdin)) {
        char *comma = NULL;
        const uint64_t seed = strtoull(line, &comma, 10);
        const double mu = strtod(comma + 1, NULL);
        if (seed > INT32_MAX)
            return 1;
        if (argc > 1 && mu > 2)
            misbehave(argv[1], seed);
        else
            printf("%.17g\n", mlvb_normal_quantile(uniform_from(seed), mu, 1));
    }
    return 0;
}
