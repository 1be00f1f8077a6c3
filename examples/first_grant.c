/* Admits a voice call of UE 7 to cell 1.
 *
 *	cc first_grant.c $(pkg-config --cflags --libs tddrm) -o first_grant */
#include <stdio.h>
#include <tddrm.h>

int main(void)
{
	Tddrm__V1__Demand voice = TDDRM__V1__DEMAND__INIT, *demands[] = {&voice};
	Tddrm__V1__AllocateRequest request = TDDRM__V1__ALLOCATE_REQUEST__INIT;
	Tddrm__V1__AllocateResponse *granted = NULL;
	struct tddrm *client;

	voice.bearer = "amr12.2";
	request.cell = 1, request.ue = 7, request.demands = demands, request.n_demands = 1;
	struct tddrm_error *error = tddrm_open(NULL, &client);
	if (!error)
		error = tddrm_allocate(client, &request, &granted, 0);
	if (error)
		fprintf(stderr, "%s\n", error->message);

	for (size_t i = 0; granted && i < granted->link->n_channels; i++) {
		const Tddrm__V1__Channel *it = granted->link->channels[i];
		printf("TS%u %u/%u m(%u)\n", it->slot, it->code->sf, it->code->index, it->midamble);
	}
	int status = error ? 1 : 0;
	tddrm_free(granted);
	tddrm_error_free(error);
	tddrm_close(client);
	return status;
}
