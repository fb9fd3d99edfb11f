/* The results of check and derive. */
#ifndef WPC_REPORT_VERDICT_H
#define WPC_REPORT_VERDICT_H

#include "check/check.h"
#include "check/derive.h"
#include "report/page.h"

void report_check(Page *page, const CheckQuery *query, const CheckResult *result);
void report_derivation(Page *page, const DeriveQuery *query, const Derivation *derivation);
/* The flags that make `check` use this calculus, each after a space. */
const char *check_flags(Calculus calculus, bool count_steps);

#endif
