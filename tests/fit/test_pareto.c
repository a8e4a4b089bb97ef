#include "common/suite.h"
#include "method/importance/pareto.h"
#include "sampling/random.h"
#include "support/attributes.h"
#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

enum { COUNT = 20000 };

/* (u^-k - 1) / k has the generalised Pareto shape k, whose estimate from m excesses has a standard
 * error of (1 + k) / sqrt(m). */
START_TEST(the_shape_is_recovered_and_the_order_kept) {
    const double shape = -0.2 + 0.35 * _i;
    static double weights[COUNT];
    Stream stream = stream_open(key_from_seed(5), (uint64_t)_i);
    for (size_t i = 0; i < COUNT; i++)
        weights[i] = (pow(stream_uniform(&stream), -shape) - 1) / shape;
    size_t *order = sorting_order(weights, COUNT);
    assert_near(pareto_smooth(weights, COUNT), shape, 4 * (1 + shape) / sqrt(3 * sqrt(COUNT)));
    double sum = weights[order[0]];
    bool ordered = true;
    for (size_t i = 1; i < COUNT; i++) {
        sum += weights[order[i]];
        ordered &= weights[order[i]] >= weights[order[i - 1]];
    }
    free(order);
    ck_assert(ordered);
    assert_near(sum, 1, 1e-12);
}

START_TEST(equal_weights_have_no_tail_and_stay_equal) {
    double weights[100];
    fill_doubles(weights, 0.01, COUNT_OF(weights));
    ck_assert_double_nan(pareto_smooth(weights, COUNT_OF(weights)));
    assert_near(effective_size(weights, COUNT_OF(weights)), 100, 1e-9);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_shape_is_recovered_and_the_order_kept, 0, 5);
    tcase_add_test(tests, equal_weights_have_no_tail_and_stay_equal);
}
