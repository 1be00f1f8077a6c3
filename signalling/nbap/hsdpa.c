/* PhysicalSharedChannelReconfigurationRequestTDD, for a cell's HSDPA. This file finds the channels
 * in the cell and writes the top of the message. hs_pdsch.c and hs_scch.c write its IEs. */
#include "signalling/nbap/hsdpa.h"

#include "radio/view.h"
#include "signalling/common/defaults.h"
#include "signalling/common/signallable.h"

enum {
	ID_SFN = 268,
	ID_HS_PDSCH_TDD_INFORMATION = 526,
	ID_ADD_TO_HS_SCCH_RESOURCE_POOL = 527,
	ID_MODIFY_HS_SCCH_RESOURCE_POOL = 528,
	ID_DELETE_FROM_HS_SCCH_RESOURCE_POOL = 529,
	ID_DELETE_FROM_HS_SCCH_RESOURCE_POOL_EXT = 938,
};

static void SFN(struct per *per, int64_t sfn)
{
	per_integer(per, sfn, 0, RADIO_SFN_CYCLE - 1);
}

static void select_hs_scchs(const struct nbap_hsdpa *channels, bool modified,
			    struct hs_scch_list *list)
{
	list->count = 0;
	for (size_t i = 0; i < channels->hs_scch_count; i++)
		if (channels->hs_scchs[i].modified == modified)
			list->items[list->count++] = &channels->hs_scchs[i];
}

/* The Node B fails a message that has a configuration generation id and changes no HS-SCCH, and
 * also one that changes an HS-SCCH and has no such id (TS 25.433 8.2.18.4). */
static void PhysicalSharedChannelReconfigurationRequestTDD(struct per *per,
							   const struct hsdpa *hsdpa)
{
	const struct hsdpa_parameters *parameters = &hsdpa->parameters;
	const uint32_t *deleted_ids = hsdpa->channels->deleted_ids;
	size_t deleted = first_list_length(hsdpa->channels->deleted_count);
	size_t more_deleted = hsdpa->channels->deleted_count - deleted;
	struct hs_scch_list added, modified;

	select_hs_scchs(hsdpa->channels, false, &added);
	select_hs_scchs(hsdpa->channels, true, &modified);

	unsigned lists =
		(added.count > 0) + (modified.count > 0) + (deleted > 0) + (more_deleted > 0);

	per_no_extension(per);
	per_present(per, true); /* protocolExtensions */
	nbap_ProtocolIE_Container(per, 1 + parameters->sfn.present);
	NBAP_IE(per, ID_C_ID, REJECT, nbap_C_ID(per, parameters->c_id.value));
	if (parameters->sfn.present)
		NBAP_IE(per, ID_SFN, REJECT, SFN(per, parameters->sfn.value));

	nbap_ProtocolExtensionContainer(per, 1 + lists + (lists > 0));
	NBAP_EXTENSION(per, ID_HS_PDSCH_TDD_INFORMATION, REJECT,
		       nbap_HS_PDSCH_TDD_Information_PSCH_ReconfRqst(per, hsdpa));
	if (added.count > 0)
		NBAP_EXTENSION(
			per, ID_ADD_TO_HS_SCCH_RESOURCE_POOL, REJECT,
			nbap_Add_To_HS_SCCH_Resource_Pool_PSCH_ReconfRqst(per, hsdpa, &added));
	if (modified.count > 0)
		NBAP_EXTENSION(
			per, ID_MODIFY_HS_SCCH_RESOURCE_POOL, REJECT,
			nbap_Modify_HS_SCCH_Resource_Pool_PSCH_ReconfRqst(per, hsdpa, &modified));
	if (deleted > 0)
		NBAP_EXTENSION(per, ID_DELETE_FROM_HS_SCCH_RESOURCE_POOL, REJECT,
			       nbap_Delete_From_HS_SCCH_Resource_Pool_PSCH_ReconfRqst(
				       per, deleted_ids, deleted));
	if (lists > 0)
		NBAP_EXTENSION(per, ID_CONFIGURATION_GENERATION_ID, REJECT,
			       nbap_ConfigurationGenerationID(
				       per, parameters->configuration_generation_id.value));
	if (more_deleted > 0)
		NBAP_EXTENSION(per, ID_DELETE_FROM_HS_SCCH_RESOURCE_POOL_EXT, REJECT,
			       nbap_Delete_From_HS_SCCH_Resource_PoolExt_PSCH_ReconfRqst(
				       per, deleted_ids + deleted, more_deleted));
}

