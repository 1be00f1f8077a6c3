/* signal rrc, nbap, cell and hsdpa. The daemon encodes the message, and only when it has
 * answered is the file of --pcap touched, so a refusal leaves that file as it was. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/output.h"
#include "client/ctl/parameters_file.h"
#include "client/ctl/pcap_file.h"

static void *call_encoder(const void *request)
{
	void *response = connection_try(request);

	if (!response)
		parameters_file_fail_call(connection_error());
	return response;
}

static void write_pcap(enum pcap_protocol protocol, ProtobufCBinaryData message)
{
	pcap_file_open(false);
	pcap_file_add(protocol, message.data, message.len);
	pcap_file_close();
}

/* Returns the one message that was asked for. It is empty if the response lacks it. */
static ProtobufCBinaryData wanted_message(const Tddrm__V1__SignallingRequest *wanted,
					  const Tddrm__V1__LinkSignalling *signalling)
{
	if (signalling && wanted->rrc && signalling->rrc)
		return signalling->rrc->message;
	if (signalling && wanted->nbap_setup && signalling->nbap_setup)
		return signalling->nbap_setup->message;
	if (signalling && wanted->nbap_deletion)
		return signalling->nbap_deletion;
	return (ProtobufCBinaryData){0};
}

static void signal_link(const struct args *args, Tddrm__V1__SignallingRequest *wanted)
{
	Tddrm__V1__EncodeLinkRequest request = TDDRM__V1__ENCODE_LINK_REQUEST__INIT;
	bool has_pcap = pcap_file_configure(args);

	request.cell = arg_u32(&args->operands[0]);
	request.ue = (uint32_t)arg_number(&args->operands[1], 1, UINT32_MAX);
	request.if_revision = args_positive(args, "if-revision", UINT64_MAX);
	request.signalling = wanted;
	wanted->parameters = parameters_file_read(args, &tddrm__v1__link_parameters__descriptor);

	const Tddrm__V1__EncodeLinkResponse *response = call_encoder(&request);
	ProtobufCBinaryData message = wanted_message(wanted, response->signalling);
	if (message.len == 0)
		fail("the daemon's answer has no message");
	if (has_pcap)
		write_pcap(wanted->rrc ? PCAP_RRC_DL_DCCH : PCAP_NBAP, message);
	if (!pcap_file_is_stdout() && !output_json(response))
		describe_link_signalling(response->signalling);
}

static const struct flag signal_flags[] = {
	{"parameters", "FILE",
	 "What the message needs and tddrm does not know, in YAML or JSON; - is standard input. "
	 "The defaults suit a test bench.",
	 false},
	{"pcap", "FILE",
	 "Also write the message to a file that Wireshark opens. With -, only that is printed.",
	 false},
	{0},
};

static void run_signal_rrc(const struct args *args)
{
	Tddrm__V1__SignallingRequest wanted = TDDRM__V1__SIGNALLING_REQUEST__INIT;

	wanted.rrc = true;
	signal_link(args, &wanted);
}

static const struct flag link_flags[] = {
	{"if-revision", "N", "Refuse unless the link is at this revision.", false},
	{0},
};

const struct command cmd_signal_rrc = {
	.name = "signal rrc",
	.operands = "CELL UE",
	.summary = "Print the RRC that tells a UE its link",
	.description = "The message is a PhysicalChannelReconfiguration (TS 25.331). Its two IEs "
		       "follow, for an RNC to put in messages of its own, and then the link's "
		       "CCTrCHs. The parameters are the API's LinkParameters.",
	.groups = {{"The link", link_flags}, {"Files", signal_flags}},
	.examples = {{"UE 7's link in cell 1", "signal rrc 1 7"},
		     {"With your own parameters, for Wireshark",
		      "signal rrc 1 7 --parameters link.yaml --pcap rrc.pcap"}},
	.run = run_signal_rrc,
};

static void run_signal_nbap(const struct args *args)
{
	Tddrm__V1__SignallingRequest wanted = TDDRM__V1__SIGNALLING_REQUEST__INIT;

	wanted.nbap_deletion = args_has(args, "deletion");
	wanted.nbap_setup = !wanted.nbap_deletion;
	signal_link(args, &wanted);
}

