/* What is put off to the end of the loop's turn, or to the next one. */
#include "daemon/rpc/internal.h"

void turn_schedule_end(struct rpc_server *server)
{
	/* This joins the events that are already active, so it costs no poll. */
	if (!server->end_of_turn_due)
		event_active(server->end_of_turn, EV_TIMEOUT, 0);
	server->end_of_turn_due = true;
}

void turn_forget(struct connection *connection)
{
	if (connection->work)
		TAILQ_REMOVE(connection->work, connection, work_link);
	connection->work = NULL;
}

static void move_to(struct connection *connection, struct connection_list *list)
{
	turn_forget(connection);
	TAILQ_INSERT_TAIL(list, connection, work_link);
	connection->work = list;
}

void turn_flush(struct connection *connection)
{
	struct rpc_server *server = connection->server;

	if (connection->work != &server->flush) {
		move_to(connection, &server->flush);
		turn_schedule_end(server);
	}
}

void turn_resume(struct connection *connection)
{
	struct rpc_server *server = connection->server;
	const struct timeval at_once = {0, 0};

	/* A timer, so that the other connections are polled first. */
	move_to(connection, &server->resume);
	if (!evtimer_pending(server->next_turn, NULL) &&
	    evtimer_add(server->next_turn, &at_once) != 0)
		connection_give_up(connection);
}

static void on_next_turn(evutil_socket_t fd, short what, void *context)
{
	struct rpc_server *server = context;
	struct connection *connection;

	(void)fd, (void)what;
	while ((connection = TAILQ_FIRST(&server->resume)))
		turn_flush(connection);
	TAILQ_FOREACH (connection, &server->flush, work_link) {
		if (connection->yielded)
			request_run(connection);
	}
}

void turn_run_cancels(struct rpc_server *server)
{
	struct rpc_call *call;

	while ((call = TAILQ_FIRST(&server->cancelled))) {
		struct call_hook hook = call->on_cancel;

		rpc_call_dequeue(call);
		call->on_cancel.run = NULL;
		if (hook.run)
			hook.run(call, hook.context);
	}
}

/* What closed connections hold is freed only as their calls are finished. Up to half of the limit
 * it crowds out open ones; past that, closing more would not help, and new calls are refused. */
static bool is_clogged(const struct rpc_server *server, size_t *closed_bytes)
{
	const struct connection *connection;

	*closed_bytes = 0;
	TAILQ_FOREACH (connection, &server->connections, link) {
		if (connection->state == CONNECTION_CLOSED)
			*closed_bytes += connection->memory.used;
	}
	return *closed_bytes > server->settings->options.max_buffer_bytes / 2;
}

bool turn_has_memory(const struct rpc_server *server)
{
	size_t closed_bytes;

	return server->memory.used <= server->settings->options.max_buffer_bytes ||
	       !is_clogged(server, &closed_bytes);
}

static struct connection *find_hoarder(struct rpc_server *server)
{
	size_t limit = server->settings->options.max_buffer_bytes;
	struct connection *largest = NULL;
	struct connection *connection;
	size_t closed_bytes;

	if (server->memory.used <= limit ||
	    (is_clogged(server, &closed_bytes) && server->memory.used - closed_bytes <= limit / 2))
		return NULL;
	TAILQ_FOREACH (connection, &server->connections, link) {
		if (connection->state != CONNECTION_CLOSED &&
		    (!largest || connection->memory.used > largest->memory.used))
			largest = connection;
	}
	return largest;
}

void turn_shed_memory(struct rpc_server *server)
{
	struct connection *hoarder;

	while ((hoarder = find_hoarder(server)))
		connection_drop(hoarder, "the buffers are full, and it holds the most");
}

static void on_end_of_turn(evutil_socket_t fd, short what, void *context)
{
	struct rpc_server *server = context;

	(void)fd, (void)what;
	for (;;) {
		turn_shed_memory(server);
		turn_run_cancels(server);

		struct connection *connection = TAILQ_FIRST(&server->flush);
		if (!connection)
			break;
		connection_flush(connection);
	}
	server->end_of_turn_due = false;
	if (server->stopped && TAILQ_EMPTY(&server->connections))
		event_active(server->stop_timer, EV_TIMEOUT, 0);
}

bool turn_init(struct rpc_server *server)
{
	TAILQ_INIT(&server->flush);
	TAILQ_INIT(&server->resume);
	TAILQ_INIT(&server->cancelled);
	server->end_of_turn = evtimer_new(server->base, on_end_of_turn, server);
	server->next_turn = evtimer_new(server->base, on_next_turn, server);
	return server->end_of_turn && server->next_turn;
}
