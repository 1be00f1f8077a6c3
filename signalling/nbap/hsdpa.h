/* What the files of PhysicalSharedChannelReconfigurationRequestTDD share. */
#ifndef SIGNALLING_NBAP_HSDPA_H
#define SIGNALLING_NBAP_HSDPA_H

#include "signalling/nbap/nbap.h"

/* All that the message is written from. The parameters are valid, and have their defaults. */
struct hsdpa {
	const struct cell *cell;
	struct hsdpa_parameters parameters;
	const struct nbap_hsdpa *channels;
};

/* The HS-SCCHs that the message adds, or those that it modifies. */
struct hs_scch_list {
	size_t count;
	const struct signalled_hs_scch *items[NBAP_MAX_HS_SCCHS_LCR];
};

/* A list of HS-SCCHs has room for 32, and any more go in a second list, which is an extension. This
 * gives the length of the first. */
static inline size_t first_list_length(size_t count)
{
	return count < NBAP_MAX_HS_SCCHS ? count : NBAP_MAX_HS_SCCHS;
}

/* In a cell that has several carriers, each pool and HS-SCCH must name its own
 * (TS 25.433 8.2.18.4). */
static inline bool names_carriers(const struct hsdpa *hsdpa)
{
	return cell_carrier_count(hsdpa->cell) > 1;
}

/* hs_pdsch.c. */
void nbap_HS_PDSCH_TDD_Information_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa);

/* hs_scch.c. */
void nbap_Add_To_HS_SCCH_Resource_Pool_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
						       const struct hs_scch_list *list);
void nbap_Modify_HS_SCCH_Resource_Pool_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
						       const struct hs_scch_list *list);
void nbap_Delete_From_HS_SCCH_Resource_Pool_PSCH_ReconfRqst(struct per *per, const uint32_t *ids,
							    size_t count);
void nbap_Delete_From_HS_SCCH_Resource_PoolExt_PSCH_ReconfRqst(struct per *per, const uint32_t *ids,
							       size_t count);

#endif
