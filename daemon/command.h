/* All of tddrmd, as a function, so that a test program can set its faults up and then be it. */
#ifndef DAEMON_COMMAND_H
#define DAEMON_COMMAND_H

/* Does what the command line says, and returns the exit status. Once in a process. */
int command_main(int argc, char **argv);

#endif
