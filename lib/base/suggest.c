// SPDX-License-Identifier: MIT
#include "base/suggest.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { MAX_LETTERS = 96 };

static size_t least(size_t a, size_t b) {
  return a < b ? a : b;
}

static bool same_letter(char a, char b) {
  return tolower((unsigned char)a) == tolower((unsigned char)b);
}

// Insertions, deletions, changes and swaps of neighbours.
static size_t count_edits(const char *a, const char *b) {
  const size_t a_length = strnlen(a, MAX_LETTERS);
  const size_t b_length = strnlen(b, MAX_LETTERS);
  size_t rows[3][MAX_LETTERS + 1] = {{0}};
  for (size_t j = 0; j <= b_length; j++) {
    rows[0][j] = j;
  }
  for (size_t i = 1; i <= a_length; i++) {
    size_t *row = rows[i % 3];
    const size_t *above = rows[(i + 2) % 3];
    row[0] = i;
    for (size_t j = 1; j <= b_length; j++) {
      const size_t change = above[j - 1] + !same_letter(a[i - 1], b[j - 1]);
      row[j] = least(least(above[j], row[j - 1]) + 1, change);
      if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1])) {
        row[j] = least(row[j], rows[(i + 1) % 3][j - 2] + 1);
      }
    }
  }
  return rows[a_length % 3][b_length];
}

void suggest_offer(Suggestion *suggestion, const char *candidate) {
  const size_t distance = count_edits(suggestion->word, candidate);
  if (!suggestion->nearest || distance < suggestion->distance) {
    suggestion->nearest = candidate;
    suggestion->distance = distance;
  }
}

const char *suggest_likely(const Suggestion *suggestion) {
  const size_t allowed = least(4, 1 + strlen(suggestion->word) / 4);
  return suggestion->distance <= allowed ? suggestion->nearest : NULL;
}

const char *suggest_among(const char *word, const char *const *candidates) {
  Suggestion suggestion = {.word = word};
  for (; *candidates; candidates++) {
    suggest_offer(&suggestion, *candidates);
  }
  return suggest_likely(&suggestion);
}

int suggest_find(const char *word, const char *const *candidates) {
  for (int i = 0; candidates[i]; i++) {
    if (strcasecmp(word, candidates[i]) == 0) {
      return i;
    }
  }
  return -1;
}

void suggest_remedy(const char *word, const char *const *candidates, char *remedy, size_t size) {
  const char *likely = suggest_among(word, candidates);
  if (likely) {
    snprintf(remedy, size, "did you mean \"%s\"?", likely);
    return;
  }
  size_t used = (size_t)snprintf(remedy, size, "use one of");
  for (size_t i = 0; candidates[i] && used < size; i++) {
    used += (size_t)snprintf(remedy + used, size - used, "%s %s", i ? "," : "", candidates[i]);
  }
}
