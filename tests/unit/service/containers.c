#include "daemon/service/state/deadlines.h"
#include "daemon/service/state/index.h"
#include "tests/unit/service/suite.h"

enum {
	KEYS = 200,
	STEPS = 2000
};

static void compare_index(const struct index *index, void *const *model, uint64_t spacing)
{
	void *next = NULL;
	size_t count = 0;
	size_t wrong = 0;

	for (uint64_t key = KEYS; key--;) {
		next = model[key] ? model[key] : next;
		count += model[key] != NULL;
		wrong += index_get(index, key * spacing) != model[key];
		wrong += index_from(index, key * spacing) != next;
	}
	ck_assert_uint_eq(wrong, 0);
	ck_assert_uint_eq(index->count, count);
}

/* With keys that are dense, and with keys that are not. */
START_TEST(index_is_a_sorted_map)
{
	static char values[KEYS];
	uint64_t spacing = _i ? 1000003 : 1;
	void *model[KEYS] = {0};
	struct index index = {0};

	for (unsigned step = 0; step < STEPS; step++) {
		uint64_t keys[KEYS];
		size_t count = 0;

		for (uint64_t key = pick(KEYS); key < KEYS; key += 1 + pick(40))
			keys[count++] = key * spacing;
		ck_assert(index_reserve(&index, keys, count));
		while (count--) {
			uint64_t key = keys[count] / spacing;

			model[key] = pick(2) ? &values[key] : NULL;
			index_set(&index, keys[count], model[key]);
		}
		if (!pick(10))
			index_compact(&index);
		compare_index(&index, model, spacing);
	}
	index_free(&index);
}
END_TEST

START_TEST(deadlines_give_the_earliest)
{
	struct deadline all[KEYS] = {0}; /* At 0: not in the heap. */
	struct deadlines deadlines = {0};

	for (unsigned step = 0; step < 10 * STEPS; step++) {
		struct deadline *first = deadlines_first(&deadlines);
		struct deadline *one = first && !pick(4) ? first : &all[pick(KEYS)];
		uint64_t earliest = 0;

		if (!one->at) {
			one->at = 1 + pick(1000);
			ck_assert(deadlines_reserve(&deadlines));
			deadlines_add(&deadlines, one);
		} else if (pick(2)) {
			deadlines_move(&deadlines, one, 1 + pick(1000));
		} else {
			deadlines_remove(&deadlines, one);
			one->at = 0;
		}
		for (size_t i = 0; i < KEYS; i++) {
			if (all[i].at && (!earliest || all[i].at < earliest))
				earliest = all[i].at;
		}
		first = deadlines_first(&deadlines);
		ck_assert_uint_eq(first ? first->at : 0, earliest);
	}
	deadlines_free(&deadlines);
}
END_TEST

TCase *containers_case(void)
{
	TCase *tests = tcase_create("containers");

	tcase_add_loop_test(tests, index_is_a_sorted_map, 0, 2);
	tcase_add_test(tests, deadlines_give_the_earliest);
	return tests;
}
