/* Any bytes as tddrmd.yaml, through the daemon's own reader. The linker sends its look-ups of hosts
 * and groups here, so that no input reaches a name server or a directory. */
#include "tests/fuzz/fuzz.h"

#include "daemon/config.h"
#include "proto/format/yaml_message.h"

#include <grp.h>
#include <limits.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names. */
__typeof__(getaddrinfo) __real_getaddrinfo, __wrap_getaddrinfo;
__typeof__(getgrnam) __wrap_getgrnam;

int __wrap_getaddrinfo(const char *host, const char *port, const struct addrinfo *hints,
		       struct addrinfo **found)
{
	struct addrinfo numeric = *hints;

	numeric.ai_flags |= AI_NUMERICHOST;
	return __real_getaddrinfo(host, port, &numeric, found);
}

struct group *__wrap_getgrnam(const char *name)
{
	static struct group staff = {.gr_gid = 50};

	return strcmp(name, "staff") == 0 ? &staff : NULL;
}
/* NOLINTEND(bugprone-reserved-identifier) */

static struct config *load(const char *path, const void *data, size_t size, char error[ERROR_SIZE])
{
	FILE *file = fopen(path, "wb");

	FUZZ_REQUIRE(file && fwrite(data, 1, size, file) == size && fclose(file) == 0, path);
	return config_load(&(struct options){.config = path}, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char path[PATH_MAX];
	char error[ERROR_SIZE];
	struct buffer tidy = {0};

	snprintf(path, sizeof(path), "%s/tddrmd.yaml", fuzz_empty_folder());

	struct config *config = load(path, data, size, error);
	if (!config) {
		FUZZ_REQUIRE(strncmp(error, path, strlen(path)) == 0, error);
		return 0;
	}

	/* Written out tidily, the same settings are a reload that needs no restart. */
	yaml_message_write(&tidy, config->file, NULL);
	struct config *again = load(path, tidy.data, tidy.size, error);
	FUZZ_REQUIRE(again && config_can_replace(config, again, error), error);
	fuzz_require_same_message(config->file, again->file, (const char *)tidy.data);
	config_free(again);
	config_free(config);
	buffer_free(&tidy);
	return 0;
}
