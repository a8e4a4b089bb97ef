/* What every suite shares. A suite is one file that defines add_tests. */
#pragma once

#include <check.h>
#include <math.h>

#define DATA_DIR SOURCE_DIR "/tests/data"
#define SHIPPED_PLUGIN(name) BUILD_DIR "/" MLVB_PLUGIN_DIR "/" name ".so"
#define TEST_PLUGIN(name) BUILD_DIR "/tests/plugins/" name ".so"

#ifdef __SANITIZE_ADDRESS__ /* a program must then have what the library was built with */
#define SANITIZERS "-fsanitize=address,undefined"
#else
#define SANITIZERS ""
#endif

void add_tests(TCase *tests);

#define assert_near(actual, expected, tolerance)                                                   \
    assert_near_at(__FILE__, __LINE__, #actual, actual, expected, tolerance)
void assert_near_at(const char *file, int line, const char *what, double actual, double expected,
                    double tolerance);

#define assert_contains(text, part) assert_contains_at(__FILE__, __LINE__, text, part)
void assert_contains_at(const char *file, int line, const char *text, const char *part);
