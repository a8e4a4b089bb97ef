#include "long/runs.h"

#include <stdio.h>
#include <string.h>

#include "sampling/random.h"

long seeded_point(uint64_t seed, double most) {
    Stream stream = stream_open(key_from_seed(seed), 0);
    const double u = stream_uniform(&stream);
    return lround(seed % 2 ? pow(most, u) : 1 + (most - 1) * u);
}

json_t *without_circumstances(json_t *result) {
    json_t *settings = json_object_get(result, "settings");
    json_object_del(json_object_get(result, "cost"), "seconds");
    json_object_del(settings, "threads");
    json_object_del(settings, "ranks");
    json_object_del(settings, "command");
    return result;
}

static json_t *load_result(const char *folder) {
    char path[200];
    snprintf(path, sizeof path, "%s/result.json", folder);
    json_t *result = json_load_file(path, 0, NULL);
    ck_assert_msg(result, "cannot read %s", path);
    return result;
}

void assert_same_results(const char *folder, const char *other) {
    json_t *a = without_circumstances(load_result(folder));
    json_t *b = without_circumstances(load_result(other));
    ck_assert_msg(json_equal(a, b), "%.1500s",
                  shell("diff %s/result.json %s/result.json", folder, other).out);
    json_decref(a);
    json_decref(b);
    expect(0, "",
           shell("for table in %s/*.csv; do cmp $table %s/${table##*/} >&2 || exit; done", folder,
                 other));
}

double result_number(const char *folder, const char *path) {
    json_t *result = load_result(folder);
    const double number = number_at(result, path);
    json_decref(result);
    return number;
}

Outcome expect(int status, const char *words, Outcome outcome) {
    ck_assert_msg(outcome.status == status, "exit %d, not %d: %.1500s", outcome.status, status,
                  outcome.err);
    assert_contains(outcome.err, words);
    return outcome;
}

size_t occurrences(const char *text, const char *part) {
    size_t count = 0;
    for (const char *at = strstr(text, part); at; at = strstr(at + 1, part))
        count++;
    return count;
}
