/* Describes RRC and NBAP messages. Each has a line that names it, and then its octets in hex on one
 * line, so that they can be copied whole. */
#include "client/ctl/describe.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/table.h"
#include "proto/format/notation.h"

static void print_encoding(const char *name, const char *details, ProtobufCBinaryData octets)
{
	printf("%s, %s:\n  ", output_paint(stdout, STYLE_BOLD, name), details);
	for (size_t i = 0; i < octets.len; i++)
		printf("%02x", octets.data[i]);
	putchar('\n');
}

static void print_nbap(const char *name, ProtobufCBinaryData pdu)
{
	print_encoding(memory_format("NBAP %s", name),
		       memory_format("as an NBAP-PDU, %s", output_count(pdu.len, "octet")), pdu);
}

static void print_element(const char *type, uint32_t release, const Tddrm__V1__RrcElement *element)
{
	/* The types of Release 99, whose form is r3, have no suffix. */
	const char *suffix = release == 3 ? "" : memory_format("-r%u", release);

	if (element)
		print_encoding(memory_format("IE %s%s", type, suffix),
			       output_count(element->bits, "bit"), element->octets);
}

static void print_rrc(const Tddrm__V1__RrcReconfiguration *rrc)
{
	print_encoding("RRC PhysicalChannelReconfiguration",
		       memory_format("r%u, as a DL-DCCH-Message, %s", rrc->release,
				     output_count(rrc->message.len, "octet")),
		       rrc->message);
	print_element("UL-DPCH-Info", rrc->release, rrc->ul_dpch_info);
	print_element("DL-InformationPerRL", rrc->release, rrc->dl_information_per_rl);
}

static const char *describe_control(const Tddrm__V1__CctrchSlot *slot)
{
	if (slot->tfci)
		return slot->tpc ? "TFCI, TPC" : "TFCI";
	return slot->tpc ? "TPC" : "";
}

static const char *describe_activation(const Tddrm__V1__Cctrch *cctrch)
{
	if (describe_is_continuous(cctrch->frames))
		return "every frame";
	return memory_format("frames %s from CFN %u", notation_frames(cctrch->frames).text,
			     cctrch->activation_cfn);
}

static void add_cctrchs(struct table *table, const char *direction,
			Tddrm__V1__Cctrch *const *cctrchs, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		const Tddrm__V1__Cctrch *cctrch = cctrchs[i];

		for (size_t j = 0; j < cctrch->n_slots; j++) {
			const Tddrm__V1__CctrchSlot *slot = cctrch->slots[j];

			table_add(table, "%s CCTrCH %u\tTS%u\t%s\t%s\t%s", direction, cctrch->id,
				  slot->slot, describe_codes(slot->codes, slot->n_codes),
				  describe_control(slot), describe_activation(cctrch));
		}
	}
}

void describe_link_signalling(const Tddrm__V1__LinkSignalling *signalling)
{
	const Tddrm__V1__RrcReconfiguration *rrc = signalling->rrc;
	const Tddrm__V1__NbapRadioLinkSetup *setup = signalling->nbap_setup;
	struct table table = {0};

	if (rrc)
		print_rrc(rrc);
	if (setup)
		print_nbap("RadioLinkSetupRequestTDD", setup->message);
	if (signalling->nbap_deletion.len > 0)
		print_nbap("RadioLinkDeletionRequest", signalling->nbap_deletion);

	/* Both protocols have the same CCTrCHs. */
	if (rrc) {
		add_cctrchs(&table, "UL", rrc->uplink, rrc->n_uplink);
		add_cctrchs(&table, "DL", rrc->downlink, rrc->n_downlink);
	} else if (setup) {
		add_cctrchs(&table, "UL", setup->uplink, setup->n_uplink);
		add_cctrchs(&table, "DL", setup->downlink, setup->n_downlink);
	}
	table_print(&table);
}

static const char *describe_slot_codes(const Tddrm__V1__SlotCodes *place)
{
	return place ? memory_format("TS%u\t%s", place->slot,
				     describe_codes(place->codes, place->n_codes))
		     : "\t";
}

static void print_hsdpa(const Tddrm__V1__NbapHsdpa *hsdpa)
{
	struct table table = {0};

	print_nbap("PhysicalSharedChannelReconfigurationRequestTDD", hsdpa->message);
	for (size_t i = 0; i < hsdpa->n_hs_pdschs; i++)
		table_add(&table, "HS-PDSCH\tcarrier %u\t%s", hsdpa->hs_pdschs[i]->carrier,
			  describe_slot_codes(hsdpa->hs_pdschs[i]));
	for (size_t i = 0; i < hsdpa->n_hs_scchs; i++) {
		const Tddrm__V1__HsScch *item = hsdpa->hs_scchs[i];

		table_add(&table, "HS-SCCH %u\tcarrier %u\t%s\tHS-SICH\t%s\t%s", item->id,
			  item->hs_scch ? item->hs_scch->carrier : 0,
			  describe_slot_codes(item->hs_scch), describe_slot_codes(item->hs_sich),
			  item->modified ? "modified" : "added");
	}
	table_print(&table);
	for (size_t i = 0; i < hsdpa->n_deleted_hs_scch_ids; i++)
		printf("HS-SCCH %u is deleted.\n", hsdpa->deleted_hs_scch_ids[i]);
	if (hsdpa->n_hs_pdschs == 0)
		puts("The cell has no HS-PDSCH pool, so the message deletes the Node B's.");
}

void describe_cell_signalling(const Tddrm__V1__EncodeCellResponse *response)
{
	if (response->nbap_setup.len > 0)
		print_nbap("CellSetupRequestTDD", response->nbap_setup);
	if (response->hsdpa)
		print_hsdpa(response->hsdpa);
}
