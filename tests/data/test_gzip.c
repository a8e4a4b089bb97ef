#define ZLIB_CONST
#include <malloc.h>
#include <string.h>
#include <sys/resource.h>
#include <zlib.h>

#include "common/process.h"
#include "common/suite.h"
#include "data/gzip.h"
#include "data/reading.h"
#include "support/memory.h"

static void append_member(Text *file, const char *bytes, size_t length) {
    Bytef packed[8192];
    z_stream stream = {.next_in = (const Bytef *)bytes,
                       .avail_in = (uInt)length,
                       .next_out = packed,
                       .avail_out = sizeof packed};
    deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
    ck_assert_int_eq(deflate(&stream, Z_FINISH), Z_STREAM_END);
    text_append(file, packed, stream.total_out);
    deflateEnd(&stream);
}

static Reading read_file(const Text *file, size_t cut) {
    return read_bytes(file->data, file->length - cut, (TableOptions){0});
}

START_TEST(every_member_is_read_and_no_damage_passes) {
    Text file = {0};
    append_member(&file, "x;y\n1,5;3\n", 10);
    append_member(&file, "-2;4\n", 5);
    ck_assert_str_eq(read_file(&file, 0).table, "x=1.5,-2 y=3,4");
    assert_contains(read_file(&file, 1).table, "this gzip file is cut short");
    file.data[file.length - 5] ^= 1; /* in the checksum */
    assert_contains(read_file(&file, 0).table, "this gzip file is damaged");
    file.data[file.length - 5] ^= 1;
    text_append(&file, "\0\0\0", 3);
    ck_assert_str_eq(read_file(&file, 0).table, "x=1.5,-2 y=3,4");
    text_append(&file, "5;6\n", 4);
    assert_contains(read_file(&file, 0).table, "damaged");
    text_free(&file);
}

START_TEST(what_is_inside_is_named) {
    Text file = {0};
    append_member(&file, "X\n\0\0\0\3", 6);
    assert_contains(read_file(&file, 0).table, "R object (.rds)");
    text_free(&file);
    append_member(&file, "", 0);
    assert_contains(read_file(&file, 0).table, "is empty");
    text_free(&file);
}

START_TEST(the_unpacked_size_is_limited) {
    enum { MEBIBYTE = 1 << 20 };
    char *zeros = NEW(char, MEBIBYTE);
    Text member = {0};
    Text file = {0};
    append_member(&member, zeros, MEBIBYTE);
    for (size_t size = 0; size <= GZIP_MAX_BYTES; size += MEBIBYTE)
        text_append(&file, member.data, member.length);
    assert_contains(read_file(&file, 0).table, "unpacks to more than the limit of 256 MiB");
    text_free(&file);
    text_free(&member);
    free(zeros);
}

#ifndef __SANITIZE_ADDRESS__ /* whose own reservations are past any limit */
static size_t bytes_in_use(void) {
    const struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

/* The limits end the work while it unpacks, converts, and splits. */
START_TEST(running_out_of_memory_leaves_nothing_large_behind) {
    enum { MEMBER = 1 << 20, MEMBERS = 12 };
    char *lines = NEW(char, MEMBER);
    Text file = {0};
    for (size_t i = 0; i < MEMBER; i++)
        lines[i] = "\xE9\n"[i % 2];
    for (size_t i = 0; i < MEMBERS; i++)
        append_member(&file, lines, MEMBER);
    const size_t mapped = strtoul(shell("cut -d' ' -f1 /proc/$PPID/statm").out, NULL, 10) * 4096;
    const size_t before = bytes_in_use();
    const size_t room = (size_t)(10 << _i) * MEMBER;
    ck_assert(!setrlimit(RLIMIT_AS, &(struct rlimit){mapped + room, RLIM_INFINITY}));
    Error error = {0};
    TextList warnings = {0};
    ck_assert(!table_parse(file.data, file.length, "f", &(TableOptions){0}, &warnings, &error));
    assert_contains(error.message, "out of memory");
    ck_assert_uint_lt(bytes_in_use(), before + MEMBER);
    text_list_free(&warnings);
    text_free(&file);
    free(lines);
}
#endif

void add_tests(TCase *tests) {
#ifndef __SANITIZE_ADDRESS__
    tcase_add_loop_test(tests, running_out_of_memory_leaves_nothing_large_behind, 0, 4);
#endif
    tcase_add_test(tests, every_member_is_read_and_no_damage_passes);
    tcase_add_test(tests, what_is_inside_is_named);
    tcase_add_test(tests, the_unpacked_size_is_limited);
}
