/* The last resort for loops over continuous state: value iteration on boxes; see docs/boxes.md. */
#ifndef WPC_LOOP_BOXES_BOXES_H
#define WPC_LOOP_BOXES_BOXES_H

#include "loop/problem.h"

/* Bounds a closed entry on ever finer lattices. It goes on where the last call stopped. */
Progress boxes_iterate(LoopProblem *problem);
void boxes_free(struct BoxWork *work);

#endif
