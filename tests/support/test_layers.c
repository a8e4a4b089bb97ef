/* A folder of core includes only those that docs/architecture.md lists before it. */
#include "common/process.h"
#include "common/suite.h"

START_TEST(the_core_has_no_circles) {
    const Outcome outcome = shell(
        "cd " SOURCE_DIR "/core && allowed=none && for folder in $(sed -n "
        "'/^A folder of .core/,/^Only/s/^| `\\([a-z]*\\)` .*/\\1/p' ../docs/architecture.md); do "
        "allowed=\"$allowed|$folder\"; grep -rE '^#include \"[a-z]+/' $folder | "
        "grep -vE \"include .($allowed)/\"; done; ls -d */ | grep -vE \"^($allowed)/\"");
    ck_assert_str_eq(outcome.out, "");
    ck_assert_str_eq(outcome.err, "");
}

void add_tests(TCase *tests) { tcase_add_test(tests, the_core_has_no_circles); }
