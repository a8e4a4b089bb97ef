/* report.html */
#pragma once

#include "result/result.h"

/* `command` repeats the run, and may be NULL. */
void report_html(const Result *result, const char *command, Text *html);

/* The sections with plots. Each adds nothing if the result has nothing for it. */
void report_marginals(const Result *result, Text *html);
void report_pairs(const Result *result, Text *html);
void report_predictive(const Result *result, Text *html);
void report_states(const Result *result, Text *html);
void report_learning(const Result *result, Text *html);
void report_optimiser(const Result *result, Text *html);
