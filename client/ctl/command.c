/* The command table, in the order that help shows it, and the ways to search it. To add a command,
 * define its record in commands/, declare it in commands/commands.h and list it here. */
#include "client/ctl/command.h"

#include "client/ctl/commands/commands.h"

#include <string.h>

#define COMMANDS(...) ((const struct command *const[]){__VA_ARGS__, NULL})

const struct command_section command_sections[] = {
	{"Cells", COMMANDS(&cmd_cell_apply, &cmd_cell_check, &cmd_cell_list, &cmd_cell_show,
			   &cmd_cell_import, &cmd_cell_export, &cmd_cell_delete)},
	{"Links", COMMANDS(&cmd_allocate, &cmd_release, &cmd_handover, &cmd_batch, &cmd_link_list,
			   &cmd_link_show, &cmd_capacity, &cmd_repack, &cmd_layer1, &cmd_watch)},
	{"RRC and NBAP",
	 COMMANDS(&cmd_signal_rrc, &cmd_signal_nbap, &cmd_signal_cell, &cmd_signal_hsdpa)},
	{"Leases",
	 COMMANDS(&cmd_lease_create, &cmd_lease_renew, &cmd_lease_revoke, &cmd_lease_list)},
	{"Looking after the daemon", COMMANDS(&cmd_status, &cmd_verify, &cmd_lock, &cmd_unlock,
					      &cmd_force_release, &cmd_backup, &cmd_restore)},
	{"With no daemon", COMMANDS(&cmd_lookup_tree, &cmd_lookup_common, &cmd_lookup_midamble,
				    &cmd_lookup_paging, &cmd_lookup_bearers, &cmd_simulate)},
	{0},
};

const struct flag command_global_flags[] = {
	{"socket", "PATH",
	 "The daemon's socket. Default: $TDDRM_SOCKET, else your own daemon's, else the system's.",
	 true},
	{"server", "HOST:PORT",
	 "Reach the daemon over TCP. For a standby group, give each daemon, with commas between.",
	 true},
	{"tls-ca", "FILE", "Use TLS, and trust these authorities.", true},
	{"tls-cert", "FILE", "Use TLS, and present this certificate.", true},
	{"tls-key", "FILE", "The certificate's key, if its file has none.", true},
	{"tls-name", "NAME", "What the daemon's certificate must name. Default: HOST.", true},
	{"timeout", "TIME",
	 "How long to wait for an answer, such as 500ms or 2m. Default: 10s, or 5m for work on "
	 "many cells or links.",
	 true},
	{"json", NULL, "Print results and failures as proto3 JSON.", true},
	{"color", "auto|always|never", "Default: auto, on a terminal unless NO_COLOR is set.",
	 true},
	{"help", NULL, "Explain the program, or a command. Also -h.", true},
	{"version", NULL, "Print the version.", true},
	{0},
};

const struct command *command_at(size_t position)
{
	for (const struct command_section *section = command_sections; section->title; section++)
		for (const struct command *const *command = section->commands; *command; command++)
			if (position-- == 0)
				return *command;
	return NULL;
}

const struct command *command_find(const char *name)
{
	const struct command *command;

	for (size_t i = 0; (command = command_at(i)); i++)
		if (strcmp(command->name, name) == 0)
			break;
	return command;
}

const char *command_in_group(const struct command *command, const char *group)
{
	size_t length = strlen(group);

	if (strncmp(command->name, group, length) != 0 || command->name[length] != ' ')
		return NULL;
	return command->name + length + 1;
}

bool command_is_group(const char *word)
{
	for (size_t i = 0; command_at(i); i++)
		if (command_in_group(command_at(i), word))
			return true;
	return false;
}

const struct flag *command_flag_at(const struct command *command, size_t position)
{
	for (size_t i = 0; command && i < COMMAND_MAX_GROUPS && command->groups[i].flags; i++)
		for (const struct flag *flag = command->groups[i].flags; flag->name; flag++)
			if (position-- == 0)
				return flag;
	for (const struct flag *flag = command_global_flags; flag->name; flag++)
		if (position-- == 0)
			return flag;
	return NULL;
}

const struct flag *command_find_flag(const struct command *command, const char *name)
{
	const struct flag *flag;

	for (size_t i = 0; (flag = command_flag_at(command, i)); i++)
		if (strcmp(flag->name, name) == 0)
			break;
	return flag;
}
