/* What the messages need and tddrm does not know, as a client gave it. Nothing here has been
 * validated: the encoders refuse what is out of range, and name the field as it is named here.
 *
 * A struct of zeros asks for every default. The defaults are legal values for a test bench, and no
 * radio design. parameters.c has each number's range and default. A parameter that does not apply
 * to the message, the chip rate or the direction must still be in range, but is not sent.
 *
 * Numbers are in the units of the ASN.1, so powers are in 0.1 dB. Lists are borrowed. */
#ifndef SIGNALLING_PARAMETERS_H
#define SIGNALLING_PARAMETERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	RRC_MAX_CCTRCHS = 8, /* In each direction. */
	NBAP_MAX_CCTRCHS = 16,
	NBAP_MAX_DPCHS = 240,	     /* In a radio link. */
	NBAP_MAX_HS_SCCHS = 32,	     /* In a cell at 3.84 Mcps. */
	NBAP_MAX_HS_SCCHS_LCR = 256, /* With the extended ids of 1.28 Mcps. */
	NBAP_MAX_TFCS = 1024,
	NBAP_MAX_CTFC = 16777215,
};

/* A number that may be absent. It is wide enough for any signed or unsigned field of 32 bits. */
struct parameter {
	bool present;
	int64_t value;
};

/* A transport format combination. In the uplink its gain is signalled if `gain_factor` is present,
 * and `reference` then makes it a reference for others. Otherwise it is computed from `reference`.
 */
struct tfc_parameters {
	struct parameter ctfc;
	struct parameter gain_factor;
	struct parameter reference;
};

struct cctrch_parameters {
	/* For both protocols. */
	struct parameter id; /* NBAP's CCTrCH ID. RRC's TFCS ID is one more. */
	struct parameter tfci_bits;
	struct parameter puncturing_limit; /* 40% + 4% for each step. */
	struct parameter ss_tpc_symbols;   /* Where a slot has them: 1 for one, 2 for 16/SF. */
	struct parameter tpc_cctrch_id;	   /* Downlink: the uplink CCTrCH paired with it for TPC. */
	bool timeslot_interleaving; /* The second interleaving is by slot, and not by frame. */

	/* For RRC's uplink. */
	struct parameter rrc_target_sir;
	bool dynamic_sf;

	/* For NBAP. */
	struct parameter first_dpch_id; /* The CCTrCH's other DPCHs count up from it. */
	struct parameter nbap_sir_target;
	struct parameter tpc_step_db;
	size_t tfcs_count; /* 0: CTFCs 0 and 1, which are those of the default DCH. */
	const struct tfc_parameters *tfcs;
};

/* Give the same to both protocols, so that the UE and the Node B are told the same. */
struct link_parameters {
	/* For both protocols. Item i of a list is for the direction's CCTrCH i, in the order of
	 * radio/cctrch.h. A list may leave out the last ones. */
	struct parameter frame_offset;
	struct parameter start_cfn;
	size_t uplink_count;
	const struct cctrch_parameters *uplink;
	size_t downlink_count;
	const struct cctrch_parameters *downlink;

	/* For RRC. The lists have the ids of CCTrCHs that the UE has, and is to give up. */
	struct parameter rrc_transaction_id;
	bool pccpch_tstd; /* As in the cell's set-up. */
	size_t remove_uplink_count;
	const uint32_t *remove_uplink;
	size_t remove_downlink_count;
	const uint32_t *remove_downlink;

	/* For NBAP's set-up and deletion. */
	struct parameter nbap_transaction_id; /* It has the short form up to 127. */
	struct parameter crnc_context_id;
	struct parameter rl_id;

	/* For NBAP's set-up. */
	struct parameter c_id;
	struct parameter special_burst_scheduling;
	struct parameter initial_dl_power;
	struct parameter max_dl_power;
	struct parameter min_dl_power;
	struct parameter ul_sync_step;
	struct parameter ul_sync_frequency;
	bool dpch_tstd;

	/* An encoded DCH-TDD-Information, which is sent as it is. Without one, a link that has one
	 * CCTrCH each way gets a default DCH, and any other gets none. */
	size_t dch_information_size;
	const uint8_t *dch_information;

	/* For NBAP's deletion. */
	struct parameter node_b_context_id;
};

struct cell_parameters {
	struct parameter nbap_transaction_id;
	struct parameter local_cell_id;
	struct parameter c_id;
	struct parameter configuration_generation_id;
	struct parameter max_transmission_power;
	struct parameter n_insync_ind;
	struct parameter n_outsync_ind;
	struct parameter t_rlfailure;
	bool closed_loop_diversity;
	bool timing_advance;
	struct parameter pccpch_id;
	struct parameter pccpch_power;

	/* For 1.28 Mcps. */
	bool pccpch_tstd;
	struct parameter dwpch_id;
	struct parameter dwpch_power;
	bool dwpch_tstd;

	/* For 3.84 Mcps. */
	struct parameter sch_id;
	struct parameter sch_power;
	bool sch_tstd;
};

struct hsdpa_parameters {
	struct parameter nbap_transaction_id;
	struct parameter c_id;
	struct parameter configuration_generation_id;
	struct parameter sfn;
	struct parameter total_power;
	struct parameter hs_scch_max_power;

	/* The ids of all the cell's HS-SCCHs, by carrier and then in plan order, or of none. */
	size_t hs_scch_id_count;
	const uint32_t *hs_scch_ids;

	/* For a Node B that has HSDPA in the cell already. */
	bool pools_only;
	size_t existing_hs_scch_id_count;
	const uint32_t *existing_hs_scch_ids;
	size_t remove_pool_carrier_count;
	const uint32_t *remove_pool_carriers;
};

#define PARAMETER_DERIVED INT32_MIN

/* One `struct parameter` of a struct above. */
struct parameter_info {
	const char *name;
	size_t offset;
	int32_t least;
	int32_t most;
	int32_t usual; /* The default, or PARAMETER_DERIVED if it follows from the cell or link. */
};

/* Each ends with a row that has no name. */
extern const struct parameter_info tfc_parameter_info[];
extern const struct parameter_info cctrch_parameter_info[];
extern const struct parameter_info link_parameter_info[];
extern const struct parameter_info cell_parameter_info[];
extern const struct parameter_info hsdpa_parameter_info[];

static inline struct parameter *parameter_in(void *parameters, const struct parameter_info *info)
{
	return (struct parameter *)((char *)parameters + info->offset);
}

#endif
