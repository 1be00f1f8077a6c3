/* Work that is put off to the end of this iteration of the event loop, or to the next.
 *
 * Nothing is written at the moment that it is produced. A connection with something to send joins
 * the `flush` list, and one event writes for them all after the iteration's other events have run.
 * So the replies of one commit share a write, and any function of rpc.h may be called from any
 * callback. A connection that has used up its share of the iteration joins the `resume` list
 * instead, and goes on after the sockets have been polled again. */
#include "daemon/rpc/server.h"

void loop_schedule_end(struct rpc_server *server)
{
	/* An event that is made active runs after those that already are, with no poll between. */
	if (!server->iteration_end_scheduled)
		event_active(server->iteration_end, EV_TIMEOUT, 0);
	server->iteration_end_scheduled = true;
}

void loop_unschedule(struct connection *connection)
{
	if (connection->schedule)
		TAILQ_REMOVE(connection->schedule, connection, schedule_link);
	connection->schedule = NULL;
}

static void move_to(struct connection *connection, struct connection_list *list)
{
	loop_unschedule(connection);
	TAILQ_INSERT_TAIL(list, connection, schedule_link);
	connection->schedule = list;
}

void loop_schedule_flush(struct connection *connection)
{
	struct rpc_server *server = connection->server;

	if (connection->schedule != &server->flush) {
		move_to(connection, &server->flush);
		loop_schedule_end(server);
	}
}

void loop_schedule_resume(struct connection *connection)
{
	struct rpc_server *server = connection->server;
	const struct timeval at_once = {0, 0};

	/* Unlike an active event, a timer fires only after the other sockets have been polled. */
	move_to(connection, &server->resume);
	if (!evtimer_pending(server->next_iteration, NULL) &&
	    evtimer_add(server->next_iteration, &at_once) != 0)
		connection_out_of_memory(connection);
}

static void on_next_iteration(evutil_socket_t fd, short what, void *context)
{
	struct rpc_server *server = context;
	struct connection *connection;

	(void)fd, (void)what;
	while ((connection = TAILQ_FIRST(&server->resume)))
		loop_schedule_flush(connection);
	TAILQ_FOREACH (connection, &server->flush, schedule_link) {
		if (connection->yielded)
			request_run(connection);
	}
}

void loop_run_cancel_callbacks(struct rpc_server *server)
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

/* Each step can make work for the others: a drop cancels calls, a cancel callback may finish a
 * call, and a write may close a connection. So they repeat until nothing is left to flush. */
static void on_iteration_end(evutil_socket_t fd, short what, void *context)
{
	struct rpc_server *server = context;

	(void)fd, (void)what;
	for (;;) {
		buffer_limit_enforce(server);
		loop_run_cancel_callbacks(server);

		struct connection *connection = TAILQ_FIRST(&server->flush);
		if (!connection)
			break;
		connection_flush(connection);
	}
	server->iteration_end_scheduled = false;
	if (server->stopped && TAILQ_EMPTY(&server->connections))
		event_active(server->stop_timer, EV_TIMEOUT, 0);
}

bool loop_init(struct rpc_server *server)
{
	TAILQ_INIT(&server->flush);
	TAILQ_INIT(&server->resume);
	TAILQ_INIT(&server->cancelled);
	server->iteration_end = evtimer_new(server->base, on_iteration_end, server);
	server->next_iteration = evtimer_new(server->base, on_next_iteration, server);
	return server->iteration_end && server->next_iteration;
}
