#include "daemon/standby/follower.h"

#include "db/files.h"
#include "util/log.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#define REBUILDING ".rebuilding"
#define DAMAGED ".damaged"

#define START_ANEW "start a new group from the newest copy; %s is at revision %" PRIu64
#define FETCH_ANEW "To make this daemon a standby of that group, move its database away"

/* The copy's file. */

void follower_unload(struct follower *follower)
{
	database_unload(follower->loaded);
	follower->loaded = NULL;
}

static void forget_pieces(struct follower *follower)
{
	buffer_free(&follower->pieces);
	follower->next_piece = (struct position){0};
}

/* Also drops a rebuild that is under way. */
static void close_copy(struct follower *follower)
{
	follower_unload(follower);
	copy_close(&follower->copy);
	forget_pieces(follower);
	follower->rebuild_to = 0;
	if (*follower->rebuild_path)
		files_remove(follower->rebuild_path);
}

/* Opens the file as a start does. If there is none, or it is damaged, that is no failure: the copy
 * stays closed, and is to be rebuilt. */
static bool open_copy(struct follower *follower, char error[ERROR_SIZE])
{
	const char *path = follower->path;
	struct store_error cause;

	follower->needs_rebuild = database_is_missing(path);
	if (follower->needs_rebuild)
		return true;
	if (!follower->membership.group)
		return database_report(
			error,
			"%s belongs to no standby group. To start a group from it, run "
			"`tddrmd --standby-init`. To join one, move it away",
			path);

	struct loaded *loaded = database_load(path, &cause);
	if (!loaded && cause.fault == STORE_DAMAGED) {
		log_warning("%s is damaged: %s; a new copy will be fetched from etcd", path,
			    cause.text);
		follower->damaged = follower->needs_rebuild = true;
		return true;
	}
	if (loaded && loaded->database.id != follower->membership.database_id) {
		database_unload(loaded);
		return database_report(
			error,
			"%s is not the database of the standby group that %s" MEMBERSHIP_SUFFIX
			" names. " FETCH_ANEW,
			path, path);
	}
	if (!loaded || !database_accept(path, &loaded->database, &cause)) {
		database_unload(loaded);
		return database_report_fault(error, path, &cause);
	}

	struct store *store = loaded->database.store;
	loaded->database.store = NULL;
	if (!copy_open(&follower->copy, path, store, loaded->database.last_entry, error)) {
		database_unload(loaded);
		return false;
	}
	follower->loaded = loaded;
	follower->copy.totals = state_totals(&loaded->state, loaded->state.clock);
	return true;
}

bool follower_load(struct follower *follower, char error[ERROR_SIZE])
{
	if (follower->loaded)
		return true;
	close_copy(follower);
	if (!open_copy(follower, error))
		return false;
	return (follower->loaded && follower->copy.entry == follower->view.head.entry) ||
	       database_report(error, "%s must be brought up to date again", follower->path);
}

/* Rebuilding. */

static bool fail_rebuild(const struct follower *follower, const struct store_error *cause,
			 char error[ERROR_SIZE])
{
	return database_report(error, "the new copy %s %s: %s", follower->rebuild_path,
			       database_fault_text(cause->fault), cause->text);
}

static bool begin_rebuild(struct follower *follower, char error[ERROR_SIZE])
{
	const char *path = follower->rebuild_path;
	struct store_error cause;

	files_remove(path);

	struct store *store = store_create(path, follower->view.identity.database_id, NULL, &cause)
				      ? store_open(path, &cause)
				      : NULL;
	if (!store || !store_accept(store, &cause)) {
		store_close(store);
		return fail_rebuild(follower, &cause, error);
	}
	return copy_open(&follower->copy, path, store, 0, error);
}

/* The old file goes first, if it has a WAL, which must never meet the new one. */
static bool replace_file(const struct follower *follower)
{
	char target[PATH_MAX];
	char kept[PATH_MAX];

	if (!files_resolve(target, follower->path) || files_has_wal(follower->rebuild_path) ||
	    !files_name(kept, target, DAMAGED))
		return false;
	if (follower->damaged) {
		files_remove(kept);
		if (!files_set_aside(target, kept))
			return false;
	} else if (files_has_wal(target)) {
		files_remove(target);
	}
	return files_publish(follower->rebuild_path, target);
}

