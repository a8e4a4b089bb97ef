/* A page of HTML in one file, with no script and nothing to fetch. Every string is plain text. */
#pragma once

#include "output/svg.h"

void page_begin(Text *html, const char *title, const char *subtitle);
void page_end(Text *html);

/* The verdict, a sentence after it, and the warnings, of which the first `doubts` are grave. */
void page_verdict(Text *html, bool good, const char *verdict, const char *detail,
                  const TextList *warnings, size_t doubts);

/* A heading, and unless `note` is NULL a line on how to read what follows. */
void page_section(Text *html, const char *heading, const char *note);

/* <tag>text</tag> */
void page_element(Text *html, const char *tag, const char *text);

/* `cells` and `alignment` are as for columns_append. The first row is the heading. */
void page_table(Text *html, const TextList *cells, const char *alignment);

/* A paragraph for each note on a table. */
void page_notes(Text *html, const TextList *notes);

/* A line for the shell, to be copied. */
void page_command(Text *html, const char *command);

/* Pairs of a label and a value. */
void page_figures(Text *html, const TextList *cells);

/* The widths of panels that fill a wide window three or four to a row. */
enum { PAGE_THIRD = 341, PAGE_QUARTER = 254 };

/* The plots under one legend, in as many columns as the window has room for. */
void page_plots(Text *html, const Plot *plots, size_t count, int width, int height);
