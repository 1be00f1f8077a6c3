/* TCP addresses to listen on. */
#ifndef DAEMON_ADDRESS_H
#define DAEMON_ADDRESS_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/socket.h>

enum {
	ADDRESS_LIST_SIZE = 16,
};

/* Unused bytes are zero, so that two addresses can be compared whole. */
union address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
	unsigned char bytes[sizeof(struct sockaddr_in6)];
};

struct address_list {
	union address items[ADDRESS_LIST_SIZE];
	size_t count;
};

struct address_text {
	char text[INET6_ADDRSTRLEN + sizeof("[]:65535")];
};

/* Adds the addresses of HOST:PORT that the list lacks. Returns NULL, or what is wrong. */
const char *address_list_add(struct address_list *list, const char *text);

/* The same addresses, in any order. */
bool address_list_equal(const struct address_list *a, const struct address_list *b);

bool address_is_loopback(const union address *address);

/* "127.0.0.1:50051" or "[::1]:50051". */
struct address_text address_text(const union address *address);

#endif
