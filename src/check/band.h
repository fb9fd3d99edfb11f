/* An envelope as cells for a plot. */
#ifndef WPC_CHECK_BAND_H
#define WPC_CHECK_BAND_H

#include "check/envelope.h"
#include "check/survey.h"

/* Appends at most `wanted` cells along the variable's range, for as long as the budget lasts. */
void draw_band(Survey *result, const Envelope *envelope, const Term *variable, size_t wanted);

#endif
