// SPDX-License-Identifier: MIT
#include "gig/typing.h"

#include "base/mem.h"
#include "base/text.h"

#include <stdio.h>
#include <string.h>

static bool is_in_curly_quotes(const char *text) {
  static const char *const DOUBLE[] = {"\u201C", "\u201D", "\u201E", "\u00AB", "\u00BB"};
  static const char *const SINGLE[] = {"\u2018", "\u2019", "\u201A"};
  for (size_t i = 0; i < COUNT_OF(DOUBLE); i++) {
    if (strncmp(text, DOUBLE[i], strlen(DOUBLE[i])) == 0) {
      return true;
    }
  }
  // One of these alone is an apostrophe.
  bool opens = false;
  bool closes = false;
  for (size_t i = 0; i < COUNT_OF(SINGLE) && strlen(text) > 3; i++) {
    opens = opens || strncmp(text, SINGLE[i], 3) == 0;
    closes = closes || strcmp(text + strlen(text) - 3, SINGLE[i]) == 0;
  }
  return opens && closes;
}

// In `{max: 0,5}` YAML sees the value 0 and then a key 5, which no gig can have.
static void mend_comma(Typing *typing, const char *digits, size_t start) {
  char number[2 * sizeof typing->word];
  snprintf(number, sizeof number, "%s,%s", typing->word, digits);
  if (!*typing->word || start != typing->word_end + 1 || !text_to_number(number, &(double){0})) {
    return;
  }
  while (*typing->cursor && typing->cursor_index < typing->word_end) {
    typing->cursor++;
    typing->cursor_index += !text_is_continuation(*typing->cursor);
  }
  if (*typing->cursor == ',') {
    *typing->cursor = '.';
  }
}

bool typing_review(Typing *typing, const yaml_event_t *event, Error *error) {
  if (event->type == YAML_MAPPING_START_EVENT || event->type == YAML_SEQUENCE_START_EVENT) {
    typing->in_mapping = typing->in_mapping << 1U | (event->type == YAML_MAPPING_START_EVENT);
  } else if (event->type == YAML_MAPPING_END_EVENT || event->type == YAML_SEQUENCE_END_EVENT) {
    typing->in_mapping >>= 1U;
  }
  if (event->type != YAML_SCALAR_EVENT || event->data.scalar.style != YAML_PLAIN_SCALAR_STYLE) {
    *typing->word = '\0';
    return true;
  }
  const char *text = (const char *)event->data.scalar.value;
  mend_comma(typing, text, event->start_mark.index);
  // In a list, only a line of `set` can end in a number.
  const char *word = *text == '/' ? strrchr(text, ' ') : typing->in_mapping & 1U ? text : NULL;
  snprintf(typing->word, sizeof typing->word, "%s", word ? word : "");
  typing->word_end = event->end_mark.index;
  return !is_in_curly_quotes(text) || error_set(error,
                                                "%.80s has curly quotes, which YAML takes as part "
                                                "of the text; type straight ones (\")",
                                                text);
}
