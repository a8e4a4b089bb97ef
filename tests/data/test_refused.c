#include "common/suite.h"
#include "data/reading.h"

typedef struct {
    const char *text, *cause, *remedy;
    TableOptions options;
} Case;

static const Case cases[] = {
    {"", "is empty", "Check"},
    {"# nothing\n\n", "is empty", "Check"},
    {"x,y\n", "no row of data", "Check"},

    /* cells; lines are counted through comments, empty rows and quoted line breaks */
    {"# c\r\ng,y\r\n\r\n\"a\r\nb\",1\r\nc,\r\n", "line 6: column 'y' has a missing",
     "--drop-missing"},
    {"y\n1\nNA\n2\nNaN\n", "line 3: column 'y' has a missing value (NA)", "drop the 2 rows"},
    {"y\n1\n\"\"\n2\n", "line 3: column 'y' has a missing", "--drop-missing"},
    {"1\n2\nNA\nNA\n", "line 3: column 'V1' has a missing", "--drop-missing"},
    {"y\n.\n1\n2\n", "line 2: column 'y' has a missing", "--drop-missing"},
    {"#N/A\n1\n2\n", "line 1: column 'V1' has a missing", "--drop-missing"},
    {"x,y\n1,2\n#N/A,3\n", "line 3: column 'x' has a missing", "--drop-missing"},
    {"x,y\n1,\n2,\n", "'y' is missing in every row", "leave it out"},
    {"y\n1\n-Inf\n2\n", "line 3: column 'y' has '-Inf', which is not a finite", "Correct"},
    {"y\n1\n1e999\n2\n", "not a finite", "Correct"},
    {"y\n1\n2\nabsent\n3\n", "line 4: column 'y' has 'absent'", "as a factor"},
    {"y\nabsent\n1\n2\n3\n", "line 2: column 'y' has 'absent'", "Correct"},
    {"y,g\nabsent,a\n1,a\n2,b\n", "line 2: column 'y' has 'absent'", "Correct"},
    {"x,y\nkg,cm\n1,2\n3,4\n", "line 2: column 'x' has 'kg'", "Units"},
    {"x,y\n1,2\nx,y\n3,4\n5,6\n", "line 3: column 'x' has 'x'", "Correct"},
    {"y\n1\n0x10\n2\n", "'0x10'", "Correct"},

    /* the decimal mark */
    {"0,5\n1,25\n", "line 1: '0,5' may be one number",
     "--decimal , for one column or --separator ,"},
    {"x;y\n0,5;1\n1.234;2\n", "line 3: column 'x' has '1.234'", "--decimal , if thousands"},
    {"x;y\n0,5;1.234\n", "column 'y' has '1.234'", "--decimal , if thousands"},
    {"x,y\n\"1,234\",5\n", "column 'x' has '1,234'", "--decimal . if thousands"},
    {"y\n1,234\n2,345\n", "column 'y' has '1,234'", "--decimal , if it marks decimals"},
    {"y\n0.5\n0,7\n0.25\n", "line 3: column 'y' has '0,7' here but '0.5' on line 2", "one decimal"},
    {"x;y\n0.5;1\n", "'0.5', which is not a number under --decimal ,", "leave", {.decimal = ','}},

    {"x;m\n998;03.2020\n1.035;03.2020\n", "line 3: column 'x' has '1.035'", ", if thousands"},
    {"x\n12\n1.035\n340\n25.301\n", "has '1.035', where the point", ", if thousands"},
    {"x\n2\n1.200\n", "has '1.200'", ", if thousands"},
    {"x;y\n998;0,5\n1,035;1\n", "has '1,035', where the comma", ". if thousands"},
    {"x\n998 \u20AC\n1.035 \u20AC\n", "has '1.035'", ", if thousands"},

    /* neither numbers nor a factor */
    {"x\n10%\n2O%\n30%\n", "line 3: column 'x' has '2O%' among amounts in %", "one way"},
    {"x\n10%\n0.2\n30%\n", "has '0.2' among amounts", "one way"},
    {"x\n$1\n\u20AC2\n", "among amounts in $", "one way"},
    {"n\n0\n1\n2\n3x\n1\n", "has '3x'", "Correct"},
    {"n\n0\n1\n2+\n3\n4\n", "has '2+'", "Correct"},
    {"n\n<0.5\n1.5\n2\n", "has '<0.5'", "Correct"},
    {"d\n2020-01-31\n2020-02-01\n", "has dates or times, such as '2020-01-31'", "factor(d)"},
    {"d\n31.01.2020\n01.02.2020\n", "has dates", "factor(d)"},
    {"d,y\n1/31/20 9:30,1\n2/1/20 10:00,2\n", "has dates", "factor(d)"},
    {"d\nJan-20\nFeb-20\n", "has dates", "factor(d)"},
    {"d\n9:30\n10:00\n", "has dates or times", "factor(d)"},
    {"g\nS1\nS2\nS3\nna\nS4\nS5\n", "line 5: column 'g' has a missing value (na)", "--drop"},
    {"g\n1\n2\n3\nNone\n4\n5\n-\n", "has a missing value (None)", "drop the 2 rows"},
    {"g\na\nN/a\nb\n", "has a missing value (N/a)", "--drop-missing"},

    /* a damaged last row is no note */
    {"g,y\na,1\nb,2\nS372\n", "line 4: 1 cell ", "cut short"},
    {"g,y\nNew York,1\nb,2\nNew York\n", "line 4: 1 cell ", "cut short"},
    {"x,y\n1,2\n3,4\nnot measured,5\n", "has 'not measured'", "Correct"},
    {"g,y\na,1\nb,2\n\nNew York,NA\n", "has a missing value", "--drop-missing"},
    {"y\n1\n2\n3\n12 kg\n", "has '12 kg'", "Correct"},

    /* rows and quotes */
    {"a,b,c\n1,2,3\n4,5\n6,7,8\n", "line 3: 2 cells between commas, where the header has 3", "NA"},
    {"a,b\n1,2\n3,4,5\n6,7\n", "line 3: 3 cells", "lack quotes"},
    {"a,b,c\n1,2\n3,4\n", "line 2: 2 cells", "cut short"},
    {"a,b\n1,5,2\n1,7,3\n", "line 2: 3 cells", "--decimal"},
    {"id,y\n1,0,5\n3,1,5\n", "line 2: 3 cells", "--decimal"},
    {"g y\na 1 234\nb 2 345\na 3 456\n", "line 2: 3 cells", "--separator"},
    {"a,b,\n1,2,\n1,5,2,\n3,4,\n", "line 3: 4 cells", "--decimal"},
    {"a,b\n1,2\n3\n4\n5\n", "line 3: 1 cell ", "NA"},
    {"y\n5 234\n7 345\n", "line 2: 2 cells between spaces", "--separator"},
    {"y\n5 mg\n15 mg\n", "line 2: 2 cells between spaces", "--separator"},
    {"g,y\na,1\n\"b,2\nc,3\n", "line 3: a quote is not closed", "Close it"},
    {"g,y\n\"a,1\n\"b\",2\n", "line 2: a quote is not closed", "around whole cells"},

    /* not text, or not this text */
    {"PK\3\4\24", "workbook", "as CSV"},
    {"\xD0\xCF\x11\xE0\xA1", "workbook", "as CSV"},
    {"\x1F\x8B\x08", "gzip file is cut short", "again"},
    {"<!DOCTYPE html>\n", "web page", "raw file"},
    {"[{\"y\": 1}]", "JSON", "as CSV"},
    {"y\n1\n\x02\x03", "line 3: the control character 0x02 makes this a binary", "as CSV"},
    {"g\n\u00E9\n\xE9\n", "line 3: the text is not valid UTF-8", "--encoding"},
    {"\xEF\xBB\xBFg\n\xF5\x80\x80\x80\n", "line 2: the text is not valid UTF-8", "--encoding"},
    {"g\n\xE9\n", "line 2: the text is not valid utf-8", "--encoding", {.encoding = "utf-8"}},
    {"y\n1\n", "--encoding 'klingon' is not known", "iconv -l", {.encoding = "klingon"}},
    {"y\n1\n", "is not known", "iconv -l", {.encoding = "utf-8//IGNORE"}},
    {"y\n1\n", "--separator", "Use a comma", {.separator = '"'}},
    {"y\n1\n", "--decimal", "a point or a comma", {.decimal = ';'}},
};

