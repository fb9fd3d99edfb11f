/* Showing that an expectation of either sign has a value: that it is nowhere inf - inf. False says nothing. */
#ifndef WPC_CALCULUS_DEFINITE_H
#define WPC_CALCULUS_DEFINITE_H

#include "calculus/step.h"

/* Whether the term is finite in each single state; it need not be bounded. */
bool term_is_finite(TermStore *store, const Term *term, const Facts *facts);
bool term_is_definite(TermStore *store, const Term *term, const Facts *facts);
/* For analysed steps without loops: whether `post` has a finite absolute mean after them, and so has the term
 * of each claim among them that has one. */
bool is_integrable(TermStore *store, const Step *steps, const Term *post);

#endif
