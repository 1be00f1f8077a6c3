/* An exact test of whether items of a few classes can be packed into a row of bins. The bound uses
 * it twice: to share calls among carriers, and to share one direction of them among slots. */
#ifndef RADIO_SIMULATE_PACKING_H
#define RADIO_SIMULATE_PACKING_H

#include "radio/simulate.h"

enum {
	PACKING_MAX_BINS = RADIO_MAX_SLOTS,
	PACKING_MEASURES = 8,
	PACKER_CACHE_SIZE = 1 << 17,
};

/* So many items of each class. */
struct counts {
	uint16_t of[SIMULATE_MAX_CLASSES];
};

/* It has no padding, so memcmp compares two. */
struct question {
	struct counts items;
	struct counts limits;
	uint16_t packing; /* Its id, which is never 0. */
	uint16_t subject;
};

/* What all the packings of a cell share. It starts as all 0, but for the number of classes. */
struct packer {
	unsigned class_count;
	unsigned packing_count;
	uint64_t work_left; /* At 0 every search gives up, and its answer of false means nothing. */
	struct answer {
		struct question question;
		bool fits;
	} cache[PACKER_CACHE_SIZE]; /* By hash. A newer answer replaces an older one. */
};

/* Takes work from what is left, and returns whether any remains. */
static inline bool packer_spend(struct packer *packer, uint64_t work)
{
	packer->work_left -= work < packer->work_left ? work : packer->work_left;
	return packer->work_left != 0;
}

struct packing {
	/* The caller sets these. A bin that holds some items must also hold any fewer. */
	struct packer *packer;
	unsigned bin_count;
	bool (*holds)(struct packing *packing, unsigned bin, const struct counts *items);

	/* Measures of size, which only make the search quicker, and may be left 0. By each measure,
	 * the items that a bin holds must never weigh more than its room. */
	uint32_t weights[PACKING_MEASURES][SIMULATE_MAX_CLASSES];
	uint64_t room[PACKING_MAX_BINS][PACKING_MEASURES];

	/* packing_start sets these. */
	unsigned id;
	struct counts most[PACKING_MAX_BINS]; /* That each bin holds of one class alone. */
};

void packing_start(struct packing *packing);

/* Sets each bin's room from the weights, by trying all that it holds. */
void packing_measure_room(struct packing *packing);

/* Whether by some measure the items are too large for the bins from `first` up to, but not
 * including, `end`. */
bool packing_outweighs(const struct packing *packing, unsigned first, unsigned end,
		       const struct counts *items);

/* Whether the items fit, with no more than `limits` in any one bin. A limit of 0 is none. */
bool packing_fits(struct packing *packing, const struct counts *items, const struct counts *limits);

#endif
