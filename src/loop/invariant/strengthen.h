/* Finds relations between variables that hold at the loop heads, though range analysis does not see them. */
#ifndef WPC_LOOP_INVARIANT_STRENGTHEN_H
#define WPC_LOOP_INVARIANT_STRENGTHEN_H

#include "loop/invariant/anatomy.h"
#include "prove/prove.h"

/* For each equation a predicate that holds whenever a run from the entry reaches it; NULL if none was found. */
Values find_relations(Prover *prover, const Anatomy *anatomy, const Term *entry, const Facts *facts);
/* The system on those states only. It must not be cleared. */
System system_assuming(const System *system, Values relations);

#endif
