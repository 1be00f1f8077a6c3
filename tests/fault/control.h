/* How a test steers the faults of tests/fault/tddrmd: both map the file "control" in the folder
 * that TDDRM_FAULT_DIR names. faults.py holds the same layout. */
#ifndef FAULT_CONTROL_H
#define FAULT_CONTROL_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum trigger_kind {
	TRIGGER_IO,	    /* A write, truncation or sync of any file of SQLite's fails. */
	TRIGGER_CHECKPOINT, /* The same, counting only those of the database file itself. */
	TRIGGER_POWER,	    /* The process dies in place of one of TRIGGER_IO's. */
	TRIGGER_CHECKPOINT_POWER,
	TRIGGER_ALLOCATION,

	/* These wait while `holding` is set, and then go on as if nothing had happened. */
	TRIGGER_STALL,		  /* A sync of any file of SQLite's. */
	TRIGGER_CHECKPOINT_STALL, /* A sync of the database file itself. */
	TRIGGER_BACKUP_STALL,	  /* A write to a backup's copy. */
	TRIGGER_LOOP_STALL,	  /* An allocation. */
	TRIGGERS,
};

struct trigger {
	_Atomic int64_t countdown; /* N: the Nth chance from now fails. 0: none does. */
	_Atomic int64_t lasting;   /* So does each one after it. */
	_Atomic int64_t hits;
	_Atomic int64_t holding;
	_Atomic int64_t on_main_thread; /* Where the latest stall is. */
};

/* The allocator calls these before a sanitizer is ready. */
#define UNSANITIZED __attribute__((no_sanitize("address", "thread", "undefined")))

/* Counts a chance to fail, and says whether to take it. */
UNSANITIZED bool control_fires(enum trigger_kind kind);

/* Counts a chance to stall, and takes it if it is the one. */
UNSANITIZED void control_stall(enum trigger_kind kind);

#endif