static unsigned max_hs_scchs(const struct cell *cell)
{
	return is_low_chip_rate(cell) ? NBAP_MAX_HS_SCCHS_LCR : NBAP_MAX_HS_SCCHS;
}

static void find_pool(const struct cell *cell, unsigned carrier, struct nbap_hsdpa *result)
{
	for (unsigned slot = 0; slot < cell_slot_count(cell); slot++) {
		struct signalled_pool_slot found = {.carrier = carrier};
		struct slot_walk walk = slot_walk_start(cell, carrier, slot);

		while (slot_walk_next(&walk) && !walk.link) {
			if (walk.channel->type == CHANNEL_HS_PDSCH) {
				found.channel = walk.channel;
				found.codes |= 1U << (walk.channel->code.index - 1);
			}
		}
		if (found.channel)
			result->pool_slots[result->pool_slot_count++] = found;
	}
}

/* The cell's channel for one code of an entry in its plan. Only the channel has the midamble. */
static const struct channel *find_channel(const struct cell *cell, unsigned carrier,
					  const struct common_channel_config *entry, size_t code)
{
	struct slot_walk walk = slot_walk_start(cell, carrier, entry->slot);

	while (slot_walk_next(&walk))
		if (walk.channel->type == entry->type &&
		    walk.channel->code.index == entry->codes[code].index)
			break;
	assert(walk.channel && walk.channel->type == entry->type);
	return walk.channel;
}

/* A carrier has as many HS-SICHs as HS-SCCHs, and they pair in the order of its plan. */
static bool find_hs_scchs(const struct cell *cell, struct nbap_hsdpa *result,
			  struct refusal *refusal)
{
	struct cell_config config;

	cell_get_config(cell, &config);
	for (unsigned carrier = 0; carrier < config.carrier_count; carrier++) {
		const struct common_channel_config *entries =
			config.carriers[carrier].common_channels;
		const struct common_channel_config *end =
			entries + config.carriers[carrier].common_channel_count;
		const struct common_channel_config *hs_sich = entries;

		for (const struct common_channel_config *entry = entries; entry < end; entry++) {
			if (entry->type != CHANNEL_HS_SCCH)
				continue;
			if (result->hs_scch_count == max_hs_scchs(cell))
				return refuse(refusal, RULE_NOT_SIGNALLABLE,
					      "cell %u has more than %u HS-SCCHs, which is the "
					      "most that NBAP allows",
					      cell_id(cell), max_hs_scchs(cell));
			while (hs_sich < end && hs_sich->type != CHANNEL_HS_SICH)
				hs_sich++;
			assert(hs_sich < end);
			result->hs_scchs[result->hs_scch_count++] = (struct signalled_hs_scch){
				.carrier = carrier,
				.first = find_channel(cell, carrier, entry, 0),
				.second = is_low_chip_rate(cell)
						  ? find_channel(cell, carrier, entry, 1)
						  : NULL,
				.hs_sich = find_channel(cell, carrier, hs_sich++, 0),
			};
		}
	}
	return true;
}

/* Gives the HS-SCCHs their ids, and compares those with the ids that the Node B has. */
static bool number_hs_scchs(const struct hsdpa_parameters *parameters, struct nbap_hsdpa *result,
			    struct refusal *refusal)
{
	bool in_cell[NBAP_MAX_HS_SCCHS_LCR] = {0};

