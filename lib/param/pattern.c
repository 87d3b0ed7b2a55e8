// SPDX-License-Identifier: MIT
#include "param/pattern.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

// The places in the address that the pattern so far can reach.
typedef struct {
  bool at[PATTERN_MAX_LENGTH + 1];
} Reach;

static int lower(char letter) {
  return tolower((unsigned char)letter);
}

static bool set_holds(const char *set, const char *end, char letter) {
  const bool negated = *set == '!';
  for (set += negated; set < end; set++) {
    const char first = *set;
    if (end - set > 2 && set[1] == '-') {
      set += 2;
    }
    if (lower(letter) >= lower(first) && lower(letter) <= lower(*set)) {
      return !negated;
    }
  }
  return negated;
}

static void reach_past_words(const char *words, const char *end, const char *address, size_t from,
                             Reach *next) {
  while (words <= end) {
    const size_t length = strcspn(words, ",}");
    if (strncasecmp(words, address + from, length) == 0) {
      next->at[from + length] = true;
    }
    words += length + 1;
  }
}

// The last character of the pattern's element that starts at `element`, or null if it is open.
static const char *element_end(const char *element) {
  if (*element == '[' || *element == '{') {
    return strchr(element, *element == '[' ? ']' : '}');
  }
  return element + (strncmp(element, "//", 2) == 0);
}

static bool element_takes(const char *element, const char *end, char letter) {
  if (*element == '?' || *element == '[') {
    return letter != '/' && (*element == '?' || set_holds(element + 1, end, letter));
  }
  return lower(*element) == lower(letter);
}

static bool advance(const char *element, const char *end, const char *address, size_t length,
                    Reach *reach) {
  Reach next = {{false}};
  bool running = false; // Inside a `*` or `//` that began at an earlier place.
  for (size_t i = 0; i <= length; i++) {
    if (*element == '*') {
      next.at[i] = running = reach->at[i] || (running && address[i - 1] != '/');
    } else if (*element == '/' && end > element) {
      running = running || (reach->at[i] && address[i] == '/');
      if (running && address[i] == '/') {
        next.at[i + 1] = true;
      }
    } else if (reach->at[i] && *element == '{') {
      reach_past_words(element + 1, end, address, i, &next);
    } else if (reach->at[i] && i < length) {
      next.at[i + 1] = element_takes(element, end, address[i]);
    }
  }
  *reach = next;
  return memchr(next.at, true, length + 1) != NULL;
}

bool pattern_matches(const char *pattern, const char *address) {
  const size_t length = strlen(address);
  if (length > PATTERN_MAX_LENGTH || strlen(pattern) > PATTERN_MAX_LENGTH) {
    return false;
  }
  Reach reach = {{true}};
  while (*pattern) {
    const char *end = element_end(pattern);
    if (!end || !advance(pattern, end, address, length, &reach)) {
      return false;
    }
    pattern = end + 1;
  }
  return reach.at[length];
}

bool pattern_has_wildcards(const char *pattern) {
  return strpbrk(pattern, "*?[{") || strstr(pattern, "//");
}
