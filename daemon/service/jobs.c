#include "daemon/service/jobs.h"

#include <event2/event.h>
#include <stdlib.h>

void *job_new(const struct call *call, size_t size, job_step *step)
{
	struct job *job = calloc(1, size);

	if (!job)
		return NULL;
	job->call = *call;
	job->step = step;
	TAILQ_INSERT_TAIL(&call->service->jobs, job, next);
	service_soon(call->service->job_event);
	return job;
}

void job_free(struct job *job)
{
	TAILQ_REMOVE(&job->call.service->jobs, job, next);
	if (job->clean_up)
		job->clean_up(job);
	arena_free(&job->arena);
	free(job);
}

static void take_step(struct service *service, struct job *job)
{
	/* A change goes on to its end without its caller, so that it is not left half made. */
	bool pointless =
		!(job->call.method->flags & METHOD_CHANGES) && rpc_call_abandoned(job->call.rpc);
	struct mark mark = call_begin(service);
	enum outcome outcome = pointless ? FAILED : job->step(job, service);

	if (outcome == PENDING) {
		TAILQ_REMOVE(&service->jobs, job, next);
		TAILQ_INSERT_TAIL(&service->jobs, job, next);
		return;
	}
	call_conclude(&job->call, outcome, &mark);
	job_free(job);
}

static void on_turn(evutil_socket_t fd, short what, void *context)
{
	struct service *service = context;
	struct job *job = TAILQ_FIRST(&service->jobs);

	(void)fd;
	(void)what;
	if (job)
		take_step(service, job);
	if (!TAILQ_EMPTY(&service->jobs))
		service_soon(service->job_event);
}

bool jobs_start(struct service *service)
{
	TAILQ_INIT(&service->jobs);
	service->job_event = evtimer_new(service->base, on_turn, service);
	return service->job_event;
}

void jobs_abort(struct service *service, unsigned flags)
{
	for (struct job *job = TAILQ_FIRST(&service->jobs), *next; job; job = next) {
		struct call call = job->call;

		next = TAILQ_NEXT(job, next);
		if ((call.method->flags & flags) == flags) {
			job_free(job);
			call_fail(&call);
		}
	}
}
