// SPDX-License-Identifier: MIT
// Jansson keeps neither places nor repeated keys. So the text is first rewritten as strict JSON,
// line for line, with "LINE.SERIAL " in front of each key.
#include "patch/loose_json.h"

#include "base/bytes.h"
#include "base/mem.h"
#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char SPACE[] = " \t\n\r";

// Word processors mix up left and right, so any quote of a family closes any other.
static const char *const QUOTES[][4] = {
    {"\"", "\u201c", "\u201d", "\u201e"},
    {"'", "\u2018", "\u2019", "\u201a"},
};

typedef struct {
  const char *in;
  Bytes out;
  int line;
} Rewriter;

static size_t quote_length(const char *text, size_t family) {
  for (size_t i = 0; i < COUNT_OF(QUOTES[0]); i++) {
    if (strncmp(text, QUOTES[family][i], strlen(QUOTES[family][i])) == 0) {
      return strlen(QUOTES[family][i]);
    }
  }
  return 0;
}

// Past white space, comments, and the fence of a block copied from Markdown.
static const char *skip_blank(const char *text) {
  for (;;) {
    text += strspn(text, SPACE);
    const char *comment_end = strncmp(text, "/*", 2) == 0 ? strstr(text + 2, "*/") : NULL;
    if (comment_end) {
      text = comment_end + 2;
    } else if (*text == '#' || strncmp(text, "//", 2) == 0 || strncmp(text, "```", 3) == 0) {
      text += strcspn(text, "\n");
    } else {
      return text;
    }
  }
}

static void copy_blank(Rewriter *rewriter) {
  for (const char *end = skip_blank(rewriter->in); rewriter->in < end; rewriter->in++) {
    const bool ends_line = *rewriter->in == '\n';
    bytes_put(&rewriter->out, ends_line ? "\n" : " ", 1);
    rewriter->line += ends_line;
  }
}

static bool copy_string(Rewriter *rewriter, size_t family, Error *error) {
  const char *start = rewriter->in + quote_length(rewriter->in, family);
  const char *end = start;
  for (; !quote_length(end, family); end += *end == '\\' && end[1] ? 2 : 1) {
    if (!*end || *end == '\n') {
      return error_set(error, "a quote is left open; close it on the same line");
    }
  }
  rewriter->in = end + quote_length(end, family);

  char opening[48] = "\"";
  if (*skip_blank(rewriter->in) == ':') {
    snprintf(opening, sizeof opening, "\"%d.%zu ", rewriter->line, rewriter->out.size);
  }
  bytes_put(&rewriter->out, opening, strlen(opening));
  for (const char *at = start; at < end; at++) {
    if (*at == '\\') {
      bytes_put(&rewriter->out, at++, 2);
    } else if (*at == '"') {
      bytes_put(&rewriter->out, "\\\"", 2);
    } else {
      bytes_put(&rewriter->out, *at == '\t' ? " " : at, 1);
    }
  }
  bytes_put(&rewriter->out, "\"", 1);
  return true;
}

static bool rewrite(Rewriter *rewriter, int max_depth, Error *error) {
  int depth = 0;
  for (copy_blank(rewriter); *rewriter->in; copy_blank(rewriter)) {
    const size_t family = quote_length(rewriter->in, 0) ? 0 : 1;
    if (quote_length(rewriter->in, family)) {
      if (!copy_string(rewriter, family, error)) {
        return false;
      }
      continue;
    }
    const char letter = *rewriter->in++;
    depth += (letter == '{' || letter == '[') - (letter == '}' || letter == ']');
    if (depth > max_depth) {
      return error_set(error, "this is nested more than %d deep; check the brackets", max_depth);
    }
    if (letter != ',' || !strchr("}]", *skip_blank(rewriter->in))) {
      bytes_put(&rewriter->out, &letter, 1);
    }
  }
  return true;
}

// Jansson's own message would quote the rewritten text.
static void explain(const char *text, const json_error_t *fault, Error *error) {
  const char *near = strstr(fault->text, " near ");
  const int length = near ? (int)(near - fault->text) : (int)strlen(fault->text);
  const char *remedy = "check the commas, quotes and brackets here and on the line before";
  if (!strchr("{[", *skip_blank(text))) {
    remedy =
        "it should start with {, so remove what is before that, or check that it is the right file";
  } else if (json_error_code(fault) == json_error_premature_end_of_input) {
    remedy = "the text ends early, so a closing bracket is missing";
  } else if (json_error_code(fault) == json_error_end_of_input_expected) {
    remedy = "there is a closing bracket too many before this";
  }
  error_format(error, "this is not JSON (%.*s); %s", length, fault->text, remedy);
}

json_t *loose_json_parse(const char *text, int max_depth, int *line, Error *error) {
  if (!*skip_blank(text)) {
    return json_object();
  }
  Rewriter rewriter = {.in = text, .line = 1};
  json_t *root = NULL;
  if (rewrite(&rewriter, max_depth, error)) {
    json_error_t fault;
    bytes_put(&rewriter.out, "", 1);
    root = json_loads((const char *)rewriter.out.data, JSON_DECODE_INT_AS_REAL, &fault);
    if (!root) {
      explain(text, &fault, error);
      rewriter.line = fault.line > 0 ? fault.line : 1;
    }
  }
  *line = rewriter.line;
  free(rewriter.out.data);
  return root;
}

bool loose_json_next(json_t *object, LooseMember *member) {
  member->cursor =
      member->cursor ? json_object_iter_next(object, member->cursor) : json_object_iter(object);
  if (!member->cursor) {
    return false;
  }
  const char *marked = json_object_iter_key(member->cursor);
  char *key = mem_copy_text(marked + strcspn(marked, " "));
  snprintf(member->key, sizeof member->key, "%s", text_trim(key));
  free(key);
  member->line = (int)strtol(marked, NULL, 10);
  member->value = json_object_iter_value(member->cursor);
  return true;
}
