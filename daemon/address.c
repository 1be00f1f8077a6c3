#include "daemon/address.h"

#include "util/paths.h"

#include <arpa/inet.h>
#include <assert.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>

static bool contains(const struct address_list *list, const union address *address)
{
	for (size_t i = 0; i < list->count; i++)
		if (memcmp(list->items[i].bytes, address->bytes, sizeof(address->bytes)) == 0)
			return true;
	return false;
}

static bool add_found(struct address_list *list, const struct addrinfo *found)
{
	for (; found; found = found->ai_next) {
		union address address = {.bytes = {0}};

		if (found->ai_addrlen > sizeof(address))
			continue;
		memcpy(address.bytes, found->ai_addr, found->ai_addrlen);
		if (contains(list, &address))
			continue;
		if (list->count == ADDRESS_LIST_SIZE)
			return false;
		list->items[list->count++] = address;
	}
	return true;
}

const char *address_list_add(struct address_list *list, const char *text)
{
	struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
	struct addrinfo *found;
	struct host_port parts;
	const char *problem = paths_parse_host_port(text, &parts);
	char port[sizeof("65535")];

	if (problem)
		return problem;
	snprintf(port, sizeof(port), "%u", parts.port);

	/* "localhost" always means the loopback addresses (RFC 6761). getaddrinfo gives those for a
	 * NULL name, with no look-up that could fail. */
	const char *name = strcasecmp(parts.host, "localhost") == 0 ? NULL : parts.host;
	int failure = getaddrinfo(name, port, &hints, &found);
	if (failure)
		return gai_strerror(failure);
	static_assert(ADDRESS_LIST_SIZE == 16, "the message below gives the size");
	if (!add_found(list, found))
		problem = "there may be 16 addresses at most";
	freeaddrinfo(found);
	return problem;
}

bool address_list_equal(const struct address_list *a, const struct address_list *b)
{
	for (size_t i = 0; i < a->count; i++)
		if (!contains(b, &a->items[i]))
			return false;
	return a->count == b->count;
}

bool address_is_loopback(const union address *address)
{
	const struct in6_addr *v6 = &address->v6.sin6_addr;

	if (address->any.sa_family == AF_INET)
		return ntohl(address->v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
	return IN6_IS_ADDR_LOOPBACK(v6) ||
	       (IN6_IS_ADDR_V4MAPPED(v6) && v6->s6_addr[12] == IN_LOOPBACKNET);
}

struct address_text address_text(const union address *address)
{
	struct address_text out;
	char host[INET6_ADDRSTRLEN];

	if (address->any.sa_family == AF_INET)
		snprintf(out.text, sizeof(out.text), "%s:%u",
			 inet_ntop(AF_INET, &address->v4.sin_addr, host, sizeof(host)),
			 ntohs(address->v4.sin_port));
	else
		snprintf(out.text, sizeof(out.text), "[%s]:%u",
			 inet_ntop(AF_INET6, &address->v6.sin6_addr, host, sizeof(host)),
			 ntohs(address->v6.sin6_port));
	return out;
}
