#pragma once

#include <stddef.h>

/* Makes fused multiply-adds that never wait, in double precision. Returns how many flops. */
typedef double (*Spin)(double *sink);
