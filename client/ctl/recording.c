/* The messages are encoded here and not by the daemon, which may have released a link by the time
 * its event arrives. An event has only the new state, so this file keeps the cells and links as the
 * recording has them. Comparing the old encodings with the new tells whether a change is one that
 * the UE or the Node B would hear of. */
#include "client/ctl/recording.h"

#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/pcap_file.h"
#include "proto/convert/convert.h"

#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Both of these are kept in trees of tsearch(3), and begin with their key. */
struct recorded_link {
	uint32_t ue;
	bool is_set_up; /* Its NBAP set-up is in the recording, so a deletion is due. */
	struct link link;
	struct channel channels[];
};

struct recorded_cell {
	uint32_t id;
	struct cell *cell; /* Only its configuration is used. */
	void *links;
};

/* The set-ups of a link. One protocol may be able to express a link that the other cannot. */
struct link_messages {
	bool has_nbap, has_rrc;
	struct nbap_radio_link_setup nbap;
	struct rrc_reconfiguration rrc;
	struct refusal nbap_refusal, rrc_refusal;
};

static const struct link_parameters link_defaults;
static const struct cell_parameters cell_defaults;

static void *cells;

static int compare_keys(const void *a, const void *b)
{
	uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;

	return (left > right) - (left < right);
}

static void *find(void *const *tree, uint32_t key)
{
	void **node = tfind(&key, tree, compare_keys);

	return node ? *node : NULL;
}

static bool same_octets(const struct encoding *a, const struct encoding *b)
{
	return a->size == b->size && memcmp(a->octets, b->octets, a->size) == 0;
}

static void record(enum pcap_protocol protocol, const struct encoding *message)
{
	pcap_file_add(protocol, message->octets, message->size);
}

static void report_link(const struct cell *cell, uint32_t ue, const char *what, const char *why)
{
	fprintf(stderr, "tddrmctl: the pcap lacks the %s of UE %u in cell %u: %s\n", what, ue,
		cell_id(cell), why);
}

static void encode_link(const struct cell *cell, const struct link *link,
			struct link_messages *messages)
{
	messages->has_nbap = signal_radio_link_setup(cell, link, &link_defaults, &messages->nbap,
						     &messages->nbap_refusal);
	messages->has_rrc = signal_rrc_reconfiguration(cell, link, &link_defaults, &messages->rrc,
						       &messages->rrc_refusal);
}

static bool same_link_messages(const struct cell *cell, const struct link *a, const struct link *b)
{
	static struct link_messages of_a, of_b; /* They are too large for the stack. */

	encode_link(cell, a, &of_a);
	encode_link(cell, b, &of_b);
	if (of_a.has_nbap != of_b.has_nbap || of_a.has_rrc != of_b.has_rrc)
		return false;
	return (!of_a.has_nbap || same_octets(&of_a.nbap.pdu.message, &of_b.nbap.pdu.message)) &&
	       (!of_a.has_rrc || same_octets(&of_a.rrc.message, &of_b.rrc.message));
}

/* The Node B comes first, because it must be listening before the UE sends. */
static void record_link_setup(const struct cell *cell, struct recorded_link *link)
{
	static struct link_messages messages;

	encode_link(cell, &link->link, &messages);
	link->is_set_up = messages.has_nbap;
	if (messages.has_nbap)
		record(PCAP_NBAP, &messages.nbap.pdu.message);
	if (messages.has_rrc)
		record(PCAP_RRC_DL_DCCH, &messages.rrc.message);

	if (!messages.has_nbap)
		report_link(cell, link->ue, messages.has_rrc ? "NBAP" : "NBAP and RRC",
			    messages.nbap_refusal.message);
	else if (!messages.has_rrc)
		report_link(cell, link->ue, "RRC", messages.rrc_refusal.message);
}

static void record_link_deletion(const struct cell *cell, struct recorded_link *link)
{
	struct nbap_pdu pdu;
	struct refusal refusal;

	if (!link->is_set_up)
		return;
	link->is_set_up = false;
	if (signal_radio_link_deletion(link->ue, &link_defaults, &pdu, &refusal))
		record(PCAP_NBAP, &pdu.message);
	else
		report_link(cell, link->ue, "deletion", refusal.message);
}

/* twalk_r visits an inner node three times. Its "postorder" is the visit between the two subtrees,
 * so these are the visits that go by rising key. */