START_TEST(names_the_cause_and_the_remedy) {
    const Reading reading = read_string(cases[_i].text, cases[_i].options);
    assert_contains(reading.table, "error: ");
    assert_contains(reading.table, cases[_i].cause);
    assert_contains(reading.table, cases[_i].remedy);
}

START_TEST(numbers_with_units_are_not_a_factor) {
    Text text = {0};
    text_printf(&text, "rate\n");
    for (int i = 0; i < 50; i++)
        text_printf(&text, "%dkg\n", i);
    assert_contains(read_string(text.data, (TableOptions){0}).table, "line 2: column 'rate' has");
    text_free(&text);
}

START_TEST(limits_are_kept_and_can_be_reached) {
    Text text = {0};
    for (int i = 1; i < TABLE_MAX_COLUMNS; i++)
        text_printf(&text, ",");
    text_printf(&text, "1");
    Table *table = accepted(text.data);
    ck_assert_str_eq(table_column_name(table, 0), "V20000");
    table_free(table);
    text_printf(&text, ",1");
    assert_contains(read_string(text.data, (TableOptions){0}).table, "more columns than the limit");
    assert_contains(read_bytes("", TABLE_MAX_BYTES + 1, (TableOptions){0}).table, "2048 MiB");
    text_free(&text);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, names_the_cause_and_the_remedy, 0, COUNT_OF(cases));
    tcase_add_test(tests, numbers_with_units_are_not_a_factor);
    tcase_add_test(tests, limits_are_kept_and_can_be_reached);
}
