/* Splits the command line into a command, flags and operands, in one pass.
 *
 * The first plain words name the command, and later ones are its operands. Flags are kept in the
 * order given, because a demand's options belong to the demand that they follow. Values stay as
 * text until the command asks for them (args_values.c). */
#include "client/ctl/args.h"

#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "util/text.h"

#include <ctype.h>
#include <string.h>

/* The words that users of other tools try first. They are not accepted, but lead to a
 * suggestion. */
static const struct {
	const char *word;
	const char *meant;
} synonyms[] = {
	{"ls", "list"},	  {"get", "show"},	 {"rm", "delete"},    {"remove", "delete"},
	{"add", "apply"}, {"alloc", "allocate"}, {"free", "release"}, {"validate", "check"},
};

const char *args_suggestion(const char *best)
{
	return best ? memory_format("; did you mean \"%s\"?", best) : "";
}

/* The whole name of the command, or the group, that a word may have stood for. */
static const char *nearest_command(const char *group, const char *word)
{
	struct text_guess guess = {.word = word};
	const struct command *command;
	const char *best = NULL;

	for (size_t i = 0; i < sizeof(synonyms) / sizeof(*synonyms); i++)
		if (strcmp(word, synonyms[i].word) == 0)
			guess.word = synonyms[i].meant;

	for (size_t i = 0; (command = command_at(i)); i++) {
		size_t length = strcspn(command->name, " ");
		const char *first = memory_format("%.*s", (int)length, command->name);
		const char *second = command_in_group(command, group ? group : first);

		if (!group && text_guess_offer(&guess, first))
			best = first;
		if (second && text_guess_offer(&guess, second))
			best = command->name;
	}
	return best;
}

static void add_command_word(struct args *args, const char *word)
{
	const char *name = args->group ? memory_format("%s %s", args->group, word) : word;

	args->command = command_find(name);
	if (args->command) {
		fail_set_command(args->command->name);
	} else if (!args->group && command_is_group(word)) {
		args->group = word;
		fail_set_command(word);
	} else if (strcmp(word, "help") == 0) {
		args->help = true;
	} else {
		fail_usage("unknown command \"%s\"%s", name,
			   args_suggestion(nearest_command(args->group, word)));
	}
}

static _Noreturn void fail_unknown_flag(const struct args *args, const char *word, const char *name)
{
	struct text_guess guess = {.word = name};
	const struct flag *flag;

	for (size_t i = 0; !args->command && command_at(i); i++)
		if (word[1] == '-' && command_find_flag(command_at(i), name))
			fail_usage("--%s must follow the command that it is for", name);
	for (size_t i = 0; (flag = command_flag_at(args->command, i)); i++)
		text_guess_offer(&guess, flag->name);
	fail_usage("unknown option \"%.*s\"%s", (int)strcspn(word, "="), word,
		   args_suggestion(guess.best ? memory_format("--%s", guess.best) : NULL));
}

/* Records a flag, and returns whether it took the next word as its value. */
static bool add_flag(struct args *args, const char *word, const char *next)
{
	const char *start = word + (word[1] == '-' ? 2 : 1);
	const char *equals = strchr(start, '=');
	const char *name = memory_format("%.*s", (int)strcspn(start, "="), start);
	const struct flag *flag = command_find_flag(args->command, name);

	if (!flag || word[1] != '-')
		fail_unknown_flag(args, word, name);
	if (!flag->repeats && args_has(args, name))
		fail_usage("--%s is given twice", name);
	if (!flag->value && equals)
		fail_usage("--%s takes no value", name);

	bool takes_next = flag->value && !equals;
	if (takes_next && (!next || strncmp(next, "--", 2) == 0))
		fail_usage("--%s needs a value: %s", name, flag->value);
	args->flags[args->flag_count++] = (struct arg){
		.flag = flag,
		.label = memory_format("--%s", name),
		.text = takes_next ? next
			: equals   ? equals + 1
				   : "",
	};
	return takes_next;
}

/* Checks the operands against the command's "CELL UE" or "[CELL...]", and labels them from it. */
static void label_operands(struct args *args)
{
	const char *form = args->command->operands ? args->command->operands : "";
	size_t given = 0;

	while (*form) {
		bool optional = *form == '[';
		const char *name = form + optional;
		size_t length = strcspn(name, " .]");
		const char *label = memory_format("%.*s", (int)length, name);

		if (given == args->operand_count && !optional)
			fail_usage("%s is missing: %s %s", label, args->command->name,
				   args->command->operands);
		while (given < args->operand_count) {
			args->operands[given++].label = label;
			if (name[length] != '.')
				break;
		}
		form += strcspn(form, " ");
		form += *form == ' ';
	}
	if (given < args->operand_count)
		fail_usage("unexpected argument \"%s\"", args->operands[given].text);
}

/* "-" names standard input. "-1" counts as an operand too, which gets it a better error message. */
static bool looks_like_flag(const char *word)
{
	return word[0] == '-' && word[1] && !isdigit((unsigned char)word[1]);
}

void args_parse(struct args *args, int argc, char **argv)
{
	bool flags_ended = false;

	*args = (struct args){
		.flags = memory_array((size_t)argc, sizeof(struct arg)),
		.operands = memory_array((size_t)argc, sizeof(struct arg)),
	};
	for (int i = 1; i < argc; i++) {
		const char *word = argv[i];

		if (flags_ended || !looks_like_flag(word)) {
			if (args->command)
				args->operands[args->operand_count++].text = word;
			else
				add_command_word(args, word);
		} else if (strcmp(word, "--") == 0) {
			flags_ended = true;
		} else if (strcmp(word, "-h") == 0 || strcmp(word, "--help") == 0) {
			args->help = true;
		} else {
			i += add_flag(args, word, argv[i + 1]);
		}
	}
	if (args->command && !args->help && !args_has(args, "version"))
		label_operands(args);
}
