/* Limits on input, far above real use. They keep the time, memory and stack of reading a file in bounds. */
#ifndef WPC_SYNTAX_LIMITS_H
#define WPC_SYNTAX_LIMITS_H

enum {
    MAX_SOURCE_BYTES = 16 << 20,
    MAX_NESTING = 2500, /* levels of statements and expressions, through calls too */
    MAX_EXPANSION =
        10000000,          /* nodes of an expression with its calls expanded; statements with lists unrolled */
    MAX_UNROLLED = 100000, /* statements; a `for` over a longer range stays a loop */
    MAX_LITERAL_DIGITS = 1000000,
    MAX_LITERAL_EXPONENT = 100000,
    MAX_EXPONENT_TOTAL = 20000000, /* of all the literals in a file */
    MAX_ITERATE = 1000000000
};

#define TOO_DEEP "this is nested too deeply; the limit is %d levels"
#define TOO_LARGE "this is too large once calls and lists are expanded; the limit is %d operations"

#endif
