/* What an answer rests on: the methods, and each proved bound on a loop as a file for `check`. */
#ifndef WPC_REPORT_CERTIFICATE_H
#define WPC_REPORT_CERTIFICATE_H

#include "report/answer.h"

void report_certificates(Page *page, const Question *question, const Answer *answer);
void certificates_add_json(json_t *object, const Question *question, const Answer *answer);

#endif
