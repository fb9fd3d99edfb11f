/* A draw cut into events of known probability, on each of which its value lies in a known range. */
#ifndef WPC_LOOP_BOXES_SLICES_H
#define WPC_LOOP_BOXES_SLICES_H

#include "loop/boxes/ranger.h"
#include "loop/boxes/stages.h"

typedef struct {
    Ends values, probability;
} DrawSlice;

typedef VECTOR(DrawSlice) DrawSlices;

/* Both hold for all valid parameters within the ranges of the stage's `shapes`. */
Ends draw_support(Ranger *ranger, const BoxStage *stage);
/* The slices are about `step` wide where the density is high, and fewer if the budget runs out. */
void draw_slice(DrawSlices *out, Ranger *ranger, const BoxStage *stage, double step);

#endif
