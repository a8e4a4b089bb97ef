/* Progress on standard error: one line that is redrawn on a terminal, or plain lines in a log. */
#pragma once

#include <mlvb/library.h>
#include <stdbool.h>

typedef struct {
    bool shown, terminal, drawn;
    double began, next, samples_at_first;
} Meter;

Meter meter_start(const mlvb_fit *fit, bool shown);
/* Call it after every step: it knows when to speak. */
void meter_update(Meter *meter, const mlvb_fit *fit);
/* Clears the line, before anything else is printed. */
void meter_clear(Meter *meter);
