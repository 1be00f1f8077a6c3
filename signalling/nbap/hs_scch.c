/* The HS-SCCHs that a Node B is to add, modify and delete, each with its HS-SICH. A modification
 * gives every field, so it does not depend on what the Node B had. */
#include "signalling/nbap/hsdpa.h"

enum {
	ID_EXTENDED_HS_SCCH_ID = 935,
	ID_EXTENDED_HS_SICH_ID = 936,
	ID_HS_SCCH_INFORMATION_EXT_LCR = 939,
	ID_HS_SCCH_INFORMATION_MODIFY_EXT_LCR = 940,

	MAX_HS_SCCHS_IN_EXT = NBAP_MAX_HS_SCCHS_LCR - NBAP_MAX_HS_SCCHS,
};

/* An id above 31 goes in an extension. The field of the plain id is mandatory, and is then 0. */
static bool is_extended(unsigned id)
{
	return id >= NBAP_MAX_HS_SCCHS;
}

static void HS_SCCH_ID(struct per *per, unsigned id)
{
	per_integer(per, is_extended(id) ? 0 : id, 0, NBAP_MAX_HS_SCCHS - 1);
}

static void HS_SICH_ID(struct per *per, unsigned id)
{
	HS_SCCH_ID(per, id);
}

static void Extended_HS_SCCH_ID(struct per *per, unsigned id)
{
	per_integer(per, id, NBAP_MAX_HS_SCCHS, NBAP_MAX_HS_SCCHS_LCR - 1);
}

static void Extended_HS_SICH_ID(struct per *per, unsigned id)
{
	Extended_HS_SCCH_ID(per, id);
}

typedef void item_writer(struct per *per, const struct hsdpa *hsdpa,
			 const struct signalled_hs_scch *item);

static void write_first_list(struct per *per, const struct hsdpa *hsdpa,
			     const struct hs_scch_list *list, item_writer *write_item)
{
	size_t count = first_list_length(list->count);

	per_integer(per, (int64_t)count, 1, NBAP_MAX_HS_SCCHS);
	for (size_t i = 0; i < count; i++)
		write_item(per, hsdpa, list->items[i]);
}

static void write_second_list(struct per *per, const struct hsdpa *hsdpa,
			      const struct hs_scch_list *list, item_writer *write_item)
{
	per_integer(per, (int64_t)list->count - NBAP_MAX_HS_SCCHS, 1, MAX_HS_SCCHS_IN_EXT);
	for (size_t i = NBAP_MAX_HS_SCCHS; i < list->count; i++)
		write_item(per, hsdpa, list->items[i]);
}

/* 3.84 Mcps. */

/* The fields that place an HS-SCCH or an HS-SICH. */
static void write_place(struct per *per, const struct hsdpa *hsdpa, const struct channel *channel)
{
	nbap_TimeSlot(per, channel->slot);
	nbap_MidambleShiftAndBurstType(per, midamble_values(hsdpa->cell, 0, channel));
	nbap_TDD_ChannelisationCode(per, channel->code);
}

static void HS_SICH_Information_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
						const struct signalled_hs_scch *item)
{
	nbap_plain_sequence(per);
	HS_SICH_ID(per, item->id);
	write_place(per, hsdpa, item->hs_sich);
}

static void HS_SCCH_InformationItem_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
						    const struct signalled_hs_scch *item)
{
	nbap_plain_sequence(per);
	HS_SCCH_ID(per, item->id);
	write_place(per, hsdpa, item->first);
	nbap_DL_Power(per, hsdpa->parameters.hs_scch_max_power.value);
	HS_SICH_Information_PSCH_ReconfRqst(per, hsdpa, item);
}

static void HS_SCCH_Information_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
						const struct hs_scch_list *list)
{
	write_first_list(per, hsdpa, list, HS_SCCH_InformationItem_PSCH_ReconfRqst);
}

static void HS_SICH_InformationModify_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
						      const struct signalled_hs_scch *item)
{
	per_no_extension(per);
	per_all_present(per, 3); /* timeSlot to tdd-ChannelisationCode */
	per_absent(per, 1);	 /* iE-Extensions */
	HS_SICH_ID(per, item->id);
	write_place(per, hsdpa, item->hs_sich);
}

static void HS_SCCH_InformationModifyItem_PSCH_ReconfRqst(struct per *per,
							  const struct hsdpa *hsdpa,
							  const struct signalled_hs_scch *item)
{
	per_no_extension(per);
	per_all_present(per, 5); /* timeSlot to hS-SICH-Information */
	per_absent(per, 1);	 /* iE-Extensions */
	HS_SCCH_ID(per, item->id);
	write_place(per, hsdpa, item->first);
	nbap_DL_Power(per, hsdpa->parameters.hs_scch_max_power.value);
	HS_SICH_InformationModify_PSCH_ReconfRqst(per, hsdpa, item);
}

