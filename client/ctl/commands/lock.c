/* lock and unlock. The flags choose the scope: a slot, a carrier, or with neither the whole
 * cell. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/describe.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"

static void set_lock(const struct args *args, bool locked)
{
	Tddrm__V1__SetLockRequest request = TDDRM__V1__SET_LOCK_REQUEST__INIT;
	Tddrm__V1__Lock lock = TDDRM__V1__LOCK__INIT;

	lock.scope = TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_CELL;
	if (args_has(args, "carrier"))
		lock.scope = TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_CARRIER;
	if (args_has(args, "slot"))
		lock.scope = TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_SLOT;
	lock.carrier = args_u32(args, "carrier", 0);
	lock.slot = args_u32(args, "slot", 0);
	request.cell = arg_u32(&args->operands[0]);
	request.lock = &lock;
	request.locked = locked;

	const Tddrm__V1__SetLockResponse *response = connection_call(&request);
	if (output_json(response))
		return;

	const char *what = memory_format("cell %u", request.cell);
	if (lock.scope != TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_CELL)
		what = memory_format("%s %s", what, describe_lock(&lock));
	if (response->changed)
		printf("%s %s.\n", locked ? "Locked" : "Unlocked", what);
	else
		printf("No change: %s %s.\n", what,
		       locked ? "is locked already" : "has no lock of its own");
	/* Other locks are worth a mention, since they go on refusing grants. */
	if (response->n_locks > (locked ? 1U : 0U))
		printf("Locks of cell %u: %s.\n", request.cell,
		       describe_locks(response->locks, response->n_locks));
}

static void run_lock(const struct args *args)
{
	set_lock(args, true);
}

static void run_unlock(const struct args *args)
{
	set_lock(args, false);
}

static const struct flag lock_flags[] = {
	{"carrier", "N", "Only this carrier.", false},
	{"slot", "N", "Only this slot, of that carrier or else of carrier 0.", false},
	{0},
};

const struct command cmd_lock = {
	.name = "lock",
	.operands = "CELL",
	.summary = "Refuse new grants in a cell, carrier or slot",
	.description = "Those who hold codes keep them. A lock lasts until it is unlocked, across "
		       "restarts too.",
	.groups = {{"Options", lock_flags}},
	.examples = {{"Let a cell drain", "lock 1"},
		     {"Avoid a slot with interference", "lock 2 --carrier 1 --slot 4"}},
	.run = run_lock,
};

const struct command cmd_unlock = {
	.name = "unlock",
	.operands = "CELL",
	.summary = "Lift the lock of a cell, carrier or slot",
	.description = "Locks are independent: unlocking a cell leaves its slots' locks in place.",
	.groups = {{"Options", lock_flags}},
	.examples = {{"A cell", "unlock 1"}, {"A slot", "unlock 2 --carrier 1 --slot 4"}},
	.run = run_unlock,
};
