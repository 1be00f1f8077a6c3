#include "signalling/common/defaults.h"

#include <assert.h>
#include <inttypes.h>

#include "radio/input.h"
#include "signalling/common/per.h"

bool defaults_fill(void *parameters, const struct parameter_info *table, struct refusal *refusal)
{
	for (const struct parameter_info *info = table; info->name; info++) {
		struct parameter *parameter = parameter_in(parameters, info);

		if (!parameter->present)
			parameter->value = info->usual;
		else if (parameter->value < info->least || parameter->value > info->most)
			return refuse_field(refusal, RULE_INVALID_FIELD, info->name,
					    "%" PRId64 " is not in %d..%d", parameter->value,
					    info->least, info->most);
	}
	return true;
}

bool defaults_fill_cctrch(struct cctrch_parameters *parameters, struct refusal *refusal)
{
	if (!defaults_fill(parameters, cctrch_parameter_info, refusal) ||
	    !validate_length("tfcs", parameters->tfcs_count, NBAP_MAX_TFCS, refusal))
		return false;

	unsigned tfci_bits = parameters->tfci_bits.value;

	if (tfci_bits & (tfci_bits - 1))
		return refuse_field(refusal, RULE_INVALID_FIELD, "tfci_bits",
				    "%u is not 4, 8, 16 or 32", tfci_bits);
	for (size_t i = 0; i < parameters->tfcs_count; i++) {
		struct tfc_parameters tfc = parameters->tfcs[i];

		if (!defaults_fill(&tfc, tfc_parameter_info, refusal))
			return refusal_within(refusal, "tfcs[%zu]", i);
	}
	return true;
}

static bool validate_cctrchs(const char *name, const struct cctrch_parameters *list, size_t count,
			     struct refusal *refusal)
{
	if (!validate_length(name, count, NBAP_MAX_CCTRCHS, refusal))
		return false;
	for (size_t i = 0; i < count; i++) {
		struct cctrch_parameters item = list[i];

		if (!defaults_fill_cctrch(&item, refusal))
			return refusal_within(refusal, "%s[%zu]", name, i);
	}
	return true;
}

bool validate_distinct(const char *name, const uint32_t *numbers, size_t count, unsigned limit,
		       struct refusal *refusal)
{
	if (!validate_length(name, count, limit, refusal))
		return false;
	for (size_t i = 0; i < count; i++) {
		if (!validate_range("", numbers[i], limit - 1, refusal))
			return refusal_within(refusal, "%s[%zu]", name, i);
		if (is_listed(numbers, i, numbers[i])) {
			refuse_invalid(refusal, RULE_INVALID_FIELD, "%u is listed twice",
				       numbers[i]);
			return refusal_within(refusal, "%s[%zu]", name, i);
		}
	}
	return true;
}

bool defaults_fill_link(struct link_parameters *parameters, struct refusal *refusal)
{
	return defaults_fill(parameters, link_parameter_info, refusal) &&
	       validate_cctrchs("uplink", parameters->uplink, parameters->uplink_count, refusal) &&
	       validate_cctrchs("downlink", parameters->downlink, parameters->downlink_count,
				refusal) &&
	       validate_distinct("remove_uplink", parameters->remove_uplink,
				 parameters->remove_uplink_count, RRC_MAX_CCTRCHS, refusal) &&
	       validate_distinct("remove_downlink", parameters->remove_downlink,
				 parameters->remove_downlink_count, RRC_MAX_CCTRCHS, refusal) &&
	       validate_length("dch_information", parameters->dch_information_size,
			       PER_MAX_OPEN_TYPE, refusal);
}

bool signal_validate_link_parameters(const struct link_parameters *parameters,
				     struct refusal *refusal)
{
	struct link_parameters filled = *parameters;

	return defaults_fill_link(&filled, refusal);
}

bool defaults_derive_id(void *parameters, const struct parameter_info *table, struct parameter *id,
			const char *owner, uint32_t number, struct refusal *refusal)
{
	const struct parameter_info *info = table;

	if (id->present)
		return true;
	while (info->name && parameter_in(parameters, info) != id)
		info++;
	assert(info->name && info->least == 0);
	if (number > (uint32_t)info->most)
		return refuse(refusal, RULE_NOT_SIGNALLABLE,
			      "%s %u cannot serve as NBAP's %s, which ends at %d, so give one",
			      owner, number, info->name, info->most);
	id->value = number;
	return true;
}
