/* A cell: its configuration, which never changes, its locks, and the links in it. */
#ifndef RADIO_CELL_H
#define RADIO_CELL_H

#include "radio/config.h"
#include "radio/refusal.h"

struct cell;

/* Validates the configuration, and on RADIO_OK gives an empty, unlocked cell that keeps no pointer
 * into it. Every refusal is `invalid`. */
enum radio_result cell_new(const struct cell_config *config, struct cell **cell,
			   struct refusal *refusal);

/* The links are the caller's, and are not freed. NULL is allowed. */
void cell_free(struct cell *cell);

/* A copy that points to the same links. NULL: out of memory. */
struct cell *cell_clone(const struct cell *cell);

/* The configuration as it was given, with powers rounded to 0.1 dB. Its strings are the cell's. */
void cell_get_config(const struct cell *cell, struct cell_config *config);

/* Whether cell_get_config would give the same for both. */
bool cell_same_config(const struct cell *a, const struct cell *b);

uint32_t cell_id(const struct cell *cell);
enum chip_rate cell_chip_rate(const struct cell *cell);
unsigned cell_carrier_count(const struct cell *cell);
unsigned cell_slot_count(const struct cell *cell); /* On each carrier. */

/* Of a carrier that exists. 0: the configuration gives none. */
unsigned cell_uarfcn(const struct cell *cell, unsigned carrier);

/* What a UE needs to find the cell's beacon, with the configuration's defaults filled in. */
struct beacon_config {
	unsigned cell_parameter;
	unsigned
		sch_case; /* 1 or 2. With its one beacon slot, a 1.28 Mcps cell counts as case 1. */
	unsigned slot;	  /* The P-CCPCH's, on carrier 0. */
	enum beacon_profile profile;
	bool diversity;
};

struct beacon_config cell_beacon(const struct cell *cell);

/* Of a slot that exists. */
enum direction cell_slot_direction(const struct cell *cell, unsigned carrier, unsigned slot);
unsigned cell_slot_max_midambles(const struct cell *cell, unsigned carrier, unsigned slot);

/* The shift that RRC and NBAP signal for m(midamble), or -1 if the slot has no such midamble. */
int cell_midamble_shift(const struct cell *cell, unsigned carrier, unsigned slot,
			unsigned midamble);

enum cell_part {
	CELL_PART_COUNTS, /* Its usage and its locks. */
	CELL_PART_SLOTS,  /* Those, and the first slots. */
	CELL_PART_LINKS,  /* Their list, which can be fetched once another part has been. */
};

/* A hint that a part of the cell will be read soon. */
void cell_prefetch(const struct cell *cell, enum cell_part part);

/* Links are ordered by UE. Putting or removing one shifts the positions of those after it. */
size_t cell_link_count(const struct cell *cell);
const struct link *cell_link_at(const struct cell *cell, size_t position);
size_t cell_link_position(const struct cell *cell, uint32_t ue); /* Of the first with UE >= ue. */
const struct link *cell_find_link(const struct cell *cell, uint32_t ue); /* Or NULL. */

/* Whether every field of a link is in range for the cell, which says nothing of the rules. What
 * decide_* gives always is; test what was read from a file. */
bool link_fits_cell(const struct cell *cell, const struct link *link);

/* Adds a link that fits the cell, or replaces that of the same UE, which must still be readable.
 * No rule is tested: after an illegal link the cell is safe to check and to free, but not fit to
 * decide on. False: out of memory, and nothing changed. A cell keeps the memory that its links
 * have needed, so undoing changes in reverse order cannot fail. */
bool cell_put_link(struct cell *cell, const struct link *link);

/* Returns the link that was removed, or NULL if the UE had none. */
const struct link *cell_remove_link(struct cell *cell, uint32_t ue);

/* The number that a carrier of `from` has in `to`, which is the same cell reconfigured, or -1 if
 * the carrier goes. A carrier is known by its UARFCN. Where either cell gives none, it is known by
 * its number, unless the UARFCN of another carrier has taken that place. */
int carrier_new_number(const struct cell *from, const struct cell *to, unsigned carrier);

/* Whether a link of `from` can be kept in `to`, under its carrier's new number. It can if all that
 * its UE was told stays the same, and the rules hold beside what `to` has so far. Locks do not
 * matter. If it cannot, `why` says why. Test and put each link in turn. */
bool link_can_stay(const struct cell *from, const struct cell *to, const struct link *link,
		   struct refusal *why);

enum lock_scope {
	LOCK_SCOPE_UNSPECIFIED,
	LOCK_SCOPE_CELL,
	LOCK_SCOPE_CARRIER,
	LOCK_SCOPE_SLOT,
};

/* All 0: none. It has no padding, so memcmp compares two. */
struct locks {
	uint16_t cell;			    /* 0 or 1. */
	uint16_t carriers;		    /* Bit n: carrier n. */
	uint16_t slots[RADIO_MAX_CARRIERS]; /* For each carrier, bit n: slot n. */
};

const struct locks *cell_locks(const struct cell *cell);
bool cell_has_locks(const struct cell *cell);

/* Locks on carriers and slots that the cell does not have are dropped. */
void cell_set_locks(struct cell *cell, const struct locks *locks);

/* Gives `to` the locks of `from`, each under its carrier's new number. A carrier that goes takes
 * its locks with it. */
void cell_inherit_locks(struct cell *to, const struct cell *from);

/* Gives in `locks` what the cell's would be after a SetLock, and changes nothing. */
bool decide_lock(const struct cell *cell, int32_t scope, uint32_t carrier, uint32_t slot,
		 bool locked, struct locks *locks, struct refusal *refusal);

#endif
