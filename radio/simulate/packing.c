/* The search is by bin completion. The first bin is filled in every way to which no further item
 * could be added, the largest classes first, and the items that are left go to the other bins in
 * the same way. That misses nothing, because a packing stays valid if an item moves to an earlier
 * bin that has room for it.
 *
 * Two things keep it quick. A branch ends as soon as the items that are left outweigh the room that
 * is left, by any measure. And every answer is cached, since the same items are left for the same
 * bins again and again, both within one search and from one call to the next. */
#include "radio/simulate/packing.h"

#include <string.h>

#include "radio/simulate/random.h"

enum {
	/* The subject of a question is one bin, or this plus the first of the bins that are left.
	 */
	BINS_FROM = PACKING_MAX_BINS,
};

/* Filling one bin. */
struct completion {
	struct packing *packing;
	unsigned bin;
	const struct counts *items; /* For this bin and the later ones. */
	const struct counts *limits;
	struct counts allowed; /* The most that it may take. */
	struct counts taken;
};

static unsigned least(unsigned a, unsigned b)
{
	return a < b ? a : b;
}

/* The place for a question's answer, which may hold that of another. */
static struct answer *cache_entry(struct packer *packer, const struct question *question)
{
	uint64_t hash = (uint64_t)question->packing << 16 | question->subject;

	for (unsigned i = 0; i < packer->class_count; i++)
		hash = hash * 0x100000001b3 +
		       ((uint32_t)question->limits.of[i] << 16 | question->items.of[i]);
	return &packer->cache[random_next(&hash) % PACKER_CACHE_SIZE];
}

static bool remember(struct packer *packer, const struct question *question, bool fits)
{
	if (fits || packer->work_left)
		*cache_entry(packer, question) = (struct answer){*question, fits};
	return fits;
}

static bool bin_holds(struct packing *packing, unsigned bin, const struct counts *items)
{
	struct question question = {.items = *items, .packing = packing->id, .subject = bin};
	const struct answer *answer = cache_entry(packing->packer, &question);

	if (!packer_spend(packing->packer, 1))
		return false;
	if (memcmp(&answer->question, &question, sizeof(question)) == 0)
		return answer->fits;
	return remember(packing->packer, &question, packing->holds(packing, bin, items));
}

/* The most of one class, up to a limit, that a bin holds beside these items of the others. */
static unsigned most_beside(struct packing *packing, unsigned bin, struct counts items,
			    unsigned class_index, unsigned limit)
{
	unsigned low = 0;

	while (low < limit) {
		items.of[class_index] = (low + limit + 1) / 2;
		if (bin_holds(packing, bin, &items))
			low = items.of[class_index];
		else
			limit = items.of[class_index] - 1;
	}
	return low;
}

void packing_start(struct packing *packing)
{
	packing->id = ++packing->packer->packing_count;
	for (unsigned bin = 0; bin < packing->bin_count; bin++) {
		for (unsigned i = 0; i < packing->packer->class_count; i++) {
			unsigned most = most_beside(packing, bin, (struct counts){0}, i,
						    RADIO_MAX_CELL_LINKS);

			packing->most[bin].of[i] =
				packing->packer->work_left ? most : RADIO_MAX_CELL_LINKS;
		}
	}
}

static uint64_t weigh(const struct packing *packing, unsigned measure, const struct counts *items)
{
	uint64_t weight = 0;

	for (unsigned i = 0; i < packing->packer->class_count; i++)
		weight += (uint64_t)packing->weights[measure][i] * items->of[i];
	return weight;
}

static void make_room_for(struct packing *packing, unsigned bin, const struct counts *items)
{
	for (unsigned measure = 0; measure < PACKING_MEASURES; measure++)
		if (weigh(packing, measure, items) > packing->room[bin][measure])
			packing->room[bin][measure] = weigh(packing, measure, items);
}

/* Visits all that a bin holds beside these items, of the classes from `first` on. */
static void measure_bin(struct packing *packing, unsigned bin, struct counts items, unsigned first)
{
	make_room_for(packing, bin, &items);
	for (unsigned i = first; i < packing->packer->class_count; i++) {
		items.of[i]++;
		if (bin_holds(packing, bin, &items))
			measure_bin(packing, bin, items, i);
		items.of[i]--;
	}
}

void packing_measure_room(struct packing *packing)
{
	for (unsigned bin = 0; bin < packing->bin_count; bin++) {
		measure_bin(packing, bin, (struct counts){0}, 0);

		/* Failing that, no bin holds more than the most of every class at once. */
		if (!packing->packer->work_left)
			make_room_for(packing, bin, &packing->most[bin]);
	}
}

