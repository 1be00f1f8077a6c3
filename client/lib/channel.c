/* All of a channel's work is done in on_wake, which runs when an exchange is queued, the connection
 * has news, or a back-off is over.
 *
 * The channel connects only while exchanges wait. One attempt to connect tries each of the
 * endpoint's addresses in order, and succeeds when a server sends its SETTINGS. If all fail, their
 * causes are kept for error messages, and the next attempt waits for a back-off. A connection that
 * has had a GOAWAY stops being the current one, but stays until its calls have ended.
 *
 * The channel also connects when a connection falls silent, but goes on using the silent one
 * meanwhile. If the daemon was frozen, that one responds first, and no call is disturbed. If the
 * new one does, it takes over.
 *
 * With a standby group, each attempt begins at the host after the last one that it connected to. A
 * connection drains once its daemon answers that it is a standby, so the channel goes round the
 * group until it comes to the active daemon. It gives each host little time at first, and goes
 * round quickly. Both slow down as the search goes on, for a slow network or a group without a
 * quorum. */
#include "client/lib/channel.h"

#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "client/lib/connection.h"
#include "client/lib/timer.h"

enum {
	GROUP_SETUP_MS = 500,
	MAX_GROUP_SETUP_MS = 5000,
	GROUP_PAUSE_MS = 10,
	MAX_GROUP_PAUSE_MS = 1000,
	SETTLED_MS = 1000, /* A connection that has lasted so long has ended the search. */
};

struct channel {
	struct endpoint *endpoint;
	struct event *wake;
	struct exchange_list queue;
	LIST_HEAD(, connection) connections; /* The next two, and those that drain. */
	struct connection *current;	     /* It is established, and gets the new exchanges. */
	struct connection *candidate;	     /* It is being set up. */

	/* The attempt to connect that is under way. There is none if `hosts_tried` is 0. */
	size_t first_host;
	size_t hosts_tried;
	struct target targets[ENDPOINT_TARGETS]; /* Of the latest of those hosts. */
	size_t target_count;
	size_t next_target;
	struct buffer attempt_causes;
	size_t earlier_causes; /* The size of those of the hosts before. */
	bool redialled;	       /* channel_hurry has had an address dialled a second time. */

	/* How many attempts in a row have failed, when to try again, and why the last one did. */
	unsigned failures;
	int64_t next_attempt;
	struct buffer failure;

	/* The search for a group's active daemon: when it began, or 0, and when it may go on. */
	int64_t search_began;
	int64_t search_resumes;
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

	/* The message for each of a host's addresses would have the same name, so only the last is
	 * kept. Unix sockets have different paths, and are all listed. */
	if (channel->endpoint->tcp)
		buffer_truncate(causes, channel->earlier_causes);
	buffer_printf(causes, "%s%s", causes->size ? "; " : "", cause);
}

static void fail_attempt(struct channel *channel)
{
	struct exchange *next;

	buffer_free(&channel->failure);
	channel->failure = channel->attempt_causes;
	channel->attempt_causes = (struct buffer){0};
	channel->hosts_tried = 0;
	channel->next_attempt = timer_now() + timer_backoff(++channel->failures);

	for (struct exchange *exchange = TAILQ_FIRST(&channel->queue); exchange; exchange = next) {
		next = TAILQ_NEXT(exchange, link);
		if (exchange->fail_fast && !channel->current) {
			TAILQ_REMOVE(&channel->queue, exchange, link);
			exchange->connect_failed = true;
			exchange_end(exchange, channel_failure(channel));
		}
	}
}

/* Moves on to the next host, unless the present one has an address left. False: no host has. */
static bool find_target(struct channel *channel)
{
	const struct host_port_list *hosts = &channel->endpoint->hosts;

	while (channel->next_target == channel->target_count) {
		if (channel->hosts_tried == hosts->count)
			return false;

		size_t host = (channel->first_host + channel->hosts_tried++) % hosts->count;
		const char *cause = "it has no address";
		char text[CONNECTION_CAUSE_SIZE];

		channel->earlier_causes = channel->attempt_causes.size;
		channel->next_target = 0;
		channel->target_count =
			endpoint_resolve(channel->endpoint, host, channel->targets, &cause);
		if (channel->target_count == 0) {
			snprintf(text, sizeof(text), "cannot connect to %s: %s", hosts->texts[host],
				 cause);
			note_cause(channel, text);
		}
	}
	return true;
}

static int64_t search_ms(struct channel *channel)
{
	if (!channel->search_began)
		channel->search_began = timer_now();
	return timer_now() - channel->search_began;
}

/* Starts connecting to the next address, beginning a new attempt if none is under way. */
static void dial(struct channel *channel)
{
	int64_t setup_ms = 0;

	if (endpoint_is_group(channel->endpoint))
		setup_ms = MIN(GROUP_SETUP_MS + search_ms(channel) / 8, MAX_GROUP_SETUP_MS);
	if (channel->hosts_tried == 0) {
		channel->next_target = channel->target_count = 0;
		channel->redialled = false;
	}

	while (find_target(channel)) {
		const struct target *target = &channel->targets[channel->next_target++];
		struct connection *connection =
			connection_new(channel->endpoint, target, channel->wake, setup_ms);

		if (connection && !connection->closed) {
			LIST_INSERT_HEAD(&channel->connections, connection, link);
			channel->candidate = connection;
			return;
		}
		note_cause(channel, connection ? connection->cause : "out of memory");
		if (connection)
			connection_destroy(connection);
	}
	fail_attempt(channel);
}

