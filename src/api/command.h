/* The commands, with what the manual says of each. */
#ifndef WPC_API_COMMAND_H
#define WPC_API_COMMAND_H

#include "base/diagnostic.h"

typedef enum {
    COMMAND_WP,
    COMMAND_WLP,
    COMMAND_CWP,
    COMMAND_ERT,
    COMMAND_DERIVE,
    COMMAND_CHECK,
    COMMAND_POSTERIOR,
    COMMAND_RUN,
    COMMAND_SAMPLE,
    COMMAND_TRANSFORM,
    COMMAND_COUNT
} Command;

typedef struct {
    const char *name, *arguments, *summary, *description, *example;
    bool is_typeset; /* it has the formats latex and html */
} CommandManual;

const CommandManual *command_manual(Command command);
/* Adds an error and returns false if there is no such command. */
bool command_find(Command *command, Diagnostics *diagnostics, const char *name);

#endif
