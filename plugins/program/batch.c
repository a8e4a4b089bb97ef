/* Most programs buffer their output, so where it ends does not show where they failed; and one
 * that skips a row puts the later ones out of step. So nothing is kept of a run that fails. Its
 * rows are run again in smaller parts, with the same seeds, until one fails alone. */
#include "batch.h"

#include "run.h"

/* As much as the host keeps. */
enum { MESSAGE_SIZE = 1200 };

/* Time enough for an interpreter to start, which says nothing of how slow a simulation is. */
static const double START_SECONDS = 0.5;

/* Rows are settled in order, each with a value or a failure. */
typedef struct {
    const mlvb_rows *rows;
    double *s;
    size_t settled;
    size_t culprits; /* rows that have failed alone */
    double seconds;  /* that the program has run */
} Batch;

static const char *last_lines(const char *words) {
    enum { MOST_LINES = 10 };
    const char *at = words + strlen(words);
    for (size_t lines = 0; at > words && lines <= MOST_LINES;)
        lines += strchr("\r\n", *--at) != NULL;
    while ((*at & 0xC0) == 0x80) /* the end of a letter whose beginning was not kept */
        at++;
    return at;
}

/* Indented, and without the control characters by which it could take over a terminal. */
static void print_last_words(FILE *file, const char *words) {
    if (!words[strspn(words, " \t\r\n")]) {
        fputs("\n  It printed nothing on standard error.", file);
        return;
    }
    fputs("\n  Its last words:", file);
    while (*(words += strspn(words, "\r\n"))) {
        fputs("\n  | ", file);
        for (; *words && !strchr("\r\n", *words); words++)
            fputc((unsigned char)*words < ' ' || *words == 0x7f ? ' ' : *words, file);
    }
}

/* Fails `row`, or the whole call for MLVB_NO_ROW, and shows how to repeat the row `shown`. */
static void fail(const Batch *batch, size_t row, const Run *run, const char *label, size_t shown) {
    const Program *program = batch->rows->state;
    char message[MESSAGE_SIZE] = "the program failed, and there is no memory to say how.";
    FILE *file = fmemopen(message, sizeof message - 1, "w");
    if (file) {
        fprintf(file, "the program %s", run->fault);
        print_last_words(file, last_lines(run->last_words));
        fprintf(file, "\n  %s:\n    %s\n    ", label, program->header);
        run_print_row(file, batch->rows, shown);
        fclose(file);
    }
    batch->rows->fail(batch->rows, row, message);
}

/* Returns false, as the batch ends here. */
static bool give_up(const Batch *batch, const Run *run, size_t from, size_t to) {
    if (from + run->answered < to)
        fail(batch, MLVB_NO_ROW, run, "The first row without an answer", from + run->answered);
    else
        fail(batch, MLVB_NO_ROW, run, "The last row of its input", to - 1);
    return false;
}

static void add_to_fault(Run *run, const char *sentence) {
    const size_t used = strlen(run->fault);
    snprintf(run->fault + used, sizeof run->fault - used, " %s", sentence);
}

static bool has_infinity(const double *s, size_t count) {
    for (size_t k = 0; k < count; k++)
        if (isinf(s[k]))
            return true;
    return false;
}

/* Infinity rejects a row even if its other summaries are NaN, as the sd of an overflow is. */
static void accept_rows(Batch *batch, Run *run) {
    const Program *program = batch->rows->state;
    for (size_t i = 0; i < run->answered; i++, batch->settled++) {
        const double *s = batch->s + batch->settled * program->summaries;
        size_t k = 0;
        while (k < program->summaries && !isnan(s[k]))
            k++;
        if (has_infinity(s, program->summaries)) {
            batch->rows->reject(batch->rows, batch->settled);
        } else if (k < program->summaries) {
            snprintf(run->fault, sizeof run->fault,
                     "printed NaN, NA or nothing for '%.80s'. For zero "
                     "likelihood, print Inf.",
                     program->summary_names[k]);
            fail(batch, batch->settled, run, "The row", batch->settled);
        }
    }
}

static bool settle(Batch *batch, size_t to);

/* Every part that holds the culprit would cost a whole timeout, so rows go one at a time. If they
 * are slow enough to explain the silence, the search ends. */
static bool search_hang(Batch *batch, Run *run, size_t to) {
    const size_t from = batch->settled;
    const size_t culprits = batch->culprits;
    if (run->answered && !settle(batch, from + run->answered))
        return false;
    const double began = batch->seconds;
    for (size_t tried = 1; batch->settled < to; tried++) {
        if (!settle(batch, batch->settled + 1))
            return false;
        const double working = batch->seconds - began - (double)tried * START_SECONDS;
        if (batch->culprits == culprits && working > ((const Program *)batch->rows->state)->timeout)
            break;
    }
    if (batch->culprits > culprits)
        return true;
    add_to_fault(run, "It answered rows one at a time, so it may only need to flush its output "
                      "after each, or a smaller --set batch=ROWS.");
    return give_up(batch, run, from, to);
}

/* A failure that does not recur ends the fit: to go on would be to redraw it, which is biased. */
static bool search_failure(Batch *batch, Run *run, size_t to) {
    const size_t from = batch->settled;
    const size_t culprits = batch->culprits;
    if (!settle(batch, from + (to - from) / 2) || !settle(batch, to))
        return false;
    if (batch->culprits > culprits)
        return true;
    add_to_fault(
        run,
        "It did not fail on either half of those rows. Have each depend on its own seed alone, "
        "or try a smaller --set batch=ROWS.");
    return give_up(batch, run, from, to);
}

/* Settles the rows up to `to`. Returns false if the batch has ended instead. */
static bool settle(Batch *batch, size_t to) {
    const size_t from = batch->settled;
    if (batch->rows->stopping(batch->rows))
        return false;
    Run run;
    run_program(&run, batch->rows, from, to, batch->s);
    batch->seconds += run.seconds;
    if (run.ending == RUN_ANSWERED || run.ending == RUN_STOPPED) {
        accept_rows(batch, &run);
        return run.ending == RUN_ANSWERED;
    }
    if (run.ending == RUN_UNUSABLE || (run.ending == RUN_HUNG && from + run.answered == to))
        return give_up(batch, &run, from, to);
    if (to - from > 1)
        return run.ending == RUN_HUNG ? search_hang(batch, &run, to)
                                      : search_failure(batch, &run, to);
    fail(batch, from, &run, "Its whole input", from);
    batch->culprits++;
    batch->settled++;
    return true;
}

void batch_simulate(const mlvb_rows *rows, double *s) {
    const locale_t earlier = uselocale(((const Program *)rows->state)->c_locale);
    Batch batch = {.rows = rows, .s = s};
    settle(&batch, rows->count);
    for (size_t i = batch.settled; i < rows->count; i++)
        rows->postpone(rows, i);
    uselocale(earlier);
}
