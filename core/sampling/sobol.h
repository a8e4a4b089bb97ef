/* Sobol direction numbers, from the table of Joe and Kuo. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { SOBOL_MAX_DIMENSION = 21201, SOBOL_BITS = 32 };

/* Coordinate k of point i is the xor of directions[k][b] over the set bits b of i. The numbers
 * are stored with their bits reversed, which is how the scrambler wants them. */
typedef uint32_t Directions[SOBOL_BITS];

/* For up to SOBOL_MAX_DIMENSION dimensions. Free the result. */
Directions *sobol_directions(size_t dimensions);
