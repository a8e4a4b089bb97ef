#include "common/suite.h"
#include "data/reading.h"

typedef struct {
    const char *text, *table;
    const char *note; /* part of the note expected, or NULL for none */
    TableOptions options;
} Case;

#define XY "x=1.5,-2 y=3,4"
#define Y "y=0.5,1.25"

static const Case cases[] = {
    /* separators, quotes and line ends */
    {"x,y\n1.5,3\n-2,4\n", XY},
    {"x;y\r\n1.5;3\r\n-2;4", XY},
    {"x\ty\r1.5\t3\r-2\t4\r", XY},
    {"x|y\n1.5|3\n-2|4\n\x1A", XY},
    {"   x   y\n 1.5  3 \n  -2   4\n", XY},
    {"x\t\ty\n1\t\t2\n3.25\t4\n5 6\n7.25\t8\n", "x=1,3.25,5,7.25 y=2,4,6,8"},
    {"x,\ty\n1.5,\t3\n-2,\t4\n", XY},
    {"x, y\n1.5, 3\n-2, 4\n", XY},
    {"\" x \", \"y\"\n\"1.5\",\"3\"\n\"-2\",\"4\u00A0\"\n", XY},
    {"x,y\u20281.5,3\xC2\x85-2,4\n", XY},
    {"sep=;\nx;y\n1.5;3\n-2;4\n", XY},
    {"x:y\n1.5:3\n-2:4\n", XY, NULL, {.separator = ':'}},
    {"x,y,\n1.5,3,\n-2,4,\n,,\n", XY},
    {"x,y\n1.5,3,\n-2,4,\n", XY},
    {"x,y,\n1.5,3\n-2,4\n", XY},
    {",x,y\n,1.5,3\n,-2,4\n", XY},
    {"g,y\n\"a,\"\"b\"\"\",1\n5\" pipe,2\n", "g=<a,\"b\">,<5\" pipe> y=1,2"},
    {"g,y\na;b,1\nc;d,2\n", "g=<a;b>,<c;d> y=1,2"},
    {"g;y\nx, a;1\nx, b;2\n", "g=<x, a>,<x, b> y=1,2"},
    {"my g,y\nSite 1,2\nSite 3,4\n", "my g=<Site 1>,<Site 3> y=2,4"},
    {"g,y\n\"a\n# b\",1\nc,2\n", "g=<a\n# b>,<c> y=1,2", "line 2: a quoted cell runs on"},

    /* numbers */
    {"x,y\n+15E-1,3.\n\u22122,.4e1\n", XY},
    {"x;y\n1,5;3\n-2;4\n", XY},
    {"x y\n1,5 3,0\n-2,0 4,0\n", XY},
    {"x,y\n\"1,5\",3\n-2,4\n", XY},
    {"x;y\n1,5;2.5\n", "x=1.5 y=2.5"},
    {"x;y\n1,234;0,5\n", "x=1.234 y=0.5"},
    {"x;y\n1,234;5\n", "x=1.234 y=5", "pass --decimal ."},
    {"x;y\n1.234;5\n", "x=1.234 y=5", "pass --decimal ,"},
    {"x;y\n1.234;0,5\n", "x=1234 y=0.5", NULL, {.decimal = ','}},
    {"x;y\n1.234,5;1.234.567\n", "x=1234.5 y=1234567"},
    {"x;y\n1 234,5;12\u202F345\n", "x=1234.5 y=12345"},
    {"x,y\n\"1,234.5\",1'234\n", "x=1234.5 y=1234"},
    {"x,y\n\"1,234\",5\n", "x=1234 y=5", NULL, {.decimal = '.'}},

    /* one column */
    {"0.5\n1.25\n", "V1=0.5,1.25", "line 1: this line has numbers"},
    {"Return, in %\n0.5\n1.25\n", "Return, in %=0.5,1.25"},
    {"y\n0,5\n1,25\n", Y, "decimal comma"},
    {"y\n0,5\n1,25\n", Y, NULL, {.decimal = ','}},
    {"0,5\n1,25\n", "V1=0.5,1.25", "read as data", {.decimal = ','}},
    {"0,5\n1,25\n", "V1=0,1 V2=5,25", "read as data", {.separator = ','}},
    {"0,5\n1,05\n", "V1=0.5,1.05", "decimal comma"},
    {"a,b\n0,5\n1,25\n", "a=0,1 b=5,25"},
    {"y\n0.5\n\n1.25\n\n", Y, "line 3: skipped 1 empty row"},
    {"0.5x\n1\n2\n", "0.5x=1,2", "'0.5x' is not a number"},
    {"g\na\nb\n", "g=<a>,<b>"},

    /* what stands around the data */
    {"# a \"remark\n\n#more\nx,y\n1.5,3\n-2,4\n", XY},
    {"x,y\n1.5,3\n# 9,9\n-2,4\n", XY, "line 3: skipped 1 comment"},
    {"x,y\n\n1.5,3\n,\n \n-2,4\n", XY, "line 4: skipped 2 empty rows"},
    {"```csv\nx,y\n1.5,3\n-2,4\n```\n", XY},
    {"# x y\n1.5 3\n-2 4\n", XY},
    {"The \"final\" data\nx,y\n1.5,3\n-2,4\n", XY, "line 2: this line was read as the header"},
    {"Trial, second wave\nRows,2\nx,y\n1.5,3\n-2,4\n", XY, "line 3: this line was read as"},
    {"Report;\n;\nx;y\n1,5;3\n-2;4\n", XY, "from 'Report', were skipped"},
    {"A long title\nShort title\nx y\n1.5 3\n-2 4\n", XY, "line 3"},
    {"Daily returns\ny\n0.5\n1.25\n", Y, "line 2"},
    {"Returns\n\ny\n0.5\n1.25\n", Y, "line 3"},
    {"g,y\n#1,3\n#2,4\n", "g=<#1>,<#2> y=3,4"},
    {"id,2020\n1,3\n2,4\n", "id=1,2 2020=3,4"},
    {"x,,y\n1,2,3\n", "x=1 V2=2 y=3"},

    /* row names, from write.csv, write.table and pandas */
    {"\"\",\"x\",\"y\"\n\"1\",1.5,3\n\"2\",-2,4\n", XY, "row names"},
    {"\"x\" \"y\"\n\"7\" 1.5 3\n\"2\" -2 4\n", XY, "row names"},
    {"x\ty\n2\t1.5\t3\n5\t-2\t4\n", XY, "row names"},
    {"\"y\"\n\"1\" 0.5\n\"2\" 1.25\n", Y, "row names"},
    {"\"y\"\n\"1\",5\n\"2\",7\n", "y=5,7", "row names"},
    {"x,y\n1,1.5,3\n2,-2,4\n", XY, "one cell more than the header"},
    {" x y\n0 1.5 3\n1 -2 4\n", XY, "row names"},
    {",y\n0,0.5\n1,1.25\n", Y, "row names"},
    {"Unnamed: 0,y\n0,0.5\n1,1.25\n", Y, "row names"},
    {",0\n0,0.5\n1,1.25\n", "0=0.5,1.25", "row names"},

    /* encodings and labels */
    {"\xEF\xBB\xBFy\n0.5\n1.25\n", Y},
    {"caf\xE9 \x80\n1\n", "caf\u00E9 \u20AC=1", "Windows-1252"},
    {"\xE4\xE0\n1\n", "\u0434\u0430=1", NULL, {.encoding = "cp1251"}},
    {"g\nMale\nmale.\n", "g=<Male>,<male.>", "look alike"},
    {"g\n\u00E9t\u00E9\ne\u0301te\u0301\n", "g=<\u00E9t\u00E9>,<e\u0301te\u0301>", "look alike"},
    {"g\n1\n\uFF11\nx\n", "g=<1>,<\uFF11>,<x>", "look alike"},
    {"g\n\u4E00\n\u4E8C\nA+\nA-\n", "g=<\u4E00>,<\u4E8C>,<A+>,<A->"},
};

START_TEST(gives_the_table_and_says_what_it_assumed) {
    const Case *expected = &cases[_i];
    const Reading reading = read_string(expected->text, expected->options);
    ck_assert_str_eq(reading.table, expected->table);
    if (expected->note)
        assert_contains(reading.notes, expected->note);
    else
        ck_assert_str_eq(reading.notes, "");
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, gives_the_table_and_says_what_it_assumed, 0, COUNT_OF(cases));
}
