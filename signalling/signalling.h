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

#endif