static bool is_in_order(VISIT visit)
{
	return visit == postorder || visit == leaf;
}

static void visit_link_to_set_up(const void *node, VISIT visit, void *cell)
{
	if (is_in_order(visit))
		record_link_setup(cell, *(struct recorded_link *const *)node);
}

static void visit_link_to_delete(const void *node, VISIT visit, void *cell)
{
	if (is_in_order(visit))
		record_link_deletion(cell, *(struct recorded_link *const *)node);
}

static void visit_cell_to_empty(const void *node, VISIT visit, void *unused)
{
	const struct recorded_cell *cell = *(struct recorded_cell *const *)node;

	(void)unused;
	if (is_in_order(visit))
		twalk_r(cell->links, visit_link_to_delete, cell->cell);
}

static void forget_link(struct recorded_cell *cell, struct recorded_link *link)
{
	tdelete(link, &cell->links, compare_keys);
	free(link);
}

static void release_link(struct recorded_cell *cell, uint32_t ue)
{
	struct recorded_link *link = find(&cell->links, ue);

	if (link) {
		record_link_deletion(cell->cell, link);
		forget_link(cell, link);
	}
}

static struct recorded_link *keep_link(struct recorded_cell *cell, const struct link *link)
{
	size_t size = link->channel_count * sizeof(*link->channels);
	struct recorded_link *kept = memory_checked(calloc(1, sizeof(*kept) + size));

	kept->ue = link->ue;
	kept->link = *link;
	kept->link.channels = memcpy(kept->channels, link->channels, size);
	memory_checked(tsearch(kept, &cell->links, compare_keys));
	return kept;
}

static void put_link(struct recorded_cell *cell, const Tddrm__V1__Link *message)
{
	struct recorded_link *old = find(&cell->links, message->ue);
	struct grant grant;

	if (!convert_link(message, &grant)) {
		release_link(cell, message->ue);
		report_link(cell->cell, message->ue, "NBAP and RRC",
			    "this tddrmctl does not understand the link");
		return;
	}
	if (old && same_link_messages(cell->cell, &old->link, &grant.link)) {
		bool is_set_up = old->is_set_up;

		/* The change may still show in its messages once the cell has changed too. */
		forget_link(cell, old);
		keep_link(cell, &grant.link)->is_set_up = is_set_up;
		return;
	}
	release_link(cell, message->ue);
	record_link_setup(cell->cell, keep_link(cell, &grant.link));
}

static void free_cell(void *item)
{
	struct recorded_cell *cell = item;

	tdestroy(cell->links, free);
	cell_free(cell->cell);
	free(cell);
}

static void delete_cell(struct recorded_cell *cell)
{
	twalk_r(cell->links, visit_link_to_delete, cell->cell);
	tdelete(cell, &cells, compare_keys);
	free_cell(cell);
}

static bool same_cell_setup(const struct cell *a, const struct cell *b)
{
	struct nbap_pdu of_a, of_b;
	struct refusal refusal;

	if (cell_same_config(a, b))
		return true;
	return signal_cell_setup(a, &cell_defaults, &of_a, &refusal) &&
	       signal_cell_setup(b, &cell_defaults, &of_b, &refusal) &&
	       same_octets(&of_a.message, &of_b.message);
}

struct renumbering {
	const struct cell *from;
	const struct cell *to;
};

/* A link follows its carrier's UARFCN. The daemon has released those of a carrier that goes. */
static void visit_link_to_renumber(const void *node, VISIT visit, void *data)
{
	const struct renumbering *renumbering = data;
	struct link *link = &(*(struct recorded_link *const *)node)->link;

	if (!is_in_order(visit) || link->carrier >= cell_carrier_count(renumbering->from))
		return;

	int carrier = carrier_new_number(renumbering->from, renumbering->to, link->carrier);
	if (carrier >= 0)
		link->carrier = carrier;
}

static void report_cell(uint32_t id, const struct refusal *refusal)
{
	fprintf(stderr, "tddrmctl: the pcap lacks the set-up of cell %u: %s\n", id,
		refusal->message);
}

static bool has_pool(const struct nbap_hsdpa *hsdpa, unsigned carrier)
{
	for (size_t i = 0; i < hsdpa->pool_slot_count; i++)
		if (hsdpa->pool_slots[i].carrier == carrier)
			return true;
	return false;
}

/* Takes the Node B from the HSDPA of `old` to that of `cell`. The two have the same set-up, and so
 * the same carriers. `old` is NULL if the cell has just been set up. */
