#include "daemon/service/jobs.h"

#include <stdlib.h>

void *job_new(const struct call *call, size_t size, job_step *step)
{
	struct job *job = calloc(1, size);

	if (!job)
		return NULL;
	job->call = *call;
	job->step = step;
	TAILQ_INSERT_TAIL(&call->service->jobs.queue, job, next);
	run_next_iteration(call->service->jobs.event);
	return job;
}

void job_free(struct job *job)
{
	TAILQ_REMOVE(&job->call.service->jobs.queue, job, next);
	if (job->clean_up)
		job->clean_up(job);
	arena_free(&job->arena);
	free(job);
}

static void take_step(evutil_socket_t fd, short what, void *context)
{
	struct service *service = context;
	struct jobs *jobs = &service->jobs;
	struct job *job = TAILQ_FIRST(&jobs->queue);

	(void)fd;
	(void)what;
	if (!job)
		return;

	/* A change goes on to its end without its caller, so that it is not left half made. */
	bool pointless =
		!(job->call.method->flags & METHOD_CHANGES) && rpc_call_abandoned(job->call.rpc);
	struct savepoint savepoint = call_begin(service);
	enum outcome outcome = pointless ? FAILED : job->step(job, service);

	if (outcome == PENDING) {
		TAILQ_REMOVE(&jobs->queue, job, next);
		TAILQ_INSERT_TAIL(&jobs->queue, job, next);
	} else {
		call_finish(&job->call, outcome, &savepoint);
		job_free(job);
	}
	if (!TAILQ_EMPTY(&jobs->queue))
		run_next_iteration(jobs->event);
}

bool jobs_start(struct service *service)
{
	TAILQ_INIT(&service->jobs.queue);
	service->jobs.event = evtimer_new(service->base, take_step, service);
	return service->jobs.event;
}

void jobs_abort(struct service *service, unsigned flags)
{
	for (struct job *job = TAILQ_FIRST(&service->jobs.queue), *next; job; job = next) {
		struct call call = job->call;

		next = TAILQ_NEXT(job, next);
		if ((call.method->flags & flags) == flags) {
			job_free(job);
			call_fail(&call);
		}
	}
}
