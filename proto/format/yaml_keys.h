/* What the keys of a YAML map mean, and advice on those that mean nothing. */
#ifndef PROTO_FORMAT_YAML_KEYS_H
#define PROTO_FORMAT_YAML_KEYS_H

#include "proto/format/yaml_message.h"

enum {
	YAML_ADVICE_SIZE = 512
};

/* A type of message that is being read, with those that it is nested in. */
struct yaml_nesting {
	const ProtobufCMessageDescriptor *type;
	const struct yaml_nesting *outer;
};

/* In each function, `keys` is as in struct yaml_options. */

/* The row for this key, or NULL. */
const struct yaml_key *yaml_keys_find(const struct yaml_key *keys,
				      const ProtobufCMessageDescriptor *type, const char *key);

/* The field that this key sets, or NULL. */
const ProtobufCFieldDescriptor *yaml_keys_field(const struct yaml_key *keys,
						const ProtobufCMessageDescriptor *type,
						const char *key);

/* Guesses what is wrong with an unknown key. */
void yaml_keys_advise(const struct yaml_key *keys, const struct yaml_nesting *nesting,
		      const char *key, char advice[YAML_ADVICE_SIZE]);

#endif
