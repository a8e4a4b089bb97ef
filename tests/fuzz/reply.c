#include "program/reply.h"

#include <string.h>

#include "fuzz/target.h"

enum { ROWS = 3, SUMMARIES = 2 };

static const char *const samples[] = {
    "x,y\n1,2\n3e-2,-Inf\nNA,\n",
    "\xEF\xBB\xBF\"\",\"y\",\"x\"\r\n\"1\",2.5,3\r\n\r\n\"2\", 4 ,nan",
    "# x,seed,y,why\n1,7,2,\"a, \"\"b\"\"\"\n3,8,4,c\n",
};

static Reply read_in_pieces(const char *text, size_t length, size_t piece, double *values) {
    static const char *const names[SUMMARIES] = {"x", "y"};
    static const uint64_t seeds[ROWS] = {7, 8, 9};
    Reply reply;
    reply_open(&reply, (Expected){names, SUMMARIES, ROWS, seeds, values});
    for (size_t at = 0; at < length; at += piece)
        reply_feed(&reply, text + at, length - at < piece ? length - at : piece);
    reply_end(&reply);
    reply_close(&reply);
    return reply;
}

/* A pipe may cut the text anywhere, which must make no difference. */
static bool parse(const char *text, size_t length) {
    double whole[ROWS * SUMMARIES];
    double cut[ROWS * SUMMARIES];
    memset(whole, 1, sizeof whole);
    memset(cut, 2, sizeof cut);
    const Reply first = read_in_pieces(text, length, length, whole);
    const Reply second = read_in_pieces(text, length, 1, cut);
    REQUIRE(first.rows == second.rows && first.rows <= ROWS);
    REQUIRE(strcmp(first.fault, second.fault) == 0 && !strpbrk(first.fault, "\n\x1b"));
    REQUIRE(memcmp(whole, cut, first.rows * SUMMARIES * sizeof(double)) == 0);
    return !*first.fault;
}

const Target target = {parse, samples, sizeof samples / sizeof *samples};
