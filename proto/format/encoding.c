#include "proto/format/encoding.h"

#include "util/text.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

enum {
	BYTE_ORDER_MARK = 0xfeff,
	NEVER_IN_UTF8 = 0xff,
	LEAST_ROOM = 64,
};

/* The first character of a file is a byte-order mark or ASCII (YAML 1.2, 5.2), and that tells these
 * encodings apart. UTF-32 comes first, because its start would also pass for UTF-16. */
static const struct wide_encoding {
	const char *name;
	size_t unit_bytes;
	bool big_endian;
} wide_encodings[] = {
	{"UTF-32BE", 4, true},
	{"UTF-32LE", 4, false},
	{"UTF-16BE", 2, true},
	{"UTF-16LE", 2, false},
	{0},
};

/* glibc loads its converters from its gconv folder, so a sandbox must let the program read and map
 * that, as tddrmd.service does. */
static bool open_converter(const char *name, iconv_t *converter)
{
	*converter = iconv_open("UTF-8", name);
	return *converter != (iconv_t)-1; /* NOLINT(performance-no-int-to-ptr) */
}

/* To iconv, an empty name means the locale's encoding, and a slash begins options. */
bool encoding_exists(const char *name)
{
	iconv_t converter;

	if (!*name || strchr(name, '/') || !open_converter(name, &converter))
		return false;
	iconv_close(converter);
	return true;
}

const char *encoding_from_start(const uint8_t *data, size_t size)
{
	for (const struct wide_encoding *encoding = wide_encodings; encoding->name; encoding++) {
		size_t bytes = encoding->unit_bytes;
		uint32_t first = 0;

		for (size_t b = 0; size >= bytes && b < bytes; b++)
			first = first << 8 | data[encoding->big_endian ? b : bytes - 1 - b];
		if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x80))
			return encoding->name;
	}
	return size >= 3 && memcmp(data, "\ufeff", 3) == 0 ? "UTF-8" : NULL;
}

static size_t unit_bytes(const char *name)
{
	for (const struct wide_encoding *encoding = wide_encodings; encoding->name; encoding++) {
		if (text_same_word(name, encoding->name))
			return encoding->unit_bytes;
	}
	return 1;
}

/* The last call of iconv, with no input, gives any letter that it held back for an accent. */
static void transcode(struct buffer *out, iconv_t converter, size_t unit, char *from, size_t size)
{
	for (bool done = false; !done;) {
		size_t room = size + LEAST_ROOM;
		char *to = (char *)buffer_reserve(out, room);

		if (!to)
			return;
		done = size == 0;

		size_t result = iconv(converter, done ? NULL : &from, &size, &to, &room);
		out->size = (size_t)(to - (char *)out->data);
		if (result == (size_t)-1 && errno != E2BIG) {
			size_t skipped = size < unit ? size : unit;

			buffer_append(out, &(uint8_t){NEVER_IN_UTF8}, 1);
			from += skipped;
			size -= skipped;
		}
	}
}

bool encoding_convert(struct buffer *out, const char *name, const uint8_t *data, size_t size)
{
	iconv_t converter;

	if (text_same_word(name, "UTF-8")) {
		buffer_append(out, data, size);
	} else if (open_converter(name, &converter)) {
		transcode(out, converter, unit_bytes(name), (char *)data, size);
		iconv_close(converter);
	} else {
		return false;
	}
	buffer_printf(out, "%s", "");
	if (out->failed)
		errno = ENOMEM;
	return !out->failed;
}

/* The characters of two bytes in UTF-8 that names are written with, by alphabet. */
static char alphabet_of(uint32_t character)
{
	static const struct {
		uint16_t first, last;
		char alphabet;
	} ranges[] = {
		{0x00a0, 0x017f, 'L'}, {0x01a0, 0x01b0, 'L'}, {0x0218, 0x021b, 'L'},
		{0x02bb, 0x02bc, 'L'}, {0x0300, 0x0328, 'L'}, {0x0386, 0x03ce, 'G'},
		{0x0400, 0x045f, 'C'}, {0x0490, 0x04e9, 'C'}, {0x0531, 0x0587, 'A'},
		{0x05d0, 0x05f4, 'H'}, {0x0621, 0x06ff, 'R'},
	};

	for (size_t i = 0; i < sizeof(ranges) / sizeof(ranges[0]); i++) {
		if (character >= ranges[i].first && character <= ranges[i].last)
			return ranges[i].alphabet;
	}
	return 0;
}

/* GB 2312, the everyday part of GBK, has two bytes from 0xa1 up for each character. */
static bool is_gb2312(const uint8_t *data, size_t size)
{
	return size >= 2 && data[0] >= 0xa1 && data[0] <= 0xf7 && data[1] >= 0xa1 && data[1] < 0xff;
}

/* Read as UTF-8, such a pair is a letter of almost any alphabet. So the text is suspect if all its
 * characters are such pairs, and one is in no alphabet, or in another than its neighbour. */
const char *encoding_find_disguised_gbk(const char *text, size_t size, size_t *length)
{
	const char *found = NULL;
	size_t run = 0;
	char previous = 0;

	for (size_t at = 0, step; at < size; at += step) {
		uint32_t character;

		step = text_decode(text + at, size - at, &character);
		if (step == 1) {
			run = at + 1;
			continue;
		}
		if (step != 2 || !is_gb2312((const uint8_t *)text + at, step))
			return NULL;

		char alphabet = alphabet_of(character);
		if (!found && (!alphabet || (at > run && alphabet != previous)))
			found = text + run;
		if (found == text + run)
			*length = at + step - run;
		previous = alphabet;
	}
	return found;
}

/* Two other kinds of text pass for GB 2312. Korean syllables have first bytes from 0xb0 to 0xc8.
 * The letters of Windows' one-byte code pages are from 0xc0 up, and no capital, which is below
 * 0xe0, follows a small letter. */
bool encoding_is_plainly_chinese(const uint8_t *data, size_t size)
{
	bool maybe_korean = true, maybe_letters = true;

	for (size_t at = 0; at < size; at++) {
		if (data[at] < 0x80)
			continue;
		if (!is_gb2312(data + at, size - at))
			return false;
		maybe_korean &= data[at] <= 0xc8;
		maybe_letters &= data[at] >= 0xc0 && data[at + 1] >= 0xc0 &&
				 (data[at + 1] >= 0xe0 || data[at] < 0xe0) &&
				 (data[at] >= 0xe0 || at == 0 || data[at - 1] < 0xe0);
		at++;
	}
	return !maybe_korean && !maybe_letters;
}
