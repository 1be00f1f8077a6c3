/* Each --define starts a bearer. The demands and options that follow it, up to the next --define,
 * are read just as those of `allocate` are. */
#include "client/ctl/mix.h"

#include "client/ctl/demand.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "proto/convert/convert.h"
#include "radio/bearer.h"
#include "util/text.h"

#include <ctype.h>
#include <string.h>

enum {
	MAX_NAME_LENGTH = 16,
};

static const char beamformed[] = "+bf";

const struct flag mix_flags[] = {
	{"define", "NAME", "A bearer for --mix, made of the demands that follow.", true},
	{0},
};

struct definitions {
	size_t count;
	struct simulate_class bearers[SIMULATE_MAX_CLASSES];
	const struct arg *args[SIMULATE_MAX_CLASSES];
	bool used[SIMULATE_MAX_CLASSES];
};

/* A name goes into CSV and --mix as it is, so it has nothing that either would read as syntax. */
static void check_name(const struct definitions *defined, const struct arg *arg)
{
	const char *name = arg->text;
	bool is_word = isalnum((unsigned char)*name) && strlen(name) <= MAX_NAME_LENGTH;

	for (const char *letter = name; *letter; letter++)
		is_word &= isalnum((unsigned char)*letter) || strchr("./-_", *letter);
	if (!is_word)
		arg_fail(arg, memory_format("a name has up to %d letters, digits and ./-_, and "
					    "starts with a letter or a digit",
					    MAX_NAME_LENGTH));

	bool taken = bearer_find(name) || text_same_word(name, "all");

	for (size_t i = 0; i < defined->count; i++)
		taken |= text_same_word(name, defined->bearers[i].name);
	if (taken)
		arg_fail(arg, memory_format("the name \"%s\" is taken", name));
}

/* `arg` is a --define, and its flags end at `end`. */
static void define(struct definitions *defined, const struct args *args, struct arg *arg,
		   const struct arg *end)
{
	struct arg any_cell = {.label = "CELL", .text = "0"};
	struct args own = {.command = args->command,
			   .flags = arg,
			   .flag_count = (size_t)(end - arg),
			   .operands = &any_cell,
			   .operand_count = 1};
	const Tddrm__V1__AllocateRequest *message = demand_read_request(&own);
	struct request *request = memory_array(1, sizeof(*request));

	if (defined->count == SIMULATE_MAX_CLASSES)
		arg_fail(arg, memory_format("may be given at most %d times", SIMULATE_MAX_CLASSES));
	check_name(defined, arg);
	if (message->n_demands == 0)
		arg_fail(arg,
			 memory_format("%s needs demands after it, such as --ul SF8 --dl 2xSF16",
				       arg->text));
	if (message->n_demands > RADIO_MAX_DEMANDS)
		arg_fail(arg, memory_format("a bearer has at most %d demands", RADIO_MAX_DEMANDS));
	convert_allocate(message, request);
	defined->args[defined->count] = arg;
	defined->bearers[defined->count++] =
		(struct simulate_class){arg->text, request->demands, request->demand_count, 1};
}

static bool is_about_demands(const struct arg *arg)
{
	const struct flag *const lists[] = {demand_flags, demand_option_flags};

	for (size_t i = 0; i < sizeof(lists) / sizeof(*lists); i++)
		for (const struct flag *flag = lists[i]; flag->name; flag++)
			if (arg->flag == flag)
				return true;
	return false;
}

static void read_definitions(struct definitions *defined, const struct args *args)
{
	struct arg *end = args->flags + args->flag_count;
	struct arg *start = args->flags;

	for (; start < end && !arg_is(start, "define"); start++)
		if (is_about_demands(start))
			arg_fail(start,
				 "goes after --define NAME; --mix chooses among the bearers");
	for (struct arg *next; start < end; start = next) {
		next = start + 1;
		while (next < end && !arg_is(next, "define"))
			next++;
		define(defined, args, start, next);
	}
}

static struct simulate_class find_bearer(struct definitions *defined, const struct arg *arg,
					 const char *name)
{
	const struct bearer *bearer = bearer_find(name);
	struct text_guess guess = {.word = name};

	if (bearer) {
		struct demand *demand = memory_array(1, sizeof(*demand));

		demand->bearer = bearer->name;
		return (struct simulate_class){bearer->name, demand, 1, 1};
	}
	for (size_t i = 0; i < defined->count; i++) {
		if (text_same_word(name, defined->bearers[i].name)) {
			defined->used[i] = true;
			return defined->bearers[i];
		}
		text_guess_offer(&guess, defined->bearers[i].name);
	}
	for (size_t i = 0; bearer_at(i); i++)
		text_guess_offer(&guess, bearer_at(i)->name);
	arg_fail(arg, memory_format("there is no bearer \"%s\"%s", name,
				    guess.best ? args_suggestion(guess.best)
					       : "; 'tddrmctl lookup bearers' lists them"));
}

static void add_beamforming(struct simulate_class *class)
{
	struct demand *demands = memory_array(class->demand_count, sizeof(*demands));

	for (size_t i = 0; i < class->demand_count; i++) {
		demands[i] = class->demands[i];
		demands[i].beamforming = true;
	}
	class->demands = demands;
	class->name = memory_format("%s%s", class->name, beamformed);
}

/* Reads one item of --mix, which is NAME[+bf][=WEIGHT]. */
static void add_class(struct simulate_options *options, struct definitions *defined,
		      const struct arg *item)
{
	size_t count;
	const struct arg *parts = arg_split(item, '=', &count);
	const char *suffix = parts[0].text + strcspn(parts[0].text, "+");

	if (count > 2 || (*suffix && !text_same_word(suffix, beamformed)))
		arg_fail(item,
			 memory_format("\"%s\" is not like amr12.2=3 or amr12.2+bf=3", item->text));

	struct simulate_class class = find_bearer(
		defined, item, memory_format("%.*s", (int)(suffix - parts[0].text), parts[0].text));

	if (*suffix)
		add_beamforming(&class);
	if (count == 2)
		class.weight = arg_real(&parts[1]);
	if (class.weight <= 0)
		arg_fail(item, "a weight must be above 0");
	for (size_t i = 0; i < options->class_count; i++)
		if (strcmp(options->classes[i].name, class.name) == 0)
			arg_fail(item, memory_format("%s is given twice", class.name));
	options->classes[options->class_count++] = class;
}

void mix_read(const struct args *args, struct simulate_options *options)
{
	const struct arg voice = {.label = "--mix", .text = "amr12.2"};
	const struct arg *mix = args_find(args, "mix");
	struct definitions defined = {0};
	size_t count;

	read_definitions(&defined, args);
	if (!mix && defined.count) {
		options->class_count = defined.count;
		memcpy(options->classes, defined.bearers, sizeof(options->classes));
		return;
	}

	const struct arg *items = arg_split(mix ? mix : &voice, ',', &count);

	if (count > SIMULATE_MAX_CLASSES)
		arg_fail(items, memory_format("may have at most %d parts", SIMULATE_MAX_CLASSES));
	for (size_t i = 0; i < count; i++)
		add_class(options, &defined, &items[i]);
	for (size_t i = 0; i < defined.count; i++)
		if (!defined.used[i])
			arg_fail(defined.args[i],
				 memory_format("%s is not in --mix", defined.bearers[i].name));
}