static bool takes_calls(const struct connection *connection)
{
	return !connection->closed && !connection->session.draining;
}

static bool is_silent(const struct connection *connection)
{
	return !connection->closed && connection->liveness == LIVENESS_SILENT;
}

static bool has_working_connection(const struct channel *channel)
{
	return channel->current && !is_silent(channel->current);
}

static void drop_candidate(struct channel *channel)
{
	LIST_REMOVE(channel->candidate, link);
	connection_destroy(channel->candidate);
	channel->candidate = NULL;
}

/* Looks at whether the candidate has decided the attempt to connect. */
static void review_candidate(struct channel *channel)
{
	struct connection *candidate = channel->candidate;

	/* It has no exchanges, so a GOAWAY has closed it at once. */
	if (candidate->closed) {
		note_cause(channel, candidate->cause);
		drop_candidate(channel);
	} else if (candidate->session.established) {
		endpoint_pin(channel->endpoint, &candidate->target);
		channel->first_host = candidate->target.host + 1;
		channel->current = candidate;
		channel->candidate = NULL;
	}
}

/* With a connection that works, there is no need for another, nor for those that are silent. */
static void settle_on_current(struct channel *channel)
{
	struct connection *connection;

	if (channel->candidate)
		drop_candidate(channel);
	buffer_free(&channel->attempt_causes);
	channel->hosts_tried = 0;
	channel->failures = 0;
	LIST_FOREACH (connection, &channel->connections, link) {
		if (is_silent(connection))
			connection_retire(connection);
	}
}

static bool needs_to_dial(const struct channel *channel)
{
	const struct connection *connection;

	if (channel->candidate || has_working_connection(channel))
		return false;
	LIST_FOREACH (connection, &channel->connections, link) {
		if (is_silent(connection))
			return true;
	}
	return !TAILQ_EMPTY(&channel->queue);
}

static void free_connections(struct channel *channel, bool all)
{
	struct connection *next;

	for (struct connection *at = LIST_FIRST(&channel->connections); at; at = next) {
		next = LIST_NEXT(at, link);
		if (all || at->closed) {
			LIST_REMOVE(at, link);
			connection_destroy(at);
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

/* Lets the current connection go if it takes no more calls. */
static void review_current(struct channel *channel)
{
	const struct connection *current = channel->current;

	if (!is_silent(current) && timer_now() - current->connected_at >= SETTLED_MS)
		channel->search_began = 0;
	if (takes_calls(current))
		return;
	if (current->session.not_active && endpoint_is_group(channel->endpoint))
		channel->search_resumes =
			timer_now() +
			MIN(GROUP_PAUSE_MS + search_ms(channel) / 20, MAX_GROUP_PAUSE_MS);
	channel->current = NULL;
}

static int64_t next_dial(const struct channel *channel)
{
	return MAX(channel->next_attempt, channel->search_resumes);
}

static void on_wake(evutil_socket_t fd, short what, void *context)
{
	struct channel *channel = context;

	(void)fd, (void)what;
	if (channel->current)
		review_current(channel);
	if (channel->candidate && !has_working_connection(channel))
		review_candidate(channel);
	if (has_working_connection(channel))
		settle_on_current(channel);
	free_connections(channel, false);

	if (channel->current)
		start_queued(channel);
	if (needs_to_dial(channel) && timer_now() >= next_dial(channel))
		dial(channel);
	if (needs_to_dial(channel))
		timer_set(channel->wake, next_dial(channel));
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

/* A child shares its parent's epoll instance, so the events that it deleted would be the parent's.
 * event_reinit gives it an instance of its own, and does no harm if it has one already. */
void channel_disown(struct channel *channel)
{
	struct connection *connection;

	if (!channel)
		return;
	event_reinit(channel_base(channel));
	LIST_FOREACH (connection, &channel->connections, link)
		connection->inherited = true;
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
	if (exchange->fail_fast)
		channel->next_attempt = 0;
	timer_fire_now(channel->wake);
}

void channel_hurry(struct channel *channel, int64_t wait_ms)
{
	const struct connection *candidate = channel->candidate;
	struct connection *connection;

	LIST_FOREACH (connection, &channel->connections, link) {
		if (connection->session.established && !connection->closed)
			connection_ping(connection, wait_ms);
	}

	/* A new connection may be stuck as well. This is done only once, so that a handshake which
	 * is merely slow gets its time. With a group, the next host has its turn soon anyway. */
	if (!endpoint_is_group(channel->endpoint) && candidate && candidate->connected_at &&
	    !candidate->session.established && !channel->redialled &&
	    timer_now() - candidate->connected_at >= wait_ms) {
		drop_candidate(channel);
		channel->next_target--;
		channel->redialled = true;
	}
	channel->next_attempt = 0;
	timer_fire_now(channel->wake);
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