static const struct flag nbap_flags[] = {
	{"deletion", NULL, "Print the link's deletion instead. The link may be gone.", false},
	{0},
};

const struct command cmd_signal_nbap = {
	.name = "signal nbap",
	.operands = "CELL UE",
	.summary = "Print the NBAP that sets up a link, or deletes it",
	.description = "The message, for the Node B, is a RadioLinkSetupRequestTDD (TS 25.433), "
		       "and the link's CCTrCHs follow it. The parameters are the API's "
		       "LinkParameters. Give the same ones to 'signal rrc'.",
	.groups = {{"The message", nbap_flags}, {"The link", link_flags}, {"Files", signal_flags}},
	.examples = {{"UE 7's link in cell 1", "signal nbap 1 7"},
		     {"Its deletion, for Wireshark",
		      "signal nbap 1 7 --deletion --pcap deletion.pcap"}},
	.run = run_signal_nbap,
};

static void signal_cell(const Tddrm__V1__EncodeCellRequest *request, bool has_pcap)
{
	const Tddrm__V1__EncodeCellResponse *response = call_encoder(request);
	ProtobufCBinaryData message =
		response->hsdpa ? response->hsdpa->message : response->nbap_setup;

	if (has_pcap)
		write_pcap(PCAP_NBAP, message);
	if (!pcap_file_is_stdout() && !output_json(response))
		describe_cell_signalling(response);
}

static void run_signal_cell(const struct args *args)
{
	Tddrm__V1__EncodeCellRequest request = TDDRM__V1__ENCODE_CELL_REQUEST__INIT;
	bool has_pcap = pcap_file_configure(args);

	request.cell = arg_u32(&args->operands[0]);
	request.parameters = parameters_file_read(args, &tddrm__v1__cell_parameters__descriptor);
	signal_cell(&request, has_pcap);
}

const struct command cmd_signal_cell = {
	.name = "signal cell",
	.operands = "CELL",
	.summary = "Print the NBAP that sets up a cell",
	.description = "The message, for the Node B, is a CellSetupRequestTDD (TS 25.433). The "
		       "parameters are the API's CellParameters.",
	.groups = {{"Files", signal_flags}},
	.examples = {{"Cell 1", "signal cell 1"},
		     {"For Wireshark", "signal cell 1 --pcap cell.pcap"}},
	.run = run_signal_cell,
};

static void run_signal_hsdpa(const struct args *args)
{
	Tddrm__V1__EncodeCellRequest request = TDDRM__V1__ENCODE_CELL_REQUEST__INIT;
	Tddrm__V1__HsdpaParameters defaults = TDDRM__V1__HSDPA_PARAMETERS__INIT;
	bool has_pcap = pcap_file_configure(args);

	request.cell = arg_u32(&args->operands[0]);
	request.hsdpa_parameters =
		parameters_file_read(args, &tddrm__v1__hsdpa_parameters__descriptor);
	if (!request.hsdpa_parameters)
		request.hsdpa_parameters = &defaults;
	if (args_has(args, "pools-only"))
		request.hsdpa_parameters->pools_only = true;
	signal_cell(&request, has_pcap);
}

static const struct flag hsdpa_flags[] = {
	{"pools-only", NULL, "Send only the pools, to a Node B that has the HS-SCCHs already.",
	 false},
	{0},
};

const struct command cmd_signal_hsdpa = {
	.name = "signal hsdpa",
	.operands = "CELL",
	.summary = "Print the NBAP that gives a cell its HSDPA",
	.description =
		"The message, for the Node B, is a "
		"PhysicalSharedChannelReconfigurationRequestTDD (TS 25.433). It has the "
		"cell's HS-PDSCH pools, and each HS-SCCH with its HS-SICH. The parameters are "
		"the API's HsdpaParameters.",
	.groups = {{"The message", hsdpa_flags}, {"Files", signal_flags}},
	.examples = {{"Cell 1", "signal hsdpa 1"},
		     {"After a plan has grown or shrunk a pool", "signal hsdpa 1 --pools-only"},
		     {"For Wireshark", "signal hsdpa 1 --pcap hsdpa.pcap"}},
	.run = run_signal_hsdpa,
};
