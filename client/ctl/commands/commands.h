/* Every command's record, by the file that defines it. Only the table in client/ctl/command.c uses
 * them. A command's file uses what client/ctl shares, and never another command's file. */
#ifndef CLIENT_CTL_COMMANDS_COMMANDS_H
#define CLIENT_CTL_COMMANDS_COMMANDS_H

#include "client/ctl/command.h"

extern const struct command cmd_backup, cmd_restore;			     /* backup.c */
extern const struct command cmd_capacity;				     /* capacity.c */
extern const struct command cmd_cell_list, cmd_cell_delete;		     /* cell.c */
extern const struct command cmd_cell_import;				     /* cell_import.c */
extern const struct command cmd_cell_show;				     /* cell_show.c */
extern const struct command cmd_force_release;				     /* force_release.c */
extern const struct command cmd_handover;				     /* handover.c */
extern const struct command cmd_layer1;					     /* layer1.c */
extern const struct command cmd_lock, cmd_unlock;			     /* lock.c */
extern const struct command cmd_cell_apply, cmd_cell_check, cmd_cell_export; /* plan.c */
extern const struct command cmd_repack;					     /* repack.c */
extern const struct command cmd_simulate;				     /* simulate.c */
extern const struct command cmd_status, cmd_verify;			     /* status.c */
extern const struct command cmd_watch;					     /* watch.c */

/* lease.c */
extern const struct command cmd_lease_create, cmd_lease_renew, cmd_lease_revoke, cmd_lease_list;

/* link.c */
extern const struct command cmd_allocate, cmd_release, cmd_batch;

/* link_list.c */
extern const struct command cmd_link_list, cmd_link_show;

/* lookup.c */
extern const struct command cmd_lookup_tree, cmd_lookup_common, cmd_lookup_midamble;
extern const struct command cmd_lookup_paging, cmd_lookup_bearers;

/* signal.c */
extern const struct command cmd_signal_rrc, cmd_signal_nbap, cmd_signal_cell, cmd_signal_hsdpa;

#endif