static bool finish_rebuild(struct follower *follower, char error[ERROR_SIZE])
{
	struct membership membership = {follower->view.identity.group,
					follower->view.identity.database_id, 0};
	struct state state = {0};
	struct store_error cause;

	copy_close(&follower->copy);
	if (!database_read(follower->rebuild_path, &state, &cause))
		return fail_rebuild(follower, &cause, error);
	state_free(&state);
	if (!membership_write(follower->path, &membership, error))
		return false;
	follower->membership = membership;
	if (!replace_file(follower))
		return database_report(error, "cannot replace %s: %s", follower->path,
				       strerror(errno));
	log_notice("%s is a new copy of the journal in etcd%s", follower->path,
		   follower->damaged ? "; the old one has the suffix " DAMAGED : "");
	follower->damaged = false;
	close_copy(follower);
	return open_copy(follower, error);
}

/* Following. */

static enum follow_result explain_end(const char *prefix, const struct head *head,
				      char error[ERROR_SIZE])
{
	database_report(
		error,
		"the standby group under %s in etcd was ended by `tddrmd --standby-leave` on %s",
		prefix, head->daemon);
	return FOLLOW_ENDED;
}

/* FOLLOW_BEHIND if the copy can follow this view. */
static enum follow_result judge(const struct follower *follower, const struct view *view,
				char error[ERROR_SIZE])
{
	const char *prefix = follower->remote.settings->prefix;
	const char *path = follower->path;
	uint64_t revision = follower->copy.totals.revision;
	uint64_t group = follower->view.identity.group;

	/* A daemon that has a database, or has seen its group, never changes to another. */
	if (!group && !database_is_missing(path))
		group = follower->membership.group;

	if (view->kind == VIEW_EMPTY && follower->copy.entry)
		database_report(error,
				"etcd has no standby group under %s. Check standby.prefix and "
				"standby.etcd. If etcd's data are lost, " START_ANEW,
				prefix, path, revision);
	else if (view->kind == VIEW_EMPTY)
		database_report(error,
				"etcd has no standby group under %s. Check standby.prefix and "
				"standby.etcd. A new group needs `tddrmd --standby-init`",
				prefix);
	else if (view->kind == VIEW_FOREIGN)
		database_report(error,
				"the keys under %s in etcd are not tddrm's. Check standby.prefix",
				prefix);
	else if (view->kind == VIEW_NEWER)
		database_report(error,
				"a newer tddrmd wrote the keys under %s in etcd. Upgrade this one",
				prefix);
	else if (group && group != view->identity.group)
		database_report(
			error,
			"%s belongs to another standby group than the one under %s in etcd. "
			"Check standby.prefix. " FETCH_ANEW,
			path, prefix);
	else if (view->head.phase == PHASE(STARTING))
		database_report(error,
				"`tddrmd --standby-init` has not finished under %s in etcd. Wait "
				"for it, or run it again",
				prefix);
	else if (view->head.phase == PHASE(ENDED))
		return explain_end(prefix, &view->head, error);
	else if (view->head.entry < follower->copy.entry)
		database_report(error,
				"the journal in etcd ends at entry %" PRIu64
				", before this daemon's copy, so etcd has lost changes. Stop all "
				"the daemons, and " START_ANEW,
				view->head.entry, path, revision);
	else
		return FOLLOW_BEHIND;
	return FOLLOW_FATAL;
}

enum follow_result follower_verify(struct follower *follower, char error[ERROR_SIZE])
{
	struct view view;

	if (!remote_read_latest(&follower->remote, &view, NULL, error))
		return FOLLOW_TROUBLE;

	enum follow_result result = judge(follower, &view, error);
	if (result != FOLLOW_FATAL)
		follower->view = view;
	return result;
}