static void HS_SCCH_InformationModify_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
						      const struct hs_scch_list *list)
{
	write_first_list(per, hsdpa, list, HS_SCCH_InformationModifyItem_PSCH_ReconfRqst);
}

/* 1.28 Mcps. */

static void write_place_lcr(struct per *per, const struct hsdpa *hsdpa, unsigned carrier,
			    const struct channel *channel)
{
	nbap_TimeSlotLCR(per, channel->slot);
	nbap_MidambleShiftLCR(per, midamble_values(hsdpa->cell, carrier, channel));
	nbap_TDD_ChannelisationCode(per, channel->code);
}

/* An HS-SICH has the same fields whether it is added or modified. */
static void write_hs_sich_fields(struct per *per, const struct hsdpa *hsdpa,
				 const struct signalled_hs_scch *item)
{
	HS_SICH_ID(per, item->id);
	write_place_lcr(per, hsdpa, item->carrier, item->hs_sich);
	if (!is_extended(item->id))
		return;
	nbap_ProtocolExtensionContainer(per, 1);
	NBAP_EXTENSION(per, ID_EXTENDED_HS_SICH_ID, IGNORE, Extended_HS_SICH_ID(per, item->id));
}

static unsigned count_extensions(const struct hsdpa *hsdpa, const struct signalled_hs_scch *item)
{
	return is_extended(item->id) + names_carriers(hsdpa);
}

/* An added HS-SCCH and a modified one differ only in the type of their HS-SICH. */
static void write_hs_scch_fields(struct per *per, const struct hsdpa *hsdpa,
				 const struct signalled_hs_scch *item, item_writer *write_hs_sich)
{
	HS_SCCH_ID(per, item->id);
	write_place_lcr(per, hsdpa, item->carrier, item->first);
	nbap_TDD_ChannelisationCode(per, item->second->code);
	nbap_DL_Power(per, hsdpa->parameters.hs_scch_max_power.value);
	write_hs_sich(per, hsdpa, item);
	if (count_extensions(hsdpa, item) > 0)
		nbap_ProtocolExtensionContainer(per, count_extensions(hsdpa, item));
	if (is_extended(item->id))
		NBAP_EXTENSION(per, ID_EXTENDED_HS_SCCH_ID, IGNORE,
			       Extended_HS_SCCH_ID(per, item->id));
	if (names_carriers(hsdpa))
		NBAP_EXTENSION(per, ID_UARFCN_FOR_NT, IGNORE,
			       nbap_UARFCN(per, cell_uarfcn(hsdpa->cell, item->carrier)));
}

static void HS_SICH_Information_LCR_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
						    const struct signalled_hs_scch *item)
{
	per_no_extension(per);
	per_present(per, is_extended(item->id)); /* iE-Extensions */
	write_hs_sich_fields(per, hsdpa, item);
}

static void HS_SCCH_InformationItem_LCR_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
							const struct signalled_hs_scch *item)
{
	per_no_extension(per);
	per_present(per, count_extensions(hsdpa, item) > 0); /* iE-Extensions */
	write_hs_scch_fields(per, hsdpa, item, HS_SICH_Information_LCR_PSCH_ReconfRqst);
}

static void HS_SCCH_Information_LCR_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
						    const struct hs_scch_list *list)
{
	write_first_list(per, hsdpa, list, HS_SCCH_InformationItem_LCR_PSCH_ReconfRqst);
}

static void HS_SCCH_InformationExt_LCR_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
						       const struct hs_scch_list *list)
{
	write_second_list(per, hsdpa, list, HS_SCCH_InformationItem_LCR_PSCH_ReconfRqst);
}

static void HS_SICH_InformationModify_LCR_PSCH_ReconfRqst(struct per *per,
							  const struct hsdpa *hsdpa,
							  const struct signalled_hs_scch *item)
{
	per_no_extension(per);
	per_all_present(per, 3);		 /* timeSlotLCR to tdd-ChannelisationCode */
	per_present(per, is_extended(item->id)); /* iE-Extensions */
	write_hs_sich_fields(per, hsdpa, item);
}

