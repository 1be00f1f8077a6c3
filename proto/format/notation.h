/* Values as engineers write them, on command lines and in plans.
 *
 * Parsers ignore letter case and spaces between the parts. They judge the form and leave the
 * radio's rules to the radio. On failure they return false with a printable line in `error`, which
 * quotes the text and shows the right form; the caller adds the flag or key. */
#ifndef PROTO_FORMAT_NOTATION_H
#define PROTO_FORMAT_NOTATION_H

#include "tddrm.pb-c.h"
#include "util/arena.h"
#include "util/buffer.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	NOTATION_ERROR_SIZE = 512,
	NOTATION_MAX_ITEMS = 100000, /* Of a list of numbers, with its ranges expanded. */
	NOTATION_MAX_CODES = 256,    /* Of a list of codes, likewise. */
};

/* A short text, returned by value: printf("%s", notation_code(16, 5).text). */
struct notation_word {
	char text[64];
};

/* Decimal, even with leading zeros, from 0 to `max`. */
bool notation_parse_number(const char *text, uint64_t max, uint64_t *number,
			   char error[NOTATION_ERROR_SIZE]);

/* A finite number such as -3 or 1.5, which "dB" may follow. */
bool notation_parse_real(const char *text, double *number, char error[NOTATION_ERROR_SIZE]);

/* The list parsers append to an array in the arena, as a repeated field holds it, so that a flag
 * can be given twice. Start with NULL and 0. */

/* "4", "1,3,5-7"; a range may run downwards, as in "6-4". */
bool notation_parse_numbers(const char *text, struct arena *arena, uint32_t **numbers,
			    size_t *count, char error[NOTATION_ERROR_SIZE]);
bool notation_parse_numbers64(const char *text, struct arena *arena, uint64_t **numbers,
			      size_t *count, char error[NOTATION_ERROR_SIZE]);

/* Named codes: "16/5", "16/5,16/6", "16/5-8", "SF16/5". Items are joined by ',' or '+'. */
bool notation_parse_codes(const char *text, struct arena *arena, Tddrm__V1__Code ***codes,
			  size_t *count, char error[NOTATION_ERROR_SIZE]);

/* As above, and codes for the daemon to pick: "SF8", "2xSF16", "2x16", "SF4+2xSF16". */
bool notation_parse_demands(const char *text, struct arena *arena, Tddrm__V1__CodeDemand ***demands,
			    size_t *count, char error[NOTATION_ERROR_SIZE]);

/* "PERIOD:OFFSET:LENGTH", such as "8:2:4"; "2:1" has length 1. Where `any_offset` is not NULL, the
 * offset may be "any" or, with the length, left out: "8:any:4", "2". */
bool notation_parse_frames(const char *text, Tddrm__V1__FramePattern *frames, bool *any_offset,
			   char error[NOTATION_ERROR_SIZE]);

/* A short name ("ue-specific", "1.28", "1.28 Mcps", "S-CCPCH", "dl") or the .proto's own. */
bool notation_parse_enum(const char *text, const ProtobufCEnumDescriptor *type, int *value,
			 char error[NOTATION_ERROR_SIZE]);

/* "ue-specific", "1.28", "group-owner"; the number, for a value that has no name. */
struct notation_word notation_enum(const ProtobufCEnumDescriptor *type, int value);

/* "16/5". */
struct notation_word notation_code(uint32_t sf, uint32_t index);

/* "16/5", "16/5-8", "SF8" or "2xSF16". */
struct notation_word notation_demand(const Tddrm__V1__CodeDemand *demand);

/* "8:2:4"; NULL, which is every frame, gives "1:0:1". */
struct notation_word notation_frames(const Tddrm__V1__FramePattern *frames);

/* The fewest digits that read back as the same number. */
struct notation_word notation_real(double number);

/* Appends "1,3,5-7". */
void notation_write_numbers(struct buffer *out, const uint32_t *numbers, size_t count);

#endif
