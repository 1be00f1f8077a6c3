#include "proto/format/yaml_keys.h"

#include "util/text.h"

#include <stdio.h>
#include <string.h>

const struct yaml_key *yaml_keys_find(const struct yaml_key *keys,
				      const ProtobufCMessageDescriptor *type, const char *key)
{
	for (; keys && keys->name; keys++) {
		if (keys->type == type && text_same_word(key, keys->name))
			return keys;
	}
	return NULL;
}

const ProtobufCFieldDescriptor *yaml_keys_field(const struct yaml_key *keys,
						const ProtobufCMessageDescriptor *type,
						const char *key)
{
	for (unsigned i = 0; i < type->n_fields; i++) {
		if (text_same_word(key, type->fields[i].name))
			return &type->fields[i];
	}

	const struct yaml_key *row = yaml_keys_find(keys, type, key);
	return row && row->field ? yaml_keys_field(NULL, type, row->field) : NULL;
}

/* Looks up to `depth` levels below `type` for a message that has this key, and returns the field
 * that holds that message. */
static const ProtobufCFieldDescriptor *find_parent_field(const struct yaml_key *keys,
							 const ProtobufCMessageDescriptor *type,
							 const char *key, unsigned depth)
{
	for (unsigned i = 0; depth > 0 && i < type->n_fields; i++) {
		const ProtobufCFieldDescriptor *field = &type->fields[i];

		if (field->type != PROTOBUF_C_TYPE_MESSAGE)
			continue;
		if (yaml_keys_field(keys, field->descriptor, key))
			return field;

		const ProtobufCFieldDescriptor *deeper =
			find_parent_field(keys, field->descriptor, key, depth - 1);
		if (deeper)
			return deeper;
	}
	return NULL;
}

static bool belongs_further_out(const struct yaml_key *keys, const struct yaml_nesting *nesting,
				const char *key)
{
	for (nesting = nesting->outer; nesting; nesting = nesting->outer) {
		const struct yaml_key *row = yaml_keys_find(keys, nesting->type, key);

		if (yaml_keys_field(keys, nesting->type, key) && !(row && row->unlisted))
			return true;
	}
	return false;
}

/* A word before a known key makes it another thing, as in "rnc_id", unless that word is the
 * message's own name, as in "cell_id". */
static bool names_another_thing(const ProtobufCMessageDescriptor *type, const char *key,
				const char *known)
{
	char qualified[YAML_ADVICE_SIZE];
	size_t length = strlen(key), known_length = strlen(known);

	snprintf(qualified, sizeof(qualified), "%s_%s", type->short_name, known);
	return length > known_length + 1 && text_same_word(key + length - known_length, known) &&
	       !text_same_word(key, qualified);
}

static void offer(struct text_guess *guess, const ProtobufCMessageDescriptor *type,
		  const char *known, char list[YAML_ADVICE_SIZE])
{
	size_t used = strlen(list);

	if (!names_another_thing(type, guess->word, known))
		text_guess_offer(guess, known);
	snprintf(list + used, YAML_ADVICE_SIZE - used, "%s%s", used ? ", " : "", known);
}

/* It tries the likeliest mistakes first. */
void yaml_keys_advise(const struct yaml_key *keys, const struct yaml_nesting *nesting,
		      const char *key, char advice[YAML_ADVICE_SIZE])
{
	const ProtobufCMessageDescriptor *type = nesting->type;
	const ProtobufCFieldDescriptor *parent = find_parent_field(keys, type, key, 3);
	const struct yaml_key *foreseen = yaml_keys_find(keys, type, key);
	struct text_guess guess = {.word = key};
	char known[YAML_ADVICE_SIZE] = "";

	for (unsigned i = 0; i < type->n_fields; i++) {
		const struct yaml_key *row = yaml_keys_find(keys, type, type->fields[i].name);

		if (!row || !row->unlisted)
			offer(&guess, type, type->fields[i].name, known);
	}
	for (const struct yaml_key *row = keys; row && row->name; row++) {
		if (row->type == type && row->field)
			offer(&guess, type, row->name, known);
	}

	if (foreseen && foreseen->advice)
		snprintf(advice, YAML_ADVICE_SIZE, "%s", foreseen->advice);
	else if (strstr(key, "\u00a0") || strstr(key, "\u3000") || strstr(key, "\u200b"))
		snprintf(advice, YAML_ADVICE_SIZE, "it holds a no-break or other unusual space");
	else if (strpbrk(key, ":="))
		snprintf(advice, YAML_ADVICE_SIZE, "a key needs a colon and a space after it");
	else if (guess.best && guess.distance <= 1)
		snprintf(advice, YAML_ADVICE_SIZE, "did you mean \"%s\"?", guess.best);
	else if (parent)
		snprintf(advice, YAML_ADVICE_SIZE, "it belongs under \"%s\"", parent->name);
	else if (belongs_further_out(keys, nesting, key))
		snprintf(advice, YAML_ADVICE_SIZE, "it belongs further out: check the indentation");
	else
		snprintf(advice, YAML_ADVICE_SIZE,
			 guess.best ? "did you mean \"%s\"?" : "known here: %s",
			 guess.best ? guess.best : known);
}
