/* A carrier's frequency and its pattern of slots, as planners write them. The parsers follow the
 * conventions of proto/format/notation.h. */
#ifndef PROTO_FORMAT_CARRIER_NOTATION_H
#define PROTO_FORMAT_CARRIER_NOTATION_H

#include "proto/format/notation.h"

enum {
	UARFCNS_PER_MHZ = 5,
	MAX_UARFCN = 16383,
	LOW_CHIP_RATE_SLOTS = 7,
};

/* Whether the frequency is in one of the bands of UTRA TDD. */
bool notation_is_tdd_band(double mhz);

/* "2017.6" or "2017.6 MHz", on the raster of 200 kHz. */
bool notation_parse_mhz(const char *text, uint32_t *uarfcn, char error[NOTATION_ERROR_SIZE]);

/* A whole number. A frequency that shows itself by a decimal point or by its unit, as "2011.0"
 * does, is refused with the UARFCN that it has. */
bool notation_parse_uarfcn(const char *text, uint32_t *uarfcn, char error[NOTATION_ERROR_SIZE]);

/* If the text is a 1.28 Mcps slot ratio, such as "2:4", "2U4D", "DSUUDDD" or "(D)UUDDDD", this
 * gives its pattern, such as "DUUDDDD". */
bool notation_parse_slot_ratio(const char *text, char pattern[LOW_CHIP_RATE_SLOTS + 1]);

/* The pattern of a slot ratio, or else the text in capitals and without spaces, for the radio to
 * judge. It is in the arena. NULL: out of memory. */
char *notation_tidy_pattern(const char *text, struct arena *arena);

#endif
