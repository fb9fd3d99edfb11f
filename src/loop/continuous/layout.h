/* Where the borders of cells go. These are heuristics: any meshes give sound bounds. */
#ifndef WPC_LOOP_CONTINUOUS_LAYOUT_H
#define WPC_LOOP_CONTINUOUS_LAYOUT_H

#include "loop/continuous/breaks.h"

/* Gives a mesh to each stage that has a node and no mesh yet, and puts the guards on borders. */
void layout_start(Grids *grids);
/* Adds about so many times its range to a mesh, downward or upward. */
void layout_extend(Mesh *mesh, bool upward, double times);
/* Divides each bounded cell whose excess is more than 1, in a way that suits how much more it is. The breaks
 * are those of this mesh, in order. Returns whether the mesh has changed. */
bool layout_divide(Mesh *mesh, const double *excess, const Break *breaks, size_t break_count, int order);

#endif
