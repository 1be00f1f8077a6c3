/* A handler for each RPC, by the file that has it. methods.c ties each to its path, and
 * daemon/service/call.h says what a handler does. */
#ifndef DAEMON_SERVICE_HANDLERS_HANDLERS_H
#define DAEMON_SERVICE_HANDLERS_HANDLERS_H

#include "daemon/service/call.h"

/* links.c */
call_handler handle_allocate;
call_handler handle_release;

/* batch.c */
call_handler handle_batch;

/* queries.c */
call_handler handle_get_cell;
call_handler handle_get_midamble;
call_handler handle_get_capacity;
call_handler handle_get_layer1_view;
call_handler handle_propose_repack;
call_handler handle_get_status;

/* encode.c */
call_handler handle_encode_link;
call_handler handle_encode_cell;

/* lists.c */
call_handler handle_list_links;
call_handler handle_list_cells;
call_handler handle_list_leases;

/* leases.c */
call_handler handle_create_lease;
call_handler handle_renew_lease;
call_handler handle_revoke_lease;

/* watch.c */
call_handler handle_watch;

/* plan_read.c */
call_handler handle_apply_cells;
call_handler handle_delete_cells;

/* admin.c */
call_handler handle_set_lock;
call_handler handle_set_locks;
call_handler handle_force_release;
call_handler handle_verify;
call_handler handle_backup;

#endif
