/* The wording of syntax errors: what was found, what was expected, and the habit that is the likely cause. */
#ifndef WPC_SYNTAX_COMPLAIN_H
#define WPC_SYNTAX_COMPLAIN_H

#include "syntax/reader.h"

#define EXPECTED_EXPRESSION "an expression"
#define EXPECTED_STATEMENT "a statement"
#define EXPECTED_OPERATOR "an operator"
#define DECIMAL_COMMA "write a decimal point, not a comma, and no separator of thousands"

/* Each adds an error about the reader's current token. The names are of what could have stood there. */
void complain_of_token(Reader *reader, const char *const *names, size_t count);
void complain_of_character(Reader *reader);

#endif