static unsigned most_in_bin(const struct packing *packing, unsigned bin, unsigned class_index,
			    const struct counts *limits)
{
	unsigned most = packing->most[bin].of[class_index];

	return limits->of[class_index] ? least(most, limits->of[class_index]) : most;
}

static unsigned most_from(const struct packing *packing, unsigned first, unsigned class_index,
			  const struct counts *limits)
{
	unsigned most = 0;

	for (unsigned bin = first; bin < packing->bin_count; bin++)
		most += most_in_bin(packing, bin, class_index, limits);
	return most;
}

bool packing_outweighs(const struct packing *packing, unsigned first, unsigned end,
		       const struct counts *items)
{
	for (unsigned measure = 0; measure < PACKING_MEASURES; measure++) {
		uint64_t room = 0;

		for (unsigned bin = first; bin < end; bin++)
			room += packing->room[bin][measure];
		if (weigh(packing, measure, items) > room)
			return true;
	}
	return false;
}

static bool too_many(const struct packing *packing, unsigned first, const struct counts *items,
		     const struct counts *limits)
{
	if (packing_outweighs(packing, first, packing->bin_count, items))
		return true;
	for (unsigned i = 0; i < packing->packer->class_count; i++)
		if (items->of[i] > most_from(packing, first, i, limits))
			return true;
	return false;
}

static bool is_complete(const struct completion *completion)
{
	struct counts more = completion->taken;

	for (unsigned i = 0; i < completion->packing->packer->class_count; i++) {
		if (more.of[i]++ < completion->allowed.of[i] &&
		    bin_holds(completion->packing, completion->bin, &more))
			return false;
		more.of[i]--;
	}
	return true;
}

static bool fits_from(struct packing *packing, unsigned first, const struct counts *items,
		      const struct counts *limits);

/* Gives the bin as many of one class as it will take, and if the rest then fail, one fewer, and so
 * on. */
static bool complete(struct completion *completion, unsigned class_index)
{
	struct packing *packing = completion->packing;
	struct counts *taken = &completion->taken;

	if (class_index == packing->packer->class_count) {
		struct counts rest = *completion->items;

		for (unsigned i = 0; i < class_index; i++)
			rest.of[i] -= taken->of[i];
		return is_complete(completion) &&
		       fits_from(packing, completion->bin + 1, &rest, completion->limits);
	}

	bool is_last = class_index + 1 == packing->packer->class_count;
	unsigned later = most_from(packing, completion->bin + 1, class_index, completion->limits);
	unsigned count = most_beside(packing, completion->bin, *taken, class_index,
				     completion->allowed.of[class_index]);

	while (count + later >= completion->items->of[class_index] &&
	       packer_spend(packing->packer, 1)) {
		taken->of[class_index] = count;
		if (complete(completion, class_index + 1))
			return true;
		if (count-- == 0 || is_last)
			break;
	}
	taken->of[class_index] = 0;
	return false;
}

static bool fits_from(struct packing *packing, unsigned first, const struct counts *items,
		      const struct counts *limits)
{
	static const struct counts none;

	if (memcmp(items, &none, sizeof(none)) == 0)
		return true;
	if (too_many(packing, first, items, limits))
		return false;
	if (first + 1 == packing->bin_count)
		return bin_holds(packing, first, items);

	struct question question = {*items, *limits, packing->id, BINS_FROM + first};
	const struct answer *answer = cache_entry(packing->packer, &question);
	struct completion completion = {packing, first, items, .limits = limits};

	if (memcmp(&answer->question, &question, sizeof(question)) == 0)
		return answer->fits;
	for (unsigned i = 0; i < packing->packer->class_count; i++)
		completion.allowed.of[i] =
			least(items->of[i], most_in_bin(packing, first, i, limits));
	return remember(packing->packer, &question, complete(&completion, 0));
}

bool packing_fits(struct packing *packing, const struct counts *items, const struct counts *limits)
{
	struct counts binding = {0};

	/* Leaving out the limits that no bin could pass lets more questions share an answer. */
	for (unsigned i = 0; i < packing->packer->class_count; i++)
		for (unsigned bin = 0; limits->of[i] && bin < packing->bin_count; bin++)
			if (limits->of[i] < least(items->of[i], packing->most[bin].of[i]))
				binding.of[i] = limits->of[i];
	return fits_from(packing, 0, items, &binding);
}
