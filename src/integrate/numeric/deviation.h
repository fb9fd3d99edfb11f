/* Removable singularities. Where a value tends to a simple limit at the open ends of a box, the growth of its
 * distance from that limit shows what is left when the limit cancels, as in exp(x) - 1 or log(1 + x). */
#ifndef WPC_INTEGRATE_NUMERIC_DEVIATION_H
#define WPC_INTEGRATE_NUMERIC_DEVIATION_H

#include "integrate/numeric/tape.h"

/* Gives values[place], which a real pass has just computed without a scale, one that falls, if it can. */
void deviation_sharpen(Growth *values, const Tape *tape, uint32_t place);

#endif
