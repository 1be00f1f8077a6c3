/* The types of TS 25.331 that more than one file writes. Each function has its type's name. Where a
 * later release or 1.28 Mcps changes a type only a little, and adds -r4, -r7 or -LCR to its name,
 * one function writes all its forms. Comments name the fields as the ASN.1 does. */
#ifndef SIGNALLING_RRC_RRC_H
#define SIGNALLING_RRC_RRC_H

#include "signalling/common/values.h"

struct rrc {
	struct per *per;
	enum rrc_release release;
	const struct signalled_link *signalled;
};

/* The second alternative of the many choices between fdd and tdd. */
static inline void rrc_choose_tdd(struct per *per)
{
	per_choice(per, 1, 2);
}

/* cctrch.c: what the CCTrCHs of both directions have. */

/* Writes one slot of a CCTrCH: its IndividualTimeslotInfo and its codes. */
typedef void rrc_slot_writer(const struct rrc *rrc, const struct signalled_cctrch *item,
			     const struct cctrch_slot *slot);

void rrc_TFCS_IdentityPlain(struct per *per, unsigned cctrch_id);
void rrc_TimeInfo(struct per *per, const struct signalled_cctrch *item);
void rrc_CommonTimeslotInfo(struct per *per, const struct signalled_cctrch *item);
void rrc_TimeslotNumber(struct per *per, unsigned slot);
void rrc_IndividualTimeslotInfo(const struct rrc *rrc, const struct signalled_cctrch *item,
				const struct cctrch_slot *slot);
void rrc_CCTrCHListToRemove(struct per *per, const uint32_t *ids, size_t count);

/* These two are fields that have no type of their own. */
void rrc_tddOption(const struct rrc *rrc);
void rrc_moreTimeslots(const struct rrc *rrc, const struct signalled_cctrch *item,
		       rrc_slot_writer *write_slot);

/* ul_dpch_info.c and dl_information_per_rl.c. */
void rrc_UL_DPCH_Info(const struct rrc *rrc);
void rrc_DL_InformationPerRL(const struct rrc *rrc);

#endif