static void HS_SCCH_InformationModifyItem_LCR_PSCH_ReconfRqst(struct per *per,
							      const struct hsdpa *hsdpa,
							      const struct signalled_hs_scch *item)
{
	per_no_extension(per);
	per_all_present(per, 6); /* timeSlotLCR to hS-SICH-Information-LCR */
	per_present(per, count_extensions(hsdpa, item) > 0); /* iE-Extensions */
	write_hs_scch_fields(per, hsdpa, item, HS_SICH_InformationModify_LCR_PSCH_ReconfRqst);
}

static void HS_SCCH_InformationModify_LCR_PSCH_ReconfRqst(struct per *per,
							  const struct hsdpa *hsdpa,
							  const struct hs_scch_list *list)
{
	write_first_list(per, hsdpa, list, HS_SCCH_InformationModifyItem_LCR_PSCH_ReconfRqst);
}

static void HS_SCCH_InformationModifyExt_LCR_PSCH_ReconfRqst(struct per *per,
							     const struct hsdpa *hsdpa,
							     const struct hs_scch_list *list)
{
	write_second_list(per, hsdpa, list, HS_SCCH_InformationModifyItem_LCR_PSCH_ReconfRqst);
}

/* Both chip rates. */

/* An addition and a modification each have a list for 3.84 Mcps, one for 1.28 Mcps and extensions,
 * all of which are OPTIONAL. */
static void begin_resource_pool(struct per *per, const struct hsdpa *hsdpa,
				const struct hs_scch_list *list)
{
	per_no_extension(per);
	per_present(per, !is_low_chip_rate(hsdpa->cell));
	per_present(per, is_low_chip_rate(hsdpa->cell));
	per_present(per, list->count > NBAP_MAX_HS_SCCHS);
}

void nbap_Add_To_HS_SCCH_Resource_Pool_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
						       const struct hs_scch_list *list)
{
	begin_resource_pool(per, hsdpa, list);
	if (is_low_chip_rate(hsdpa->cell))
		HS_SCCH_Information_LCR_PSCH_ReconfRqst(per, hsdpa, list);
	else
		HS_SCCH_Information_PSCH_ReconfRqst(per, hsdpa, list);
	if (list->count <= NBAP_MAX_HS_SCCHS)
		return;
	nbap_ProtocolExtensionContainer(per, 1);
	NBAP_EXTENSION(per, ID_HS_SCCH_INFORMATION_EXT_LCR, IGNORE,
		       HS_SCCH_InformationExt_LCR_PSCH_ReconfRqst(per, hsdpa, list));
}

void nbap_Modify_HS_SCCH_Resource_Pool_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
						       const struct hs_scch_list *list)
{
	begin_resource_pool(per, hsdpa, list);
	if (is_low_chip_rate(hsdpa->cell))
		HS_SCCH_InformationModify_LCR_PSCH_ReconfRqst(per, hsdpa, list);
	else
		HS_SCCH_InformationModify_PSCH_ReconfRqst(per, hsdpa, list);
	if (list->count <= NBAP_MAX_HS_SCCHS)
		return;
	nbap_ProtocolExtensionContainer(per, 1);
	NBAP_EXTENSION(per, ID_HS_SCCH_INFORMATION_MODIFY_EXT_LCR, IGNORE,
		       HS_SCCH_InformationModifyExt_LCR_PSCH_ReconfRqst(per, hsdpa, list));
}

static void Delete_From_HS_SCCH_Resource_PoolItem_PSCH_ReconfRqst(struct per *per, unsigned id)
{
	per_no_extension(per);
	per_present(per, is_extended(id)); /* iE-Extensions */
	HS_SCCH_ID(per, id);
	if (!is_extended(id))
		return;
	nbap_ProtocolExtensionContainer(per, 1);
	NBAP_EXTENSION(per, ID_EXTENDED_HS_SCCH_ID, IGNORE, Extended_HS_SCCH_ID(per, id));
}

void nbap_Delete_From_HS_SCCH_Resource_Pool_PSCH_ReconfRqst(struct per *per, const uint32_t *ids,
							    size_t count)
{
	per_integer(per, (int64_t)count, 1, NBAP_MAX_HS_SCCHS);
	for (size_t i = 0; i < count; i++)
		Delete_From_HS_SCCH_Resource_PoolItem_PSCH_ReconfRqst(per, ids[i]);
}

void nbap_Delete_From_HS_SCCH_Resource_PoolExt_PSCH_ReconfRqst(struct per *per, const uint32_t *ids,
							       size_t count)
{
	per_integer(per, (int64_t)count, 1, MAX_HS_SCCHS_IN_EXT);
	for (size_t i = 0; i < count; i++)
		Delete_From_HS_SCCH_Resource_PoolItem_PSCH_ReconfRqst(per, ids[i]);
}
