/* The methods that improve the brackets of a problem with symbolic bounds. */
#ifndef WPC_LOOP_INVARIANT_SYNTHESIS_H
#define WPC_LOOP_INVARIANT_SYNTHESIS_H

#include "loop/problem.h"

/* Proves the problem's hint, if it has one, on whichever side it holds. */
Progress invariant_use_hint(LoopProblem *problem);
/* Searches for closed forms and bounds, cheap shapes first. */
Progress invariant_synthesise(LoopProblem *problem);

#endif
