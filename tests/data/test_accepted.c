#include <string.h>

#include "common/suite.h"
#include "data/reading.h"

typedef struct {
    const char *text, *table;
    const char *says; /* part of a warning, or after NOTE of a note; NULL for neither */
    TableOptions options;
} Case;

#define NOTE "note: "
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

    {"x\ty\n1,234\t0,5\n", "x=1.234 y=0.5"},
    {"x\n1.333\n2\n2.667\n0\n", "x=1.333,2,2.667,0"},
    {"x\n998\n1.035\n0.5\n", "x=998,1.035,0.5"},
    {"x;y\n998;1\n1.035;2\n", "x=998,1035 y=1,2", NULL, {.decimal = ','}},
    {"x;y\n998;1\n1.035;2\n", "x=998,1.035 y=1,2", NULL, {.decimal = '.'}},

    /* percentages and prices */
    {"x\n12,5 %\n7,25 %\n", "x=12.5,7.25", "decimal comma"},
    {"x\n0%\n12.5%\n-3 %\n0\n", "x=0,12.5,-3,0", NOTE "without their %: '12.5%' is 12.5"},
    {"x;y\n12,5\u00A0%;1\n7 %;2\n", "x=12.5,7 y=1,2", NOTE "'x'"},
    {"x,y\n\"$1,200\",1\n$998,2\n($5),3\n-$7,4\n", "x=1200,998,-5,-7 y=1,2,3,4", NOTE "is 1200"},
    {"x;y\n1.200,50 \u20AC;1\n3 \u20AC;2\n", "x=1200.5,3 y=1,2", NOTE "without their \u20AC"},

    /* labels that start like numbers, or look like no value */
    {"n\n0\n1\n2\n3+\n1\n", "n=<0>,<1>,<2>,<3+>,<1>", NOTE "4 levels, since '3+' is not"},
    {"n\n<1\n1\n2\n1\n3-5\n2\n6 or more\n1\n", "n=<<1>,<1>,<2>,<1>,<3-5>,<2>,<6 or more>,<1>",
     NOTE "a factor"},
    {"x,y\n5 mg,1\n15 mg,2\n", "x=<5 mg>,<15 mg> y=1,2", NOTE "a factor of 2 levels"},
    {"plot\n1-2-3\n1-2-4\n1/2/3\n", "plot=<1-2-3>,<1-2-4>,<1/2/3>", NOTE "a factor"},
    {"g\nNone\nLow\nHigh\n", "g=<None>,<Low>,<High>",
     NOTE "'None' in column 'g' was read as a level"},
    {"a b\n+ -\n- +\n", "a=<+>,<-> b=<->,<+>", NOTE "as a level"},
    {"g\nnorth\nna\nsouth\n", "g=<north>,<na>,<south>", "the label 'na', which was kept"},
    {"g\nnorth\n-\nsouth\n", "g=<north>,<->,<south>", "the label '-', which was kept"},

    /* one column */
    {"0.5\n1.25\n", "V1=0.5,1.25", NOTE "line 1: this line has numbers"},
    {"Return, in %\n0.5\n1.25\n", "Return, in %=0.5,1.25"},
    {"y\n0,5\n1,25\n", Y, "decimal comma"},
    {"y\n0,5\n1,25\n", Y, NULL, {.decimal = ','}},
    {"0,5\n1,25\n", "V1=0.5,1.25", NOTE "read as data", {.decimal = ','}},
    {"0,5\n1,25\n", "V1=0,1 V2=5,25", NOTE "read as data", {.separator = ','}},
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

    /* notes under the table */
    {"x,y\n1.5,3\n-2,4\n\nSource: Belenky et al.\n", XY, NOTE "line 5: skipped 1 line of notes"},
    {"x,y\n1.5,3\n-2,4\nSource: Belenky et al., 2003\n", XY, NOTE "from 'Source: Belenky"},
    {"x;y\n1,5;3\n-2;4\n;\nAll in ms;\n1 Adjusted for age;\n", XY, NOTE "2 lines of notes"},
    {"x y\n1.5 3\n-2 4\n\nData from the second wave\n", XY, NOTE "from 'Data'"},
    {"y\n0.5\n1.25\n* in per cent\n", Y, NOTE "1 line of notes"},
    {"g,y\na,3\nb,4\nN = 2\n", "g=<a>,<b> y=3,4", NOTE "from 'N = 2'"},
    {"x,y\n1.5,3\n-2,4\nEND\n", XY, "from 'END', as notes"},
    {"x,y\n1.5,3\n-2,4\nCollected by the clinic\n", XY, "If they are rows, write NA"},

    /* Markdown, and what SQL clients print */
    {"|    x|  y|\n|----:|--:|\n|  1.5|  3|\n|   -2|  4|\n", XY},
    {"x | y\n--- | ---\n1.5 | 3\n-2 | 4\n", XY},
    {"|x|y|\n|-|-|\n|1.5|3|\n|-2|4|\n", XY},
    {"|  y |\n|:--:|\n| 0.5 |\n| 1.25 |\n", Y},
    {"|  | x | y |\n|:--|--:|--:|\n| a | 1.5 | 3 |\n| b | -2 | 4 |\n", XY, NOTE "row names"},
    {"+---+---+\n| x | y |\n+---+---+\n|1.5| 3 |\n| -2| 4 |\n+---+---+\n", XY},
    {"  x  | y\n-----+---\n 1.5 | 3\n  -2 | 4\n(2 rows)\n", XY, NOTE "'(2 rows)'"},

    /* row names, from write.csv, write.table and pandas */
    {"\"\",\"x\",\"y\"\n\"1\",1.5,3\n\"2\",-2,4\n", XY, NOTE "row names"},
    {"\"x\" \"y\"\n\"7\" 1.5 3\n\"2\" -2 4\n", XY, NOTE "row names"},
    {"x\ty\n2\t1.5\t3\n5\t-2\t4\n", XY, "row names"},
    {"\"y\"\n\"1\" 0.5\n\"2\" 1.25\n", Y, NOTE "row names"},
    {"\"y\"\n\"1\",5\n\"2\",7\n", "y=5,7", NOTE "row names"},
    {"x,y\n1,1.5,3\n2,-2,4\n", XY, "one cell more than the header"},
    {" x y\n0 1.5 3\n1 -2 4\n", XY, "row names"},
    {"x\ty\n11\t1.5\t3\n2\t-2\t4\n", XY, "row names"},
    {"x y\n7.1 1.5 3\n7 -2 4\n", XY, "row names"},
    {"x,y\n2,1.5,3\n1,-2,4\n", XY, "row names"},
    {"x,y\n40,1.5,3\n17,-2,4\n", XY, "row names"},
    {"x,y\nFiat 128,1.5,3\nValiant,-2,4\n", XY, "row names"},
    {"y\n9 0.5\n4 1.25\n", Y, "row names"},
    {",y\n0,0.5\n1,1.25\n", Y, NOTE "row names"},
    {"Unnamed: 0,y\n0,0.5\n1,1.25\n", Y, NOTE "row names"},
    {",0\n0,0.5\n1,1.25\n", "0=0.5,1.25", NOTE "row names"},

    /* encodings and labels */
    {"'@g,y\n'=1+1,1\n'a,2\n", "@g=<=1+1>,<'a> y=1,2"},
    {"\xEF\xBB\xBFy\n0.5\n1.25\n", Y},
    {"caf\xE9 \x80\n1\n", "caf\u00E9 \u20AC=1", "Windows-1252"},
    {"g\nM\x9Fnchen\nK\x9Aln\n", "g=<M\u00FCnchen>,<K\u00F6ln>", "Mac Roman"},
    {"gar\x8Don\n1\n", "gar\u00E7on=1", "Mac Roman"},
    {"ni\x96o\r1\r", "ni\u00F1o=1", "Mac Roman"},
    {"g\nit\x92s\nM\xFCnchen\n", "g=<it\u2019s>,<M\u00FCnchen>", "Windows-1252"},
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
    if (expected->says && strncmp(expected->says, NOTE, strlen(NOTE)) == 0) {
        assert_contains(reading.notes, expected->says + strlen(NOTE));
        ck_assert_str_eq(reading.warnings, "");
    } else if (expected->says) {
        assert_contains(reading.warnings, expected->says);
    } else {
        ck_assert_str_eq(reading.warnings, "");
        ck_assert_str_eq(reading.notes, "");
    }
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, gives_the_table_and_says_what_it_assumed, 0, COUNT_OF(cases));
}
