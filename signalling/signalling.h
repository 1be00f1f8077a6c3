/* The RRC (TS 25.331) and NBAP (TS 25.433) that configure a UE and a Node B for a link or a cell.
 *
 * This is plain C with no I/O and no allocation, and each result depends on the arguments alone. A
 * link need not be in the cell, and any link is safe to give. The headers in this folder are the
 * interface. Below it, each named ASN.1 type that we send is written by a function of the same
 *name, with underscores for its dashes, and with rrc_ or nbap_ in front if other files call it.
 *
 * Each function returns false with one of two refusals, and its result is then of no use:
 *
 *	RULE_INVALID_FIELD	A parameter is bad. The path starts inside the parameters, as in
 *				"uplink[1].tfcs[0].ctfc", so add the rest with refusal_within.
 *	RULE_NOT_SIGNALLABLE	The protocol cannot express the link or the cell. The message names
 *				the limit, and there is no field.
 *
 * A result need not be initialised. It points into itself and into the link's channels, so do not
 * copy it. Those of links take about 100 KiB, of which a small link touches little. */
#ifndef SIGNALLING_SIGNALLING_H
#define SIGNALLING_SIGNALLING_H

#include "radio/cctrch.h"
#include "signalling/parameters.h"

enum {
	RRC_MAX_OCTETS = 1024,	     /* Eight CCTrCHs in each of 15 slots take under 800. */
	NBAP_MAX_OCTETS = 16392,     /* A header, and the longest value that needs no fragments. */
	NBAP_MAX_DPCH_OCTETS = 4096, /* 240 DPCHs, each in a slot of its own, take under 2,700. */
};

struct encoding {
	const uint8_t *octets;
	size_t size;
	size_t bits; /* Without the zeros that fill the last octet. */
};

struct signalled_cctrch {
	struct cctrch cctrch; /* Its direction, frames, slots and channels. */
	unsigned id;	      /* NBAP's CCTrCH ID. RRC's TFCS ID is one more. */

	/* The first CFN, from `start_cfn` on, at which its pattern begins. It is not sent for a
	 * CCTrCH that is in every frame. */
	unsigned activation_cfn;

	/* Only NBAP sets these. DPCH ids count up through the slots and their channels. The
	 * encoding is the value of IE 291 (uplink) or 79 at 3.84 Mcps, and of IE 470 or 74 at 1.28
	 * Mcps. */
	unsigned first_dpch_id;
	struct encoding dpch_information;

	struct cctrch_parameters parameters; /* With the defaults filled in. */
};

struct signalled_cctrchs {
	size_t count;
	struct signalled_cctrch items[NBAP_MAX_CCTRCHS];
};

/* The form of the message and of its IEs, whose types have the suffix -r4 or -r7, or none. */
enum rrc_release {
	RRC_R3 = 3, /* For 3.84 Mcps. */
	RRC_R4 = 4, /* For the primary carrier at 1.28 Mcps. */
	RRC_R7 = 7, /* For a secondary carrier. */
};

struct rrc_reconfiguration {
	enum rrc_release release;
	struct encoding message;      /* A DL-DCCH-Message, with no integrity protection. */
	struct encoding ul_dpch_info; /* Empty if no uplink CCTrCH is set up or removed. */
	struct encoding dl_information_per_rl;
	struct signalled_cctrchs uplink;
	struct signalled_cctrchs downlink;
	uint8_t storage[3][RRC_MAX_OCTETS];
};

struct nbap_pdu {
	struct encoding message;
	uint8_t storage[NBAP_MAX_OCTETS];
};

struct nbap_radio_link_setup {
	struct nbap_pdu pdu;
	struct signalled_cctrchs uplink;
	struct signalled_cctrchs downlink;
	uint8_t storage[NBAP_MAX_DPCH_OCTETS];
};

/* An HS-SCCH with its HS-SICH, which has the same id. The channels are the cell's. */
struct signalled_hs_scch {
	unsigned id;
	unsigned carrier;
	bool modified; /* The Node B has the id already. */
	const struct channel *first;
	const struct channel *second; /* NULL at 3.84 Mcps, where it has one code. */
	const struct channel *hs_sich;
};

/* One slot of a carrier's HS-PDSCH pool. */
struct signalled_pool_slot {
	unsigned carrier;
	const struct channel *channel; /* Any of its channels. They differ only in their codes. */
	uint32_t codes;		       /* Bit n: 16/(n + 1). */
};

struct nbap_hsdpa {
	struct nbap_pdu pdu;
	size_t pool_slot_count;
	struct signalled_pool_slot pool_slots[RADIO_MAX_CELL_SLOTS]; /* By carrier and slot. */
	size_t hs_scch_count;
	struct signalled_hs_scch hs_scchs[NBAP_MAX_HS_SCCHS_LCR]; /* By carrier, in plan order. */
	size_t deleted_count;
	uint32_t deleted_ids[NBAP_MAX_HS_SCCHS_LCR];
};

/* Refuses the parameters that would be bad for any link. Each encoder of a link does so too. */
bool signal_validate_link_parameters(const struct link_parameters *parameters,
				     struct refusal *refusal);

/* PhysicalChannelReconfiguration, and its two IEs for an RNC to put in messages of its own. */
bool signal_rrc_reconfiguration(const struct cell *cell, const struct link *link,
				const struct link_parameters *parameters,
				struct rrc_reconfiguration *result, struct refusal *refusal);

/* RadioLinkSetupRequestTDD, and each CCTrCH's DPCH Information. */
bool signal_radio_link_setup(const struct cell *cell, const struct link *link,
			     const struct link_parameters *parameters,
			     struct nbap_radio_link_setup *result, struct refusal *refusal);

/* RadioLinkDeletionRequest. It needs nothing of the link, which may be gone. */
bool signal_radio_link_deletion(uint32_t ue, const struct link_parameters *parameters,
				struct nbap_pdu *result, struct refusal *refusal);

/* CellSetupRequestTDD. */
bool signal_cell_setup(const struct cell *cell, const struct cell_parameters *parameters,
		       struct nbap_pdu *result, struct refusal *refusal);

/* PhysicalSharedChannelReconfigurationRequestTDD, with the cell's HS-PDSCH pools, HS-SCCHs and
 * HS-SICHs. The result points into the cell. It takes about 130 KiB of stack. */
bool signal_hsdpa(const struct cell *cell, const struct hsdpa_parameters *parameters,
		  struct nbap_hsdpa *result, struct refusal *refusal);

#endif
