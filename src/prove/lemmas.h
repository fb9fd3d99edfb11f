/* What an SMT solver is told about the stand-ins of an abstraction. */
#ifndef WPC_PROVE_LEMMAS_H
#define WPC_PROVE_LEMMAS_H

#include "prove/abstract.h"

/* Appends predicates that hold when each stand-in has the value of its atom. They define roots, floors and
 * reciprocals exactly, and give signs, monotonicity and convexity for the other functions. */
void abstraction_lemmas(TermList *out, const Abstraction *abstraction);

#endif
