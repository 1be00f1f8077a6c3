/* The commands. Each is one record, from which parsing, help and completion all work. */
#ifndef CTL_COMMAND_H
#define CTL_COMMAND_H

#include <stdbool.h>
#include <stddef.h>

struct args;

/* Lists of flags end with one that has no name. */
struct flag {
	const char *name; /* Without its dashes. */
	const char
		*value; /* What help calls its value, or the choices as "a|b". NULL: it has none. */
	const char *help;
	bool repeats;
};

struct flag_group {
	const char *title;
	const struct flag *flags;
};

enum {
	COMMAND_MAX_GROUPS = 5,
	COMMAND_MAX_EXAMPLES = 6,
};

struct example {
	const char *purpose;
	const char *line; /* After "tddrmctl ". */
};

struct command {
	const char *name; /* One word, or a group's and its own. */
	/* Such as "CELL UE" or "[CELL...]". It also says how many there may be. NULL: none. */
	const char *operands;
	const char *usage_tail; /* Flags that the usage line should show. */
	const char *summary;
	const char *description;
	struct flag_group groups[COMMAND_MAX_GROUPS];
	struct example examples[COMMAND_MAX_EXAMPLES];
	void (*run)(const struct args *args); /* Returns only on success. */
};

struct command_section {
	const char *title;
	const struct command *const *commands; /* Ends with NULL. */
};

/* Ends with one that has no title. */
extern const struct command_section command_sections[];

extern const struct flag command_global_flags[];

/* In the order of help; NULL past the last. */
const struct command *command_at(size_t position);

/* NULL if there is none. */
const struct command *command_find(const char *name);

/* The command's second word if its first is `group`, else NULL. */
const char *command_in_group(const struct command *command, const char *group);

/* Whether commands of two words begin with this one. */
bool command_is_group(const char *word);

/* The command's flags, then the global ones; NULL past the last. `command` may be NULL. */
const struct flag *command_flag_at(const struct command *command, size_t position);
const struct flag *command_find_flag(const struct command *command, const char *name);

extern const struct command cmd_allocate, cmd_release, cmd_handover, cmd_batch;
extern const struct command cmd_link_list, cmd_link_show;
extern const struct command cmd_capacity, cmd_repack;
extern const struct command cmd_lease_create, cmd_lease_renew, cmd_lease_revoke, cmd_lease_list;
extern const struct command cmd_cell_apply, cmd_cell_check, cmd_cell_export, cmd_cell_delete;
extern const struct command cmd_cell_list, cmd_cell_show;
extern const struct command cmd_layer1, cmd_watch, cmd_simulate;
extern const struct command cmd_status, cmd_verify, cmd_lock, cmd_unlock, cmd_force_release;
extern const struct command cmd_backup, cmd_restore;
extern const struct command cmd_lookup_tree, cmd_lookup_common, cmd_lookup_midamble;
extern const struct command cmd_lookup_paging, cmd_lookup_bearers;

#endif
