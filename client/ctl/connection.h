/* The one connection to the daemon, made when it is first needed. */
#ifndef CTL_CONNECTION_H
#define CTL_CONNECTION_H

#include "client/ctl/args.h"
#include "client/lib/tddrm.h"
#include "util/paths.h"

/* Reads the global flags. */
void connection_configure(const struct args *args);

/* Makes the default timeout fit work on many cells or links. Call it before the first call. */
void connection_expect_long_work(void);

/* Calls the method that takes this request. The response belongs to client/ctl/memory.h. A failure
 * ends the program. */
void *connection_call(const void *request);

/* The same, but a failure returns NULL. connection_error has it until the next call. */
void *connection_try(const void *request);
const struct tddrm_error *connection_error(void);

/* The rule that the last call broke, if any. */
Tddrm__V1__Rule connection_refused_rule(void);

/* The addresses of --server, and a client of its own for one of them, which the caller closes. */
const struct host_port_list *connection_servers(void);
struct tddrm *connection_open(const char *address);

/* For streams. */
struct tddrm *connection_client(void);
struct event_base *connection_base(void);

/* Runs callbacks until one calls connection_stop, which gives true, or until SIGINT, SIGTERM or
 * SIGHUP, which gives false. */
bool connection_run(void);
void connection_stop(void);

void connection_close(void);

#endif
