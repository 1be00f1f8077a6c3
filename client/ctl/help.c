#include "client/ctl/help.h"

#include "client/ctl/args.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"

#include <string.h>

enum {
	SUMMARY_COLUMN = 20,
	FLAG_HELP_COLUMN = 26,
};

static void print_title(FILE *to, const char *title)
{
	fprintf(to, "\n%s\n", output_paint(to, STYLE_BOLD, memory_format("%s:", title)));
}

static void print_entry(FILE *to, const char *term, size_t column, const char *text)
{
	size_t width = 2 + strlen(term);

	fprintf(to, "  %s", term);
	if (width + 2 > column) {
		fputc('\n', to);
		width = 0;
	}
	fprintf(to, "%*s", (int)(column - width), "");
	output_wrapped(to, column, column, text);
}

static void print_flags(FILE *to, const char *title, const struct flag *flags)
{
	if (title)
		print_title(to, title);
	for (const struct flag *flag = flags; flag->name; flag++)
		print_entry(to,
			    memory_format("--%s%s%s", flag->name, flag->value ? " " : "",
					  flag->value ? flag->value : ""),
			    FLAG_HELP_COLUMN, flag->help);
}

static void print_examples(FILE *to, const struct example *examples, size_t count)
{
	print_title(to, "Examples");
	for (size_t i = 0; i < count && examples[i].line; i++)
		fprintf(to, "  %s\n  tddrmctl %s\n",
			output_paint(to, STYLE_DIM, memory_format("# %s", examples[i].purpose)),
			examples[i].line);
}

void help_program(FILE *to)
{
	static const struct example examples[] = {
		{"Create the cells of a plan", "cell apply plan.yaml"},
		{"Admit a voice call for UE 20 in cell 1", "allocate 1 20 --bearer amr12.2"},
		{"See who holds which code", "cell show 1"},
	};

	fputs("Usage: tddrmctl [OPTION...] COMMAND [ARGUMENT...]\n\n"
	      "Controls tddrmd, which allocates the codes and midambles of UTRA TDD cells.\n",
	      to);
	for (const struct command_section *section = command_sections; section->title; section++) {
		print_title(to, section->title);
		for (const struct command *const *command = section->commands; *command; command++)
			print_entry(to, (*command)->name, SUMMARY_COLUMN, (*command)->summary);
	}
	print_flags(to, "Options of every command", command_global_flags);
	print_examples(to, examples, sizeof(examples) / sizeof(*examples));
	fputs("\nA CELL is an id or a name, and a carrier is a number or a UARFCN.\n"
	      "Exit status: 0 done, 1 failed, 2 bad usage, 3 refused, 4 daemon unreachable.\n"
	      "'tddrmctl COMMAND --help' explains a command, and 'man tddrmctl' everything.\n",
	      to);
}

void help_group(FILE *to, const char *group)
{
	const struct command *command;

	fprintf(to, "Usage: tddrmctl %s COMMAND [ARGUMENT...]\n", group);
	print_title(to, "Commands");
	for (size_t i = 0; (command = command_at(i)); i++)
		if (command_in_group(command, group))
			print_entry(to, command->name, SUMMARY_COLUMN, command->summary);
	fprintf(to, "\n'tddrmctl %s COMMAND --help' explains a command.\n", group);
}

void help_command(const struct command *command)
{
	printf("Usage: tddrmctl %s", command->name);
	if (command->operands)
		printf(" %s", command->operands);
	if (command->usage_tail)
		printf(" %s", command->usage_tail);
	printf("%s\n\n%s.\n", command->groups[0].flags ? " [OPTION...]" : "", command->summary);
	if (command->description) {
		putchar('\n');
		output_wrapped(stdout, 0, 0, command->description);
	}
	for (size_t i = 0; i < COMMAND_MAX_GROUPS && command->groups[i].flags; i++)
		print_flags(stdout, command->groups[i].title, command->groups[i].flags);
	if (command->examples[0].line)
		print_examples(stdout, command->examples, COMMAND_MAX_EXAMPLES);
	puts("\n'tddrmctl --help' lists the options of every command, such as --json.");
}

static bool names_file(const char *form)
{
	return form && (strstr(form, "FILE") || strstr(form, "PATH") || strstr(form, "PLAN"));
}

static void complete_value(const struct flag *flag)
{
	size_t count;
	const struct arg *choices = arg_split(&(struct arg){.text = flag->value}, '|', &count);

	if (names_file(flag->value))
		puts(":files");
	for (size_t i = 0; count > 1 && i < count; i++)
		puts(choices[i].text);
}

static void complete_command(const char *group)
{
	const struct command *command;

	for (size_t i = 0; (command = command_at(i)); i++) {
		const char *word = group ? command_in_group(command, group) : command->name;

		if (word)
			printf("%.*s\n", (int)strcspn(word, " "), word);
	}
}

/* Follows the words before the last, to learn the command and whether a flag still waits for its
 * value. Unlike args_parse it must accept any mistake, since the line is unfinished. */
void help_complete(int count, char **words)
{
	const struct command *command = NULL;
	const struct flag *awaiting = NULL;
	const char *group = NULL;

	for (int i = 0; i < count - 1; i++) {
		const char *word = words[i];

		if (awaiting) {
			/* Bash makes three words of --flag=value. */
			if (strcmp(word, "=") != 0)
				awaiting = NULL;
		} else if (strncmp(word, "--", 2) == 0) {
			const struct flag *flag = command_find_flag(command, word + 2);

			awaiting = flag && flag->value ? flag : NULL;
		} else if (!command) {
			command = command_find(group ? memory_format("%s %s", group, word) : word);
			if (command_is_group(word))
				group = word;
		}
	}
	if (awaiting)
		complete_value(awaiting);
	else if (count > 0 && words[count - 1][0] == '-')
		for (size_t i = 0; command_flag_at(command, i); i++)
			printf("--%s\n", command_flag_at(command, i)->name);
	else if (!command)
		complete_command(group);
	else if (names_file(command->operands))
		puts(":files");
}
