/* A growable string. {0} is empty. */
#ifndef WPC_BASE_TEXT_H
#define WPC_BASE_TEXT_H

#include "base/numbers.h"

#include <stdarg.h>
#include <stddef.h>

#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

typedef struct {
    char *bytes;
    size_t length, capacity;
} Text;

void text_add_bytes(Text *text, const char *bytes, size_t length);
void text_add(Text *text, const char *string);
void text_printf(Text *text, const char *format, ...) PRINTF_LIKE(2, 3);
void text_vprintf(Text *text, const char *format, va_list arguments) PRINTF_LIKE(2, 0);
void text_add_rational(Text *text, const fmpq_t number);
/* Never NULL; valid until the text changes. */
const char *text_string(const Text *text);
/* Releases the memory and leaves the text empty and usable. */
void text_clear(Text *text);

#endif
