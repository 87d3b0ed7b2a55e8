// SPDX-License-Identifier: MIT
#include "base/text.h"

#include "base/mem.h"
#include "base/suggest.h"

#include <ctype.h>
#include <iconv.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

// Null if the bytes are not valid in `encoding`. `size` becomes the result's.
static char *convert(const char *encoding, const char *bytes, size_t *size) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) {
    return NULL;
  }
  size_t room = 3 * *size;
  char *text = mem_new(room + 1, 1);
  char *out = text;
  char *in = (char *)bytes;
  size_t left = *size;
  const bool valid = iconv(converter, &in, &left, &out, &room) != (size_t)-1;
  iconv_close(converter);
  if (!valid) {
    free(text);
    return NULL;
  }
  *size = (size_t)(out - text);
  return text;
}

bool text_is_utf8(const char *text, size_t size) {
  char *copy = convert("UTF-8", text, &size);
  const bool valid = copy != NULL;
  free(copy);
  return valid;
}

// Without a mark, UTF-16 shows by the zero half of the ASCII character that starts the file.
static const char *guess_encoding(const char *bytes, size_t size) {
  if (size >= 4 && memcmp(bytes, "\xff\xfe\0\0", 4) == 0) {
    return "UTF-32LE";
  }
  if (size >= 2 && (memcmp(bytes, "\xff\xfe", 2) == 0 || (bytes[0] && !bytes[1]))) {
    return "UTF-16LE";
  }
  if (size >= 2 && (memcmp(bytes, "\xfe\xff", 2) == 0 || (!bytes[0] && bytes[1]))) {
    return "UTF-16BE";
  }
  return text_is_utf8(bytes, size) ? "UTF-8" : "WINDOWS-1252";
}

// Drops byte-order marks and DOS's end mark, unifies line ends, and makes no-break spaces plain.
static void tidy(char *text) {
  char *out = text;
  for (const char *in = text; *in; in++) {
    if (strncmp(in, "\xef\xbb\xbf", 3) == 0) {
      in += 2;
    } else if (strncmp(in, "\xc2\xa0", 2) == 0) {
      *out++ = ' ';
      in++;
    } else if (*in == '\r') {
      in += strspn(in, "\r") == 2 && in[2] == '\n';
      in += in[1] == '\n';
      *out++ = '\n';
    } else if (*in != '\x1a' || in[1]) {
      *out++ = *in;
    }
  }
  *out = '\0';
}

char *text_decode(const void *bytes, size_t size, Error *error) {
  if (size == 0) {
    return mem_copy_text("");
  }
  char *text = convert(guess_encoding(bytes, size), bytes, &size);
  while (text && size > 0 && text[size - 1] == '\0') {
    size--;
  }
  if (!text || strlen(text) != size) {
    free(text);
    error_format(error,
                 "this is not text, or is in an unknown code page; save it as plain text in UTF-8");
    return NULL;
  }
  tidy(text);
  return text;
}

char *text_trim(char *text) {
  while (isspace((unsigned char)*text)) {
    text++;
  }
  size_t length = strlen(text);
  while (length > 0 && isspace((unsigned char)text[length - 1])) {
    text[--length] = '\0';
  }
  return text;
}

bool text_to_number(const char *text, double *number) {
  char copy[64];
  if (strlen(text) >= sizeof copy) {
    return false;
  }
  char *digits = text_trim(memcpy(copy, text, strlen(text) + 1));
  if (strncmp(digits, "\u2212", 3) == 0) { // A typeset minus.
    digits += 2;
    *digits = '-';
  }
  char *comma = strchr(digits, ',');
  if (comma) {
    if (strlen(comma + 1) == 3 && strtol(digits, NULL, 10) != 0) {
      return false;
    }
    *comma = '.';
  }
  char *end = NULL;
  const double value = strtod(digits, &end);
  if (end == digits || *end || !isfinite(value) || strpbrk(digits, "xX")) {
    return false;
  }
  *number = value;
  return true;
}

bool text_to_bool(const char *text, bool *value, Error *error) {
  static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1", NULL};
  for (size_t i = 0; words[i]; i++) {
    if (strcasecmp(text, words[i]) == 0) {
      *value = i % 2 == 1;
      return true;
    }
  }
  const char *nearest = suggest_among(text, words);
  if (nearest && !isdigit((unsigned char)*nearest)) {
    return error_set(error, "\"%.80s\" is not true or false; did you mean \"%s\"?", text, nearest);
  }
  return error_set(error, "\"%.80s\" is not true or false; write one of those", text);
}
