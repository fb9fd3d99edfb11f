/* The text of --help, from the tables of commands and options. */
#ifndef WPC_API_HELP_H
#define WPC_API_HELP_H

#include "api/command.h"

void help_overview(Text *out);
void help_command(Text *out, Command command);

#endif
