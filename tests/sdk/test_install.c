/* An installed prefix that has been moved, and the Debian package. */
#include <stdbool.h>
#include <string.h>

#include "common/process.h"
#include "common/suite.h"

/* Leaves the build tree's mlvb out of reach. */
#define MOVED "unset PKG_CONFIG_PATH; PATH=\"$PWD/moved prefix/bin:${PATH#*:}\"; "

static const char *must(Outcome outcome) {
    ck_assert_msg(outcome.status == 0, "%.1500s%.1500s", outcome.out, outcome.err);
    return outcome.out;
}

/* The model `early` is made before the move, so the prefix in its build files is stale. */
static void install_and_move(void) {
    must(shell("cmake --install '%s' --prefix \"$PWD/prefix\" && prefix/bin/mlvb new early &&"
               "mv prefix 'moved prefix'",
               BUILD_DIR));
}

START_TEST(a_moved_prefix_builds_plugins) {
    install_and_move();
    assert_contains(must(shell(MOVED "mlvb list")), "moved prefix/lib/mlvb/plugins");
    must(shell(MOVED "cd early && make && mlvb check ./early.so --data data.csv"));
    must(shell(MOVED "mlvb new late --kind latent"));
    must(shell("cd late && PATH=${PATH#*:} && cmake -B build && cmake --build build &&"
               "cmake --install build --prefix '../moved prefix'"));
    must(shell(MOVED "mlvb check late --data late/data.csv"));
    const Outcome search = shell("grep -rlIF -e '%s' -e \"$PWD\" 'moved prefix'/lib", SOURCE_DIR);
    ck_assert_str_eq(search.out, "");
}

/* The posterior of four values of variance about 1.1, with mean 0.9, under a standard normal. */
START_TEST(the_library_example_builds_against_a_moved_prefix) {
    install_and_move();
    must(shell("mv 'moved prefix' usr && cp usr/share/doc/mlvb/examples/library/main.c ."));
    write_text("CMakeLists.txt", "cmake_minimum_required(VERSION 3.18)\nproject(example C)\n"
                                 "find_package(mlvb REQUIRED)\nadd_executable(main main.c)\n"
                                 "target_link_libraries(main mlvb::library)\n");
    const char *direct = must(
        shell("export PKG_CONFIG_PATH=usr/lib/pkgconfig LD_LIBRARY_PATH=usr/lib; cc " SANITIZERS
              " -Wall -Werror main.c $(pkg-config --cflags --libs libmlvb) && ./a.out"));
    assert_contains(direct, "theta = 0.7");
    ck_assert_str_eq(
        direct, must(shell("CFLAGS='" SANITIZERS "' cmake -B build -DCMAKE_PREFIX_PATH=$PWD/usr "
                           ">log && cmake --build build >log && build/main")));
}

static const char *const shipped[] = {"gaussian", "gandk", "glmm", "ricker"};

START_TEST(a_shipped_plugin_builds_alone) {
    install_and_move();
    const char *name = shipped[_i];
    /* Vector code is slow to compile, so only the first has it. */
    must(shell(MOVED "cp -r '%s/plugins/%s' alone && cd alone &&"
                     "cmake -B build -DCMAKE_BUILD_TYPE=None %s && cmake --build build",
               SOURCE_DIR, name,
               _i ? "-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=portable" : ""));
    const char *info = must(shell(MOVED "mlvb info alone/build/%s.so", name));
    assert_contains(info, "thread-safe");
    if (strcmp(name, "ricker") != 0) /* a state-space model has none */
        assert_contains(info, "gradients");
    const char *needs = must(shell("readelf -d alone/build/%s.so", name));
    ck_assert(!strstr(needs, "gsl") && !strstr(needs, "mlvb"));
}

START_TEST(the_man_page_and_completion_follow_the_help) {
    install_and_move();
    write_text(
        "compare.bash",
        "source 'moved prefix/share/bash-completion/completions/mlvb'\n"
        "page=$(sed 's/\\\\-/-/g' 'moved prefix/share/man/man1/mlvb.1')\n"
        "offer() {\n"
        "  COMP_WORDS=(mlvb \"$@\") COMP_CWORD=$#\n"
        "  _mlvb mlvb \"${COMP_WORDS[-1]}\" \"${COMP_WORDS[-2]}\"; echo \"${COMPREPLY[@]}\"\n"
        "}\n"
        "for command in $(offer ''); do\n"
        "  [[ $command == --* || $page == *\".SS mlvb $command\"* ]] || exit\n"
        "done\n"
        "offered=$(offer fit --)\n"
        "for option in $(mlvb fit --help | grep -o '^  --[^ ]*'); do\n"
        "  [[ $page == *\"fB$option\"* && \"$offered \" == *\"$option \"* ]] || exit\n"
        "done\n"
        "offer c; offer fit ga; offer new m --kind ''; offer check x.so --da\n");
    ck_assert_str_eq(
        must(shell(MOVED "bash compare.bash")),
        "check calibrate compare\ngandk gaussian\nsimulator latent likelihood states\n--data\n");
}

START_TEST(the_package_works_and_does_not_need_mpi) {
    must(shell("cpack --config '%s/CPackConfig.cmake' -B \"$PWD\" -D CPACK_COMPONENTS_ALL=mlvb &&"
               "dpkg -x mlvb_*.deb root",
               BUILD_DIR));
    const char *depends = must(shell("dpkg -f mlvb_*.deb Depends"));
    assert_contains(depends, "libgsl");
    ck_assert_msg(!strstr(depends, "mpi"), "%s", depends);
    const char *copyright = read_text("root/usr/share/doc/mlvb/copyright");
    assert_contains(copyright, "D. E. Shaw Research.\n All rights reserved.\n .\n Redistribution");
    assert_contains(copyright, "Frances Y. Kuo and Stephen Joe. All rights reserved.");
    assert_contains(read_text("root/usr/share/doc/mlvb/GPL-3.txt"), "Version 3, 29 June 2007");
    must(shell("root/usr/bin/mlvb check gaussian --data \"$DATA/toy.csv\""));
}

#ifdef __SANITIZE_ADDRESS__
static const bool SANITIZED = true;
#else
static const bool SANITIZED = false;
#endif

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_moved_prefix_builds_plugins);
    tcase_add_test(tests, the_library_example_builds_against_a_moved_prefix);
    tcase_add_test(tests, the_man_page_and_completion_follow_the_help);
    if (SANITIZED) /* the rest test the build tools, where a sanitizer sees nothing new */
        return;
    tcase_add_loop_test(tests, a_shipped_plugin_builds_alone, 0, COUNT_OF(shipped));
    tcase_add_test(tests, the_package_works_and_does_not_need_mpi);
}