static void record_hsdpa(const struct cell *old, const struct cell *cell)
{
	static const struct hsdpa_parameters defaults;
	static struct nbap_hsdpa before, after;
	uint32_t ids[NBAP_MAX_HS_SCCHS_LCR], carriers[RADIO_MAX_CARRIERS];
	struct hsdpa_parameters change = {.existing_hs_scch_ids = ids,
					  .remove_pool_carriers = carriers};
	struct refusal refusal;

	if (!signal_hsdpa(cell, &defaults, &after, &refusal)) {
		fprintf(stderr, "tddrmctl: the pcap lacks the HSDPA of cell %u: %s\n",
			cell_id(cell), refusal.message);
		return;
	}
	if (!old || !signal_hsdpa(old, &defaults, &before, &refusal)) {
		if (after.pool_slot_count > 0 || after.hs_scch_count > 0)
			record(PCAP_NBAP, &after.pdu.message);
		return;
	}
	if (same_octets(&before.pdu.message, &after.pdu.message))
		return;
	for (size_t i = 0; i < before.hs_scch_count; i++)
		ids[change.existing_hs_scch_id_count++] = before.hs_scchs[i].id;
	for (unsigned carrier = 0; carrier < cell_carrier_count(cell); carrier++)
		if (has_pool(&before, carrier) && !has_pool(&after, carrier))
			carriers[change.remove_pool_carrier_count++] = carrier;
	if (signal_hsdpa(cell, &change, &after, &refusal))
		record(PCAP_NBAP, &after.pdu.message);
}

static void record_cell_setup(const struct cell *cell)
{
	struct nbap_pdu pdu;
	struct refusal refusal;

	if (!signal_cell_setup(cell, &cell_defaults, &pdu, &refusal)) {
		report_cell(cell_id(cell), &refusal);
		return;
	}
	record(PCAP_NBAP, &pdu.message);
	record_hsdpa(NULL, cell);
}

/* A cell that is set up afresh has no radio links, so those that stay are set up again too. They
 * take their carriers' new numbers first, and so the events that later tell of those change
 * nothing. */
static void put_cell(struct recorded_cell *recorded, const Tddrm__V1__Cell *message)
{
	struct refusal refusal;
	struct cell *cell;
	enum radio_result result = convert_cell(message, &cell, &refusal);

	if (result == RADIO_NO_MEMORY)
		fail_no_memory();
	/* A later release's daemon may have a cell that this program does not understand. */
	if (result == RADIO_REFUSED) {
		report_cell(message->id, &refusal);
		if (recorded)
			delete_cell(recorded);
		return;
	}
	if (!recorded) {
		recorded = memory_checked(calloc(1, sizeof(*recorded)));
		recorded->id = message->id;
		memory_checked(tsearch(recorded, &cells, compare_keys));
	}

	struct cell *old = recorded->cell;

	recorded->cell = cell;
	if (old)
		twalk_r(recorded->links, visit_link_to_renumber, &(struct renumbering){old, cell});
	if (!old || !same_cell_setup(old, cell)) {
		twalk_r(recorded->links, visit_link_to_delete, cell);
		record_cell_setup(cell);
		twalk_r(recorded->links, visit_link_to_set_up, cell);
	} else if (!cell_same_config(old, cell)) {
		record_hsdpa(old, cell);
	}
	cell_free(old);
}

void recording_add_event(const Tddrm__V1__Event *event)
{
	struct recorded_cell *cell = find(&cells, event->cell);

	if (event->kind_case == TDDRM__V1__EVENT__KIND_SETTINGS && event->settings->cell)
		put_cell(cell, event->settings->cell);
	else if (cell && event->kind_case == TDDRM__V1__EVENT__KIND_LINK)
		put_link(cell, event->link);
	else if (cell && event->kind_case == TDDRM__V1__EVENT__KIND_RELEASED_UE)
		release_link(cell, event->released_ue);
	else if (cell && event->kind_case == TDDRM__V1__EVENT__KIND_CELL_DELETED)
		delete_cell(cell);
}

void recording_restart(void)
{
	fputs("tddrmctl: the watch could not resume, so the pcap may lack some changes; it deletes "
	      "every link, and goes on from a new snapshot\n",
	      stderr);
	twalk_r(cells, visit_cell_to_empty, NULL);
	tdestroy(cells, free_cell);
	cells = NULL;
}
