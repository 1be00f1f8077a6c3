/* lock and unlock. The flags choose the scope: slots, carriers, or with neither whole cells. One
 * lock is a SetLock, and several are a SetLocks, which makes all the changes or none. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/resolve.h"
#include "proto/bounds.h"
#include "util/text.h"

/* What the command line names. A list that was not given has the one item 0. */
struct targets {
	Tddrm__V1__LockScope scope;
	uint32_t *cells, *carriers, *slots;
	size_t cell_count, carrier_count, slot_count;
	bool all_carriers;
	bool needs_plans; /* The carriers' numbers differ from cell to cell. */
};

static struct targets read_targets(const struct args *args)
{
	static uint32_t zero;
	struct targets targets = {.scope = TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_CELL};

	args_list(args, NULL, &targets.cells, &targets.cell_count);
	args_list(args, "slot", &targets.slots, &targets.slot_count);
	for (const struct arg *arg = args->flags; arg < args->flags + args->flag_count; arg++) {
		if (arg_is(arg, "carrier") && text_same_word(arg->text, "all"))
			targets.all_carriers = targets.needs_plans = true;
		else if (arg_is(arg, "carrier"))
			arg_list(arg, &targets.carriers, &targets.carrier_count);
	}
	if (targets.all_carriers && targets.carrier_count > 0)
		arg_fail(args_find(args, "carrier"), "give all or a list, not both");
	for (size_t i = 0; i < targets.carrier_count; i++)
		targets.needs_plans |= resolve_is_uarfcn(targets.carriers[i]);

	if (args_has(args, "carrier"))
		targets.scope = TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_CARRIER;
	if (args_has(args, "slot"))
		targets.scope = TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_SLOT;
	if (targets.carrier_count == 0) {
		targets.carriers = &zero;
		targets.carrier_count = 1;
	}
	if (targets.slot_count == 0) {
		targets.slots = &zero;
		targets.slot_count = 1;
	}
	return targets;
}

/* Adds a change for each of the slots, on one carrier of one cell. */
static void add_changes(Tddrm__V1__SetLocksRequest *request, const struct targets *targets,
			uint32_t cell, uint32_t carrier, bool locked)
{
	for (size_t i = 0; i < targets->slot_count; i++) {
		Tddrm__V1__SetLockRequest *change =
			memory_message(&tddrm__v1__set_lock_request__descriptor);

		if (request->n_changes == LIMIT_FILTER_ITEMS)
			fail_usage("one command can change at most %d locks", LIMIT_FILTER_ITEMS);
		change->cell = cell;
		change->locked = locked;
		change->lock = memory_message(&tddrm__v1__lock__descriptor);
		change->lock->scope = targets->scope;
		change->lock->carrier = carrier;
		change->lock->slot = targets->slots[i];
		request->changes[request->n_changes++] = change;
	}
}

static void list_changes(Tddrm__V1__SetLocksRequest *request, const struct targets *targets,
			 bool locked)
{
	size_t plan_count = 0;
	Tddrm__V1__Cell **plans =
		targets->needs_plans
			? resolve_cells(targets->cells, targets->cell_count, &plan_count)
			: NULL;

	request->changes = memory_array(LIMIT_FILTER_ITEMS, sizeof(*request->changes));
	for (size_t i = 0; i < targets->cell_count; i++) {
		uint32_t id = targets->cells[i];
		const Tddrm__V1__Cell *cell =
			plans ? resolve_find_cell(plans, plan_count, id) : NULL;

		if (plans && !cell)
			cell = resolve_existing_cell(id);
		for (uint32_t n = 0; cell && targets->all_carriers && n < cell->n_carriers; n++)
			add_changes(request, targets, id, n, locked);
		for (size_t n = 0; !targets->all_carriers && n < targets->carrier_count; n++)
			add_changes(request, targets, id,
				    cell ? resolve_carrier(cell, targets->carriers[n])
					 : targets->carriers[n],
				    locked);
	}
}

