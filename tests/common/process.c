#include "common/process.h"

#include <ftw.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/suite.h"
#include "support/file.h"
#include "support/memory.h"

static char folder[] = "/tmp/mlvb-test-XXXXXX";
static pid_t folder_owner;
static TextList texts;
static json_t *documents;

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *walk) {
    (void)info, (void)kind, (void)walk;
    return remove(path);
}

static void clean_up(void) {
    if (getpid() == folder_owner)
        nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    text_list_free(&texts);
    json_decref(documents);
}

void enter_scratch_folder(void) {
    if (folder_owner)
        return;
    ck_assert(mkdtemp(folder) && chdir(folder) == 0);
    folder_owner = getpid();
    documents = json_array();
    atexit(clean_up);
}

void write_text(const char *path, const char *text) {
    enter_scratch_folder();
    Error error = {0};
    ck_assert_msg(file_write(path, text, strlen(text), &error), "%s", error.message);
}

const char *read_text(const char *path) {
    enter_scratch_folder();
    Text text = {0};
    Error error = {0};
    ck_assert_msg(file_read(path, SIZE_MAX, &text, &error), "%s", error.message);
    text_list_add(&texts, "%s", text.data);
    text_free(&text);
    return texts.items[texts.count - 1];
}

static Outcome run(const char *format, va_list arguments) {
    enter_scratch_folder();
    Text command = {0};
    text_printf(&command, "export PATH='%s/bin':\"$PATH\" DATA='%s'; { ", BUILD_DIR, DATA_DIR);
    text_vprintf(&command, format, arguments);
    text_printf(&command, "\n} </dev/null >%s/.out 2>%s/.err", folder, folder);
    const int status = system(command.data);
    text_free(&command);
    return (Outcome){WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
                     read_text(".out"), read_text(".err")};
}

Outcome shell(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const Outcome outcome = run(format, arguments);
    va_end(arguments);
    return outcome;
}

json_t *shell_json(int status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const Outcome outcome = run(format, arguments);
    va_end(arguments);
    ck_assert_msg(outcome.status == status, "exit %d, not %d: %.1500s", outcome.status, status,
                  outcome.err);
    json_t *json = json_loads(outcome.out, 0, NULL);
    ck_assert_msg(json, "not JSON: %.500s", outcome.out);
    json_array_append_new(documents, json);
    return json;
}

double number_at(const json_t *json, const char *path) {
    for (const char *step = path; *step;) {
        const size_t length = strcspn(step, ".");
        json = json_is_array(json) ? json_array_get(json, strtoul(step, NULL, 10))
                                   : json_object_getn(json, step, length);
        step += length + (step[length] == '.');
    }
    ck_assert_msg(json_is_number(json), "no number at %s", path);
    return json_number_value(json);
}
