/* Checkpoints can grow. */
#include "common/suite.h"
#include "support/archive.h"

static const char *const words[] = {"one", "two", NULL};

START_TEST(records_are_optional_and_scoped) {
    Text bytes = {0};
    Archive archive = archive_begin(&bytes);
    archive_count(&archive, "from a later release", &(uint64_t){9});
    archive_enter(&archive, "stage");
    archive_number(&archive, "rate", &(double){0.25});
    archive_choice(&archive, "word", words, 1);
    archive_leave(&archive);
    archive_end(&archive);
    ck_assert(archive_open(&bytes, &archive) == ARCHIVE_SOUND);
    double rate = 7;
    archive_number(&archive, "rate", &rate);
    ck_assert(rate == 7);
    archive_enter(&archive, "stage");
    archive_number(&archive, "rate", &rate);
    ck_assert(rate == 0.25 && archive_choice(&archive, "word", words, 0) == 1 && !archive.damaged);
    archive_numbers(&archive, "rate", (double[2]){0}, 2);
    ck_assert(archive.damaged);
    archive.damaged = false;
    archive_choice(&archive, "word", (const char *const[]){"one", NULL}, 0);
    ck_assert(archive.damaged);
    text_free(&bytes);
}

void add_tests(TCase *tests) { tcase_add_test(tests, records_are_optional_and_scoped); }
