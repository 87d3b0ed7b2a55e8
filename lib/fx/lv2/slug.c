// SPDX-License-Identifier: MIT
#include "fx/lv2/slug.h"

#include "fx/catalog.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

static bool is_plain(char letter) {
  return isascii(letter) && isalnum(letter);
}

bool slug_is_uri(const char *name) {
  const size_t scheme = strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789+-.");
  bool is_uri = is_plain(*name) && name[scheme] == ':' && name[scheme + 1];
  for (const char *letter = name; is_uri && *letter; letter++) {
    is_uri = isascii(*letter) && isgraph(*letter) && !strchr("\"\\<>", *letter);
  }
  return is_uri;
}

// Each run of other characters becomes one underscore between words.
static Slug slug_of_part(const char *start, const char *end) {
  Slug slug = {""};
  size_t length = 0;
  for (const char *letter = start; letter < end && length + 2 < sizeof slug.text; letter++) {
    if (is_plain(*letter)) {
      if (length > 0 && !is_plain(letter[-1])) {
        slug.text[length++] = '_';
      }
      slug.text[length++] = (char)(*letter | (isalpha(*letter) ? 'a' - 'A' : 0));
    }
  }
  return slug;
}

Slug slug_of_name(const char *name) {
  const Slug slug = slug_of_part(name, name + strlen(name));
  return *slug.text ? slug : (Slug){"unnamed"};
}

Slug slug_of_property(const char *uri) {
  const char *start = uri + strlen(uri);
  while (start > uri && !strchr("#/:", start[-1])) {
    start--;
  }
  return slug_of_name(start);
}

Slug slug_of_uri(const char *uri) {
  const char *fragment = uri + strcspn(uri, "#");
  const char *end = fragment;
  while (end > uri && end[-1] == '/') {
    end--;
  }
  const char *start = end;
  while (start > uri && start[-1] != '/') {
    start--;
  }
  start += start == uri ? strcspn(uri, ":") : 0; // The scheme of a URN says nothing.
  start = start < end ? start : end;
  const Slug name = slug_of_part(start, end);
  const Slug variant = slug_of_part(fragment, fragment + strlen(fragment));
  Slug slug = *name.text && strstr(name.text, variant.text) ? name : slug_of_name(start);
  for (size_t i = 0; i < FX_EFFECT_COUNT; i++) {
    if (strcmp(slug.text, fx_catalog(i)->slug) == 0) {
      snprintf(slug.text, sizeof slug.text, "lv2_%s", fx_catalog(i)->slug);
    }
  }
  return slug;
}

Slug slug_numbered(Slug slug, int number) {
  Slug numbered;
  snprintf(numbered.text, sizeof numbered.text, "%.40s_%d", slug.text, number);
  return numbered;
}
