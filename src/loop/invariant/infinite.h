/* Finds states in which a least solution is infinite. */
#ifndef WPC_LOOP_INVARIANT_INFINITE_H
#define WPC_LOOP_INVARIANT_INFINITE_H

#include "loop/invariant/anatomy.h"
#include "loop/invariant/certify.h"

#define INFINITE_RULE "a submartingale that a finite value would exhaust"

/* For each equation a predicate under which its value is proved infinite; NULL if none was found. */
Values find_infinite_states(Certifier *certifier, Anatomy *anatomy);
/* The values inf where the predicates hold, and 0 elsewhere. */
Values infinite_on(const System *system, Values states);
/* A system with the same least solution, which exits with inf in those states. It must not be cleared. */
System system_with_infinite_exits(const System *system, Values states);

#endif
