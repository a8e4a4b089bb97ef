/* A calibration for people and for programs. docs/calibration.md describes the files. */
#pragma once

#include "output/folder.h"
#include "output/json.h"
#include "study/calibrate.h"

/* The table, the figures and the verdict. The caller prints the warnings. */
void calibration_print(FILE *out, const Calibration *calibration);

/* `command` repeats the run. */
json_t *calibration_json(const Calibration *calibration, const char *command);
void calibration_html(const Calibration *calibration, const char *command, Text *html);
/* Writes calibration.json, ranks.csv and calibration.html. */
bool calibration_write(Folder *folder, const Calibration *calibration, const char *command,
                       Error *error);

/* The words that the terminal and the page share. The text is not yet harmless. */
void calibration_headline(const Calibration *calibration, Text *text);
const char *calibration_verdict(const Calibration *calibration);
void calibration_meaning(const Calibration *calibration, Text *text);
/* A heading and a row for each parameter, whose last column is the caller's own. */
#define CALIBRATION_ALIGNMENT "lrrrrrl"
void calibration_table(const Calibration *calibration, bool utf8, const char *last_heading,
                       const TextList *last_column, TextList *cells);
/* Pairs of a label and a value. */
void calibration_figures(const Calibration *calibration, TextList *cells);
