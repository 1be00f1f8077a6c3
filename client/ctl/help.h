/* What tddrmctl says about itself, all from the command table. */
#ifndef CTL_HELP_H
#define CTL_HELP_H

#include "client/ctl/command.h"

#include <stdio.h>

void help_program(FILE *to);
void help_group(FILE *to, const char *group);
void help_command(const struct command *command);

/* For the shell's completion. Prints what may follow these words, a line each, or ":files". The
 * last word is the one being typed. */
void help_complete(int count, char **words);

#endif