static void print_change(const Tddrm__V1__SetLockRequest *change, bool changed)
{
	const char *what = memory_format("cell %u", change->cell);

	if (change->lock->scope != TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_CELL)
		what = memory_format("%s %s", what, describe_lock(change->lock));
	if (changed)
		printf("%s %s.\n", change->locked ? "Locked" : "Unlocked", what);
	else
		printf("No change: %s %s.\n", what,
		       change->locked ? "is locked already" : "has no lock of its own");
}

static void change_one(const Tddrm__V1__SetLockRequest *change)
{
	const Tddrm__V1__SetLockResponse *response = connection_call(change);

	if (output_json(response))
		return;
	print_change(change, response->changed);
	/* Other locks are worth a mention, since they go on refusing grants. */
	if (response->n_locks > (change->locked ? 1U : 0U))
		printf("Locks of cell %u: %s.\n", change->cell,
		       describe_locks(response->locks, response->n_locks));
}

static void change_several(const Tddrm__V1__SetLocksRequest *request)
{
	const Tddrm__V1__SetLocksResponse *response = connection_call(request);

	if (output_json(response))
		return;
	for (size_t i = 0; i < request->n_changes && i < response->n_changed; i++)
		print_change(request->changes[i], response->changed[i]);
}

/* A bare --slot means carrier 0, which is easily mistaken for the whole cell. The change has been
 * made by now, so a failure to ask for the cells must not fail the command. */
static void note_other_carriers(const struct targets *targets, bool locked)
{
	Tddrm__V1__ListCellsRequest request = TDDRM__V1__LIST_CELLS_REQUEST__INIT;

	request.cells = targets->cells;
	request.n_cells = targets->cell_count;
	request.page_size = LIMIT_PAGE_ITEMS;

	const Tddrm__V1__ListCellsResponse *page = connection_try(&request);
	for (size_t i = 0; page && i < page->n_cells; i++) {
		if (page->cells[i]->cell && page->cells[i]->cell->n_carriers > 1) {
			output_note("That is carrier 0 alone. --carrier all %s the slot on every "
				    "carrier.",
				    locked ? "locks" : "unlocks");
			return;
		}
	}
}

static void change_locks(const struct args *args, bool locked)
{
	Tddrm__V1__SetLocksRequest request = TDDRM__V1__SET_LOCKS_REQUEST__INIT;
	struct targets targets = read_targets(args);

	list_changes(&request, &targets, locked);

	/* The form of the JSON must follow from the command line, whatever the cell is like. */
	if (request.n_changes == 1 && !targets.all_carriers)
		change_one(request.changes[0]);
	else
		change_several(&request);
	if (args_has(args, "slot") && !args_has(args, "carrier"))
		note_other_carriers(&targets, locked);
}

static void run_lock(const struct args *args)
{
	change_locks(args, true);
}

static void run_unlock(const struct args *args)
{
	change_locks(args, false);
}

static const struct flag lock_flags[] = {
	{"carrier", "LIST", "Only these carriers, by number or UARFCN; \"all\" names each one.",
	 true},
	{"slot", "LIST", "Only these slots, of those carriers or else of carrier 0.", true},
	{0},
};

const struct command cmd_lock = {
	.name = "lock",
	.operands = "CELL...",
	.summary = "Refuse new grants in cells, carriers or slots",
	.description = "Those who hold codes keep them. A lock lasts until it is unlocked, across "
		       "restarts too. All the locks are set, or none is.",
	.groups = {{"Options", lock_flags}},
	.examples = {{"Let a cell drain", "lock 1"},
		     {"Avoid a slot with interference", "lock 2 --carrier 1 --slot 4"},
		     {"Slot 3 of every carrier in two cells",
		      "lock harbour market --carrier all --slot 3"}},
	.reads_uarfcns = true,
	.run = run_lock,
};

const struct command cmd_unlock = {
	.name = "unlock",
	.operands = "CELL...",
	.summary = "Lift the locks of cells, carriers or slots",
	.description = "Locks are independent: unlocking a cell leaves its slots' locks in place.",
	.groups = {{"Options", lock_flags}},
	.examples = {{"A cell", "unlock 1"},
		     {"A slot", "unlock 2 --carrier 1 --slot 4"},
		     {"Slot 3 of every carrier in two cells", "unlock 1-2 --carrier all --slot 3"}},
	.reads_uarfcns = true,
	.run = run_unlock,
};
