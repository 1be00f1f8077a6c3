/* The commands. Each is one record, from which parsing, help and completion all work. */
#ifndef CTL_COMMAND_H
#define CTL_COMMAND_H

#include <stdbool.h>
#include <stddef.h>

struct args;

/* Lists of flags end with one that has no name. */
struct flag {
	const char *name;  /* Without its dashes. */
	const char *value; /* Its value's name in help, or choices as "a|b"; NULL if none. */
	const char *help;
	bool repeats; /* It may be given more than once. */
};

struct flag_group {
	const char *title;
	const struct flag *flags;
};

enum {
	COMMAND_MAX_GROUPS = 5,
	COMMAND_MAX_EXAMPLES = 8,
};

struct example {
	const char *purpose;
	const char *line; /* After "tddrmctl ". */
};

struct command {
	const char *name; /* One word, or two as in "cell show", whose group is "cell". */
	/* Such as "CELL UE" or "[CELL...]". It also says how many there may be. NULL: none. */
	const char *operands;
	const char *usage_tail; /* Flags that the usage line should show. */
	const char *summary;
	const char *description;
	struct flag_group groups[COMMAND_MAX_GROUPS];
	struct example examples[COMMAND_MAX_EXAMPLES];
	bool reads_uarfcns; /* It finds the carriers of --carrier itself: see resolve.h. */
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

#endif
