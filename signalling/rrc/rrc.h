/* The types of TS 25.331 that are written in one file and used in another. A function whose name
 * has capitals writes the type of that name, and comments name the fields as the ASN.1 does.
 *
 * The types with no suffix serve 3.84 Mcps. Those that end in -r4 serve the primary carrier at 1.28
 * Mcps, and those that end in -r7 a secondary carrier. */
#ifndef SIGNALLING_RRC_RRC_H
#define SIGNALLING_RRC_RRC_H

#include "signalling/common/values.h"

struct rrc {
	struct per *per;
	const struct signalled_link *signalled;
};

/* The second alternative of the many choices between fdd and tdd. */
static inline void rrc_choose_tdd(struct per *per)
{
	per_choice(per, 1, 2);
}

/* Writes one of the forms of UL-CCTrCH or DL-CCTrCh. */
typedef void rrc_cctrch_writer(const struct rrc *rrc, const struct signalled_cctrch *item);

/* cctrch.c: what the CCTrCHs of both directions have. */
void rrc_TFCS_IdentityPlain(struct per *per, unsigned cctrch_id);
void rrc_TimeInfo(struct per *per, const struct signalled_cctrch *item);
void rrc_CommonTimeslotInfo(struct per *per, const struct signalled_cctrch *item);

/* Every list of CCTrCHs is a SEQUENCE (SIZE (1..maxCCTrCH)) OF its items, or of their ids. */
void rrc_write_cctrchs(const struct rrc *rrc, const struct signalled_cctrchs *list,
		       rrc_cctrch_writer *write_item);
void rrc_write_cctrch_ids(struct per *per, const uint32_t *ids, size_t count);

/* timeslots.c: a CCTrCH's slots, with their midambles and codes. */
void rrc_TimeslotNumber(struct per *per, unsigned slot);
void rrc_UplinkTimeslotsCodes(const struct rrc *rrc, const struct signalled_cctrch *item);
void rrc_UplinkTimeslotsCodes_LCR_r4(const struct rrc *rrc, const struct signalled_cctrch *item);
void rrc_UplinkTimeslotsCodes_LCR_r7(const struct rrc *rrc, const struct signalled_cctrch *item);
void rrc_DownlinkTimeslotsCodes(const struct rrc *rrc, const struct signalled_cctrch *item);
void rrc_DownlinkTimeslotsCodes_LCR_r4(const struct rrc *rrc, const struct signalled_cctrch *item);

/* ul_dpch_info.c. */
void rrc_UL_DPCH_Info(const struct rrc *rrc);
void rrc_UL_DPCH_Info_r4(const struct rrc *rrc);
void rrc_UL_DPCH_Info_r7(const struct rrc *rrc);

/* dl_information_per_rl.c. */
void rrc_DL_InformationPerRL(const struct rrc *rrc);
void rrc_DL_InformationPerRL_r4(const struct rrc *rrc);
void rrc_DL_InformationPerRL_r7(const struct rrc *rrc);

#endif