/* Gives the copy each commit that this page completes. */
static enum copy_result add_page(struct follower *follower, const struct page *page,
				 char error[ERROR_SIZE])
{
	for (const struct piece *piece = page->pieces; piece < page->pieces + page->count;
	     piece++) {
		const struct position *expected = &follower->next_piece;

		/* The rest of a commit is missing if it was trimmed between two pages. */
		if (piece->position.piece != expected->piece ||
		    (expected->piece && piece->position.entry != expected->entry))
			return COPY_GAP;
		buffer_append(&follower->pieces, piece->data, piece->size);
		follower->next_piece =
			(struct position){piece->position.entry, piece->position.piece + 1};
		if (follower->pieces.failed) {
			snprintf(error, ERROR_SIZE, "out of memory");
			return COPY_FAILED;
		}
		if (follower->next_piece.piece < piece->count)
			continue;

		enum copy_result result = copy_add(&follower->copy, &follower->pieces, error);
		forget_pieces(follower);
		if (result != COPY_ADDED)
			return result;
	}
	return COPY_ADDED;
}

static enum follow_result store_page(struct follower *follower, const struct page *page,
				     char error[ERROR_SIZE])
{
	/* The log that was there at this moment has a whole pass, but perhaps only at its end. */
	if (follower->needs_rebuild && !follower->rebuild_to)
		follower->rebuild_to = follower->view.head.entry;
	follower_unload(follower);

	enum copy_result result = add_page(follower, page, error);
	if (result == COPY_GAP && !follower->needs_rebuild) {
		log_notice("etcd no longer has the entry after %" PRIu64
			   ", the last of %s; a new copy will be fetched",
			   follower->copy.entry, follower->path);
		close_copy(follower);
		follower->needs_rebuild = true;
		return FOLLOW_MORE;
	}
	if (result == COPY_GAP)
		snprintf(error, ERROR_SIZE,
			 "the journal in etcd has a gap, or was trimmed faster than it could be "
			 "read");

	bool rebuilt = follower->needs_rebuild && follower->copy.entry >= follower->rebuild_to;
	if (result != COPY_ADDED || !copy_sync(&follower->copy, error) ||
	    (rebuilt && !finish_rebuild(follower, error))) {
		close_copy(follower);
		return FOLLOW_TROUBLE;
	}
	return page->more || follower->needs_rebuild ? FOLLOW_MORE : FOLLOW_BEHIND;
}

/* The log is read only as far as the head of the view before. Beyond the head there may be the
 * pieces of a large commit, which every step would otherwise fetch again. */
enum follow_result follower_step(struct follower *follower, char error[ERROR_SIZE])
{
	struct copy *copy = &follower->copy;
	struct view view;
	struct page page;

	if (!follower->view.identity.group) {
		enum follow_result result = follower_verify(follower, error);

		return result == FOLLOW_BEHIND ? FOLLOW_MORE : result;
	}
	if (!copy->store && !follower->needs_rebuild && !open_copy(follower, error))
		return FOLLOW_TROUBLE;
	if (!copy->store && !begin_rebuild(follower, error))
		return FOLLOW_TROUBLE;

	struct position from = follower->next_piece.piece ? follower->next_piece
							  : (struct position){copy->entry + 1, 0};
	if (!remote_read_log(&follower->remote, from, follower->view.head.entry, &view, &page,
			     error))
		return FOLLOW_TROUBLE;

	/* The member that was asked may only be behind the others. */
	if (judge(follower, &view, error) != FOLLOW_BEHIND)
		return follower_verify(follower, error);
	follower->view = view;

	enum follow_result result = page.count ? store_page(follower, &page, error) : FOLLOW_BEHIND;
	return result == FOLLOW_BEHIND && copy->entry == view.head.entry ? FOLLOW_LEVEL : result;
}

bool follower_open(struct follower *follower, const struct standby_settings *settings,
		   const char *path, char error[ERROR_SIZE])
{
	char target[PATH_MAX];

	if (!files_name(follower->path, path, "") || !files_resolve(target, path) ||
	    !files_name(follower->rebuild_path, target, REBUILDING)) {
		follower->rebuild_path[0] = '\0';
		return database_report(error, "cannot use %s: %s", path, strerror(errno));
	}
	return remote_open(&follower->remote, settings, error) &&
	       membership_read(path, &follower->membership, error) && open_copy(follower, error);
}

void follower_close(struct follower *follower)
{
	close_copy(follower);
	remote_close(&follower->remote);
}
