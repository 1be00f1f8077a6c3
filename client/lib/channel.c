#include "client/lib/channel.h"

#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/lib/clock.h"
#include "client/lib/connection.h"

struct channel {
	struct endpoint *endpoint;
	struct event *wake;
	struct exchange_list queue;
	LIST_HEAD(, connection) connections; /* The current one, and those that drain. */
	struct connection *current;

	/* An attempt to connect tries each target in turn. */
	struct target targets[ENDPOINT_TARGETS];
	size_t target_count;
	size_t next_target;
	struct buffer attempt_causes;

	unsigned failures;
	int64_t next_attempt;
	struct buffer failure;
};

const char *channel_failure(const struct channel *channel)
{
	if (channel->failures == 0)
		return NULL;
	return channel->failure.failed ? "cannot connect" : (const char *)channel->failure.data;
}

static void note_cause(struct channel *channel, const char *cause)
{
	struct buffer *causes = &channel->attempt_causes;

	/* A host's addresses all go by its name. */
	if (channel->endpoint->tcp)
		buffer_truncate(causes, 0);
	buffer_printf(causes, "%s%s", causes->size ? "; " : "", cause);
}

static void fail_attempt(struct channel *channel)
{
	struct exchange *next;

	buffer_free(&channel->failure);
	channel->failure = channel->attempt_causes;
	channel->attempt_causes = (struct buffer){0};
	channel->target_count = 0;
	channel->next_attempt = clock_now() + clock_backoff(++channel->failures);

	for (struct exchange *exchange = TAILQ_FIRST(&channel->queue); exchange; exchange = next) {
		next = TAILQ_NEXT(exchange, link);
		if (exchange->impatient) {
			TAILQ_REMOVE(&channel->queue, exchange, link);
			exchange->unconnected = true;
			exchange_end(exchange, channel_failure(channel));
		}
	}
}

static void begin_attempt(struct channel *channel)
{
	const char *cause = "it has no address";

	channel->next_target = 0;
	channel->target_count = endpoint_resolve(channel->endpoint, channel->targets, &cause);
	if (channel->target_count == 0)
		buffer_printf(&channel->attempt_causes, "cannot connect to %s: %s",
			      endpoint_name(channel->endpoint, NULL), cause);
}

static void dial(struct channel *channel)
{
	if (channel->target_count == 0)
		begin_attempt(channel);

	while (channel->next_target < channel->target_count) {
		const struct target *target = &channel->targets[channel->next_target++];
		struct connection *connection =
			connection_new(channel->endpoint, target, channel->wake);

		if (connection && !connection->closed) {
			LIST_INSERT_HEAD(&channel->connections, connection, link);
			channel->current = connection;
			return;
		}
		note_cause(channel, connection ? connection->cause : "out of memory");
		if (connection)
			connection_free(connection);
	}
	fail_attempt(channel);
}

static void review_current(struct channel *channel)
{
	struct connection *current = channel->current;
	bool usable = !current->closed && !current->session.draining;

	if (!usable)
		channel->current = NULL;
	if (channel->target_count == 0)
		return;

	/* It is the work of an attempt that is still under way. */
	if (!usable) {
		note_cause(channel, current->closed ? current->cause : "the daemon is stopping");
	} else if (current->session.greeted) {
		endpoint_keep_to(channel->endpoint, &current->target);
		buffer_free(&channel->attempt_causes);
		channel->target_count = 0;
		channel->failures = 0;
	}
}

static void free_connections(struct channel *channel, bool all)
{
	struct connection *next;

	for (struct connection *at = LIST_FIRST(&channel->connections); at; at = next) {
		next = LIST_NEXT(at, link);
		if (all || at->closed) {
			LIST_REMOVE(at, link);
			connection_free(at);
		}
	}
}

static void start_queued(struct channel *channel)
{
	while (!TAILQ_EMPTY(&channel->queue) && session_has_room(&channel->current->session)) {
		struct exchange *exchange = TAILQ_FIRST(&channel->queue);

		TAILQ_REMOVE(&channel->queue, exchange, link);
		if (!connection_start(channel->current, exchange))
			exchange_end(exchange, "the connection can take no more calls");
	}
}

static void on_wake(evutil_socket_t fd, short what, void *context)
{
	struct channel *channel = context;

	(void)fd, (void)what;
	if (channel->current)
		review_current(channel);
	free_connections(channel, false);

	if (channel->current) {
		start_queued(channel);
		return;
	}
	if (!TAILQ_EMPTY(&channel->queue) && clock_now() >= channel->next_attempt)
		dial(channel);
	if (!TAILQ_EMPTY(&channel->queue) && !channel->current)
		clock_wake_at(channel->wake, channel->next_attempt);
}

struct channel *channel_new(struct event_base *base, struct endpoint *endpoint)
{
	struct channel *channel = calloc(1, sizeof(*channel));

	if (!channel)
		return NULL;
	channel->wake = evtimer_new(base, on_wake, channel);
	if (!channel->wake) {
		free(channel);
		return NULL;
	}
	channel->endpoint = endpoint;
	TAILQ_INIT(&channel->queue);
	LIST_INIT(&channel->connections);
	return channel;
}

void channel_free(struct channel *channel)
{
	if (!channel)
		return;
	free_connections(channel, true);
	event_free(channel->wake);
	buffer_free(&channel->attempt_causes);
	buffer_free(&channel->failure);
	free(channel);
}

struct event_base *channel_base(const struct channel *channel)
{
	return event_get_base(channel->wake);
}

void channel_submit(struct channel *channel, struct exchange *exchange)
{
	exchange->state = EXCHANGE_QUEUED;
	if (exchange->urgent)
		TAILQ_INSERT_HEAD(&channel->queue, exchange, link);
	else
		TAILQ_INSERT_TAIL(&channel->queue, exchange, link);
	if (exchange->impatient)
		channel->next_attempt = 0;
	clock_wake_now(channel->wake);
}

void channel_withdraw(struct channel *channel, struct exchange *exchange)
{
	if (exchange->state == EXCHANGE_QUEUED)
		TAILQ_REMOVE(&channel->queue, exchange, link);
	else if (exchange->state == EXCHANGE_OPEN)
		connection_abandon(exchange);
	else
		return;
	exchange->state = EXCHANGE_IDLE;
}
