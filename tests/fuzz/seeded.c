#include <string.h>

#include "common/suite.h"
#include "fuzz/target.h"

enum { INPUTS = 20000, CAPACITY = 512 };

START_TEST(samples_are_accepted) {
    for (size_t i = 0; i < target.sample_count; i++)
        ck_assert_msg(target.parse(target.samples[i], strlen(target.samples[i])), "refused: %s",
                      target.samples[i]);
}

START_TEST(mutated_samples_keep_the_properties) {
    unsigned seed = 1;
    size_t accepted = 0;
    for (size_t i = 0; i < INPUTS; i++) {
        char text[CAPACITY + 1];
        size_t length = 0;
        for (size_t change = 0; change < 2 + i % 4; change++)
            length = mutate(text, length, CAPACITY, &seed);
        text[length] = '\0';
        accepted += target.parse(text, length);
    }
    /* Both outcomes must be common, or some properties were hardly tried. */
    ck_assert_uint_gt(accepted, INPUTS / 20);
    ck_assert_uint_lt(accepted, INPUTS - INPUTS / 20);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, samples_are_accepted);
    tcase_add_test(tests, mutated_samples_keep_the_properties);
}
