// SPDX-License-Identifier: MIT
#include "gig/outline.h"

#include "base/suggest.h"
#include "gig/typing.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { MAX_KEYS = 64 };

typedef struct {
  yaml_document_t *document;
  const Setting *top;
  size_t nodes; ///< Visited so far; aliases count each time that they are used.
  int *line;
  Error *error;
} Walk;

static bool explain_syntax(const yaml_parser_t *parser, const char *text, int *line, Error *error) {
  const bool in_bytes = parser->error == YAML_READER_ERROR;
  *line = in_bytes ? 1 : (int)parser->problem_mark.line + 1;
  for (size_t i = 0; in_bytes && i < parser->problem_offset && text[i]; i++) {
    *line += text[i] == '\n';
  }
  const char *start = text;
  for (int i = 1; i < *line && strchr(start, '\n'); i++) {
    start = strchr(start, '\n') + 1;
  }
  const char *remedy = "check the indentation, quotes and brackets here and just above";
  if (start[strspn(start, " ")] == '\t') {
    remedy = "indent with spaces, not tabs";
  } else if (strncmp(start, "```", 3) == 0) {
    remedy = "delete the lines of backticks that came along with it";
  } else if (in_bytes) {
    remedy = "delete that character";
  }
  return error_set(error, "this is not valid YAML (%s); %s",
                   parser->problem ? parser->problem : "unreadable", remedy);
}

// Runs before the tree is built, since libyaml's time grows with the square of the depth.
static bool check_syntax_and_depth(yaml_parser_t *parser, char *text, int *line, Error *error) {
  int depth = 0;
  int documents = 0;
  Typing typing = {.cursor = text};
  for (yaml_event_type_t type = YAML_NO_EVENT; type != YAML_STREAM_END_EVENT;) {
    yaml_event_t event;
    if (!yaml_parser_parse(parser, &event)) {
      return explain_syntax(parser, text, line, error);
    }
    type = event.type;
    *line = (int)event.start_mark.line + 1;
    const bool is_typed_well = typing_review(&typing, &event, error);
    yaml_event_delete(&event);
    if (!is_typed_well) {
      return false;
    }
    depth += type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT;
    depth -= type == YAML_MAPPING_END_EVENT || type == YAML_SEQUENCE_END_EVENT;
    documents += type == YAML_DOCUMENT_START_EVENT;
    if (depth > OUTLINE_MAX_DEPTH) {
      return error_set(error, "the nesting is deeper than the limit of %d; check the brackets",
                       OUTLINE_MAX_DEPTH);
    }
    if (documents > 1 && depth > 0) {
      return error_set(error, "a second YAML document starts here; remove the --- above it");
    }
  }
  return true;
}

static const char *scalar_of(const yaml_node_t *node) {
  return node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : NULL;
}

static bool is_null(const yaml_node_t *node) {
  const char *text = scalar_of(node);
  return text && (!*text || strcmp(text, "~") == 0 || strcmp(text, "null") == 0);
}

static const Setting *find_field(const Setting *fields, const char *key) {
  for (const Setting *field = fields; field->type != SETTING_END; field++) {
    if (field->key && strcasecmp(field->key, key) == 0) {
      return field;
    }
  }
  return NULL;
}

const yaml_node_pair_t *outline_find(yaml_document_t *document, const yaml_node_t *node,
                                     const char *key) {
  if (!node || node->type != YAML_MAPPING_NODE) {
    return NULL;
  }
  for (const yaml_node_pair_t *pair = node->data.mapping.pairs.start;
       pair < node->data.mapping.pairs.top; pair++) {
    const char *name = scalar_of(yaml_document_get_node(document, pair->key));
    if (name && strcasecmp(name, key) == 0) {
      return pair;
    }
  }
  return NULL;
}

static bool refuse_key(const Walk *walk, const Setting *fields, const char *key) {
  const char *keys[MAX_KEYS + 1] = {NULL};
  size_t count = 0;
  for (const Setting *field = fields; field->type != SETTING_END && count < MAX_KEYS; field++) {
    if (field->key) {
      keys[count++] = field->key;
    }
    if (fields == walk->top && field->type == SETTING_GROUP && find_field(field->fields, key)) {
      return error_set(walk->error, "\"%s\" does not belong here; indent it under \"%s:\"", key,
                       field->key);
    }
  }
  if (find_field(walk->top, key)) {
    return error_set(walk->error, "\"%s\" does not belong here; start it at the left margin", key);
  }
  char remedy[320];
  suggest_remedy(key, keys, remedy, sizeof remedy);
  return error_set(walk->error, "unknown key \"%.80s\"; %s", key, remedy);
}

