/* The answers of wp, wlp, cwp and ert, with or without --over. */
#ifndef WPC_REPORT_ANSWER_H
#define WPC_REPORT_ANSWER_H

#include "check/survey.h"
#include "report/json.h"

/* What an answer is an answer to. */
typedef struct {
    const Query *query;
    const SurveyQuery *survey; /* or NULL */
    const Budget *budget;      /* knows the methods that were used */
    bool with_certificate;
} Question;

/* `survey` is NULL unless the question has one and it was carried out. */
void report_answer(Page *page, const Question *question, const Answer *answer, const Survey *survey);

/* Notes the inputs and options that a result depends on, and why it is wide. */
void report_circumstances(Page *page, const Query *query, const Text *explanation);
const char *status_name(Status status);

/* The name of the quantity applied to the postexpectation, which is NULL for the default. */
Expr *quantity_expr(Arena *arena, Quantity quantity, long depth, const Expr *post);
/* Appends "x = 1, y = 1/2". */
void report_state(Text *out, size_t count, const Input *inputs);
json_t *json_from_state(size_t count, const Input *inputs);

#endif
