/* Simulating a batch, and finding the row to blame if the program fails on it. */
#pragma once

#include <mlvb/abi.h>

void batch_simulate(const mlvb_rows *rows, double *s);