	if (parameters->hs_scch_id_count > 0 &&
	    parameters->hs_scch_id_count != result->hs_scch_count)
		return refuse_field(refusal, RULE_INVALID_FIELD, "hs_scch_ids",
				    "%zu given, and the number of the cell's HS-SCCHs is %zu",
				    parameters->hs_scch_id_count, result->hs_scch_count);
	for (size_t i = 0; i < result->hs_scch_count; i++) {
		struct signalled_hs_scch *item = &result->hs_scchs[i];

		item->id = parameters->hs_scch_id_count > 0 ? parameters->hs_scch_ids[i] : i;
		item->modified = is_listed(parameters->existing_hs_scch_ids,
					   parameters->existing_hs_scch_id_count, item->id);
		in_cell[item->id] = true;
	}
	for (size_t i = 0; i < parameters->existing_hs_scch_id_count; i++)
		if (!in_cell[parameters->existing_hs_scch_ids[i]])
			result->deleted_ids[result->deleted_count++] =
				parameters->existing_hs_scch_ids[i];
	return true;
}

static bool validate_lists(const struct cell *cell, const struct hsdpa_parameters *parameters,
			   struct refusal *refusal)
{
	return validate_distinct("hs_scch_ids", parameters->hs_scch_ids,
				 parameters->hs_scch_id_count, max_hs_scchs(cell), refusal) &&
	       validate_distinct("existing_hs_scch_ids", parameters->existing_hs_scch_ids,
				 parameters->existing_hs_scch_id_count, max_hs_scchs(cell),
				 refusal) &&
	       validate_distinct("remove_pool_carriers", parameters->remove_pool_carriers,
				 parameters->remove_pool_carrier_count, cell_carrier_count(cell),
				 refusal);
}

/* A message cannot both give a carrier a pool and remove it. */
static bool validate_removals(const struct hsdpa_parameters *parameters,
			      const struct nbap_hsdpa *result, struct refusal *refusal)
{
	for (size_t i = 0; i < parameters->remove_pool_carrier_count; i++) {
		for (size_t j = 0; j < result->pool_slot_count; j++) {
			if (result->pool_slots[j].carrier != parameters->remove_pool_carriers[i])
				continue;
			refuse_invalid(refusal, RULE_INVALID_FIELD,
				       "carrier %u still has an HS-PDSCH pool",
				       result->pool_slots[j].carrier);
			return refusal_within(refusal, "remove_pool_carriers[%zu]", i);
		}
	}
	return true;
}

bool signal_hsdpa(const struct cell *cell, const struct hsdpa_parameters *parameters,
		  struct nbap_hsdpa *result, struct refusal *refusal)
{
	static const struct procedure reconfiguration = {37, DD_MODE_TDD, DISCRIMINATOR_COMMON};
	struct hsdpa hsdpa = {cell, *parameters, result};
	struct hsdpa_parameters *filled = &hsdpa.parameters;

	if (!defaults_fill(filled, hsdpa_parameter_info, refusal) ||
	    !validate_lists(cell, filled, refusal) || !cell_is_signallable(cell, refusal) ||
	    !defaults_derive_id(filled, hsdpa_parameter_info, &filled->c_id, "cell", cell_id(cell),
				refusal))
		return false;

	result->pool_slot_count = result->hs_scch_count = result->deleted_count = 0;
	for (unsigned carrier = 0; carrier < cell_carrier_count(cell); carrier++)
		find_pool(cell, carrier, result);
	if (!validate_removals(filled, result, refusal))
		return false;
	if (!filled->pools_only &&
	    (!find_hs_scchs(cell, result, refusal) || !number_hs_scchs(filled, result, refusal)))
		return false;

	struct per per;
	size_t start = nbap_begin_pdu(&per, &result->pdu, &reconfiguration,
				      filled->nbap_transaction_id.value);

	PhysicalSharedChannelReconfigurationRequestTDD(&per, &hsdpa);
	return nbap_end_pdu(&per, &result->pdu, start, refusal);
}
