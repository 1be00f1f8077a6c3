/* The whole of tddrmd as a function. It is apart from main() so that a test program can first
 * arrange its faults, and then run the real daemon. */
#ifndef DAEMON_COMMAND_H
#define DAEMON_COMMAND_H

/* Does what the command line says, and returns the exit status. A process may call it only once. */
int command_main(int argc, char **argv);

#endif
