/* Runs a fuzz target on the files that are named, with any compiler and no libFuzzer. */
#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

/* The block is of the exact size, so that a sanitizer sees a read past its end. */
static void replay(const char *path)
{
	FILE *file = fopen(path, "rb");
	struct stat status;

	FUZZ_REQUIRE(file && fstat(fileno(file), &status) == 0, path);

	size_t size = (size_t)status.st_size;
	uint8_t *data = malloc(size ? size : 1);
	FUZZ_REQUIRE(data && fread(data, 1, size, file) == size, path);
	fclose(file);
	fprintf(stderr, "%s\n", path);
	LLVMFuzzerTestOneInput(data, size);
	free(data);
}

int main(int argc, char **argv)
{
	for (int i = 1; i < argc; i++)
		replay(argv[i]);
	return argc > 1 ? EXIT_SUCCESS : EXIT_FAILURE;
}