// As the rest of `{expression: min(x, 1)}` is: a key with no value, that no name starts like.
static bool was_cut_by_comma(const Walk *walk, const yaml_node_t *mapping,
                             const yaml_node_pair_t *pair) {
  const char *key = scalar_of(yaml_document_get_node(walk->document, pair->key));
  return mapping->data.mapping.style == YAML_FLOW_MAPPING_STYLE &&
         pair > mapping->data.mapping.pairs.start && key &&
         is_null(yaml_document_get_node(walk->document, pair->value)) &&
         (!isalpha((unsigned char)*key) || strchr(key, ')'));
}

static bool check_mapping(Walk *walk, const char *name, const Setting *fields,
                          const yaml_node_t *node);

static bool check_scalar(const Walk *walk, const char *name, const yaml_node_t *node) {
  return scalar_of(node) ||
         error_set(walk->error,
                   "%s takes a single value; write one, in quotes if it has brackets or a colon",
                   name);
}

static bool check_list(Walk *walk, const Setting *field, const yaml_node_t *node) {
  if (node->type != YAML_SEQUENCE_NODE) {
    return error_set(walk->error, "%s takes a list; start each item with \"- \" on its own line",
                     field->key);
  }
  const yaml_node_item_t *item = node->data.sequence.items.start;
  if (node->data.sequence.items.top - item > OUTLINE_MAX_ITEMS) {
    return error_set(walk->error, "%s has more than the limit of %d items; shorten it", field->key,
                     OUTLINE_MAX_ITEMS);
  }
  for (; item < node->data.sequence.items.top; item++) {
    const yaml_node_t *entry = yaml_document_get_node(walk->document, *item);
    *walk->line = outline_line(entry);
    if (++walk->nodes > OUTLINE_MAX_NODES) {
      return error_set(walk->error, "the gig has more than the limit of %d items; shorten it",
                       OUTLINE_MAX_NODES);
    }
    if (!(field->fields ? check_mapping(walk, field->key, field->fields, entry)
                        : check_scalar(walk, field->key, entry))) {
      return false;
    }
  }
  return true;
}

static bool check_value(Walk *walk, const Setting *field, const yaml_node_t *node) {
  if (is_null(node)) {
    return true;
  }
  if (field->type == SETTING_GROUP) {
    return check_mapping(walk, field->key, field->fields, node);
  }
  return field->type == SETTING_LIST ? check_list(walk, field, node)
                                     : check_scalar(walk, field->key, node);
}

static bool check_mapping(Walk *walk, const char *name, const Setting *fields,
                          const yaml_node_t *node) {
  if (node->type != YAML_MAPPING_NODE) {
    const Setting *example = fields + (fields->key == NULL);
    return error_set(walk->error,
                     "%s takes keys and values, such as \"%s: ...\"; put a space after each colon",
                     name, example->key);
  }
  for (const yaml_node_pair_t *pair = node->data.mapping.pairs.start;
       pair < node->data.mapping.pairs.top; pair++) {
    const yaml_node_t *key_node = yaml_document_get_node(walk->document, pair->key);
    const char *key = scalar_of(key_node) ? scalar_of(key_node) : "";
    const Setting *field = find_field(fields, key);
    *walk->line = outline_line(key_node);
    if (!field && was_cut_by_comma(walk, node, pair)) {
      return error_set(walk->error,
                       "inside braces a comma ends a value, so \"%.40s\" is left over; put the "
                       "value in quotes, or write a number with no comma",
                       key);
    }
    if (!field) {
      return refuse_key(walk, fields, key);
    }
    const yaml_node_pair_t *first = outline_find(walk->document, node, key);
    if (first != pair) {
      return error_set(walk->error, "\"%s\" is already set on line %d; keep one of the two", key,
                       outline_line(yaml_document_get_node(walk->document, first->key)));
    }
    if (!check_value(walk, field, yaml_document_get_node(walk->document, pair->value))) {
      return false;
    }
  }
  return true;
}

static void start_parser(yaml_parser_t *parser, const char *text) {
  yaml_parser_initialize(parser);
  yaml_parser_set_input_string(parser, (const unsigned char *)text, strlen(text));
}

bool outline_load(char *text, const Setting *fields, yaml_document_t *document, int *line,
                  Error *error) {
  yaml_parser_t parser;
  start_parser(&parser, text);
  bool parsed = check_syntax_and_depth(&parser, text, line, error);
  yaml_parser_delete(&parser);
  if (!parsed) {
    return false;
  }
  start_parser(&parser, text);
  parsed = yaml_parser_load(&parser, document) || explain_syntax(&parser, text, line, error);
  yaml_parser_delete(&parser);
  if (!parsed) {
    return false;
  }
  const yaml_node_t *root = yaml_document_get_root_node(document);
  Walk walk = {.document = document, .top = fields, .line = line, .error = error};
  *line = root ? outline_line(root) : 1;
  if (root && !is_null(root) && !check_mapping(&walk, "a gig", fields, root)) {
    yaml_document_delete(document);
    return false;
  }
  return true;
}
