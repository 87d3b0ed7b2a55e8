// SPDX-License-Identifier: MIT
#include "tools/client/setup/yaml_edit.h"

#include "base/mem.h"
#include "base/text.h"

#include <ctype.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

// How far a path leads into a document. Offsets into `text` are in bytes.
typedef struct {
  const char *text;
  yaml_document_t document;
  const yaml_node_t *mapping; ///< The deepest on the path; null in an empty document.
  const yaml_node_t *key;     ///< The path's next key in it, or null. So is `value`.
  const yaml_node_t *value;
  const char *rest; ///< The path from that key on.
} YamlPlace;

static const yaml_node_t *node_at(YamlPlace *place, int index) {
  return yaml_document_get_node(&place->document, index);
}

static void find_key(YamlPlace *place) {
  const size_t length = strcspn(place->rest, ".");
  place->key = place->value = NULL;
  for (const yaml_node_pair_t *pair = place->mapping->data.mapping.pairs.start;
       pair < place->mapping->data.mapping.pairs.top; pair++) {
    const yaml_node_t *key = node_at(place, pair->key);
    if (key->type == YAML_SCALAR_NODE && key->data.scalar.length == length &&
        strncasecmp((const char *)key->data.scalar.value, place->rest, length) == 0) {
      place->key = key;
      place->value = node_at(place, pair->value);
    }
  }
}

// After a success, the caller deletes the document.
static bool find_place(YamlPlace *place, const char *text, const char *path) {
  *place = (YamlPlace){text, .rest = path};
  yaml_parser_t parser;
  yaml_parser_initialize(&parser);
  yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
  const bool loaded = yaml_parser_load(&parser, &place->document);
  yaml_parser_delete(&parser);
  const yaml_node_t *node = loaded ? yaml_document_get_root_node(&place->document) : NULL;
  while (node && node->type == YAML_MAPPING_NODE) {
    place->rest = place->mapping ? strchr(place->rest, '.') + 1 : path;
    place->mapping = node;
    find_key(place);
    node = strchr(place->rest, '.') ? place->value : NULL;
  }
  return loaded;
}

// libyaml counts characters.
static size_t offset_of(const YamlPlace *place, yaml_mark_t mark) {
  const char *at = place->text;
  for (size_t i = 0; i < mark.index && *at; i++) {
    do {
      at++;
    } while (text_is_continuation(*at));
  }
  return (size_t)(at - place->text);
}

static bool is_flow(const yaml_node_t *node) {
  return node->type == YAML_MAPPING_NODE ? node->data.mapping.style == YAML_FLOW_MAPPING_STYLE
                                         : node->data.sequence.style == YAML_FLOW_SEQUENCE_STYLE;
}

static size_t start_of(const YamlPlace *place, const yaml_node_t *node) {
  return offset_of(place, node->start_mark);
}

// A block's own end lies beyond the comments that follow it, and that of a text of several lines
// beyond its last break. An alias has the place of its anchor, so the furthest node within counts.
static size_t end_of(YamlPlace *place, const yaml_node_t *node) {
  size_t end = offset_of(place, node->end_mark);
  if (node->type == YAML_SCALAR_NODE || is_flow(node)) {
    while (end > start_of(place, node) && isspace((unsigned char)place->text[end - 1])) {
      end--;
    }
    return end;
  }
  end = start_of(place, node);
  for (const yaml_node_t *each = node + 1;
       each < place->document.nodes.top && each->start_mark.index <= node->end_mark.index &&
       each->end_mark.index <= node->end_mark.index;
       each++) {
    const size_t own = each->type == YAML_SCALAR_NODE || is_flow(each) ? end_of(place, each) : 0;
    end = own > end ? own : end;
  }
  return end;
}

static size_t line_start(const char *text, size_t offset) {
  while (offset > 0 && text[offset - 1] != '\n') {
    offset--;
  }
  return offset;
}

// Where the line's break is, or the text's end.
static size_t line_end(const char *text, size_t offset) {
  return offset + strcspn(text + offset, "\n");
}

// Takes over `insertion`, which may be null.
static void splice(char **text, size_t from, size_t to, char *insertion) {
  char *edited = mem_format("%.*s%s%s", (int)from, *text, insertion ? insertion : "", *text + to);
  free(insertion);
  free(*text);
  *text = edited;
}

// What follows the colon of the first key of `path`, which stands at the column `indent`, or in
// braces if that is below 0.
static char *write_value(const char *path, const char *value, bool is_item, int indent) {
  const char *dot = strchr(path, '.');
  if (!dot) {
    return !is_item     ? mem_format(" %s", value)
           : indent < 0 ? mem_format(" [%s]", value)
                        : mem_format("\n%*s- %s", indent + 2, "", value);
  }
  const int length = (int)strcspn(dot + 1, ".");
  char *inner = write_value(dot + 1, value, is_item, indent < 0 ? indent : indent + 2);
  char *text = indent < 0 ? mem_format(" {%.*s:%s}", length, dot + 1, inner)
                          : mem_format("\n%*s%.*s:%s", indent + 2, "", length, dot + 1, inner);
  free(inner);
  return text;
}

// Writes the rest of the path, in place of what is there.
static void put(char **text, YamlPlace *place, const char *value, bool is_item) {
  const yaml_node_t *mapping = place->mapping;
  const int indent =
      !mapping ? 0
      : is_flow(mapping)
          ? -1
          : (int)node_at(place, mapping->data.mapping.pairs.start->key)->start_mark.column;
  const int length = (int)strcspn(place->rest, ".");
  char *written = write_value(place->rest, value, is_item, indent);
  if (place->key) {
    const size_t key_end = offset_of(place, place->key->end_mark);
    const size_t colon = key_end + strspn(*text + key_end, " \t");
    const size_t end = end_of(place, place->value);
    const size_t from = colon + ((*text)[colon] == ':');
    splice(text, colon, end > from ? end : from, mem_format(":%s", written));
  } else if (indent < 0) {
    const size_t inside =
        start_of(place, mapping) + strcspn(*text + start_of(place, mapping), "{") + 1;
    const bool is_empty = mapping->data.mapping.pairs.top == mapping->data.mapping.pairs.start;
    splice(text, inside, inside,
           mem_format("%.*s:%s%s", length, place->rest, written, is_empty ? "" : ", "));
  } else {
    const size_t end = mapping ? line_end(*text, end_of(place, mapping)) : strlen(*text);
    splice(text, end, end,
           mem_format("%s%*s%.*s:%s%s", end > 0 ? "\n" : "", indent, "", length, place->rest,
                      written, (*text)[end] ? "" : "\n"));
  }
  free(written);
}

void yaml_edit_set(char **text, const char *path, const char *value) {
  YamlPlace place;
  if (find_place(&place, *text, path)) {
    put(text, &place, value, false);
    yaml_document_delete(&place.document);
  }
}

// Null unless the whole path leads to a list that has this item.
static const yaml_node_t *item_at(YamlPlace *place, size_t index) {
  const yaml_node_t *list = strchr(place->rest, '.') ? NULL : place->value;
  return list && list->type == YAML_SEQUENCE_NODE &&
                 index < (size_t)(list->data.sequence.items.top - list->data.sequence.items.start)
             ? node_at(place, list->data.sequence.items.start[index])
             : NULL;
}

// The start of the line that has a block item's dash.
static size_t dash_line(YamlPlace *place, const yaml_node_t *item) {
  size_t start = line_start(place->text, start_of(place, item));
  while (start > 0 && place->text[start + strspn(place->text + start, " ")] != '-') {
    start = line_start(place->text, start - 1);
  }
  return start;
}

void yaml_edit_add(char **text, const char *path, const char *item, bool at_start) {
  YamlPlace place;
  if (!find_place(&place, *text, path)) {
    return;
  }
  const yaml_node_t *first = item_at(&place, 0);
  if (!first) {
    put(text, &place, item, true);
  } else if (is_flow(place.value)) {
    const yaml_node_t *last = node_at(&place, place.value->data.sequence.items.top[-1]);
    const size_t at = at_start ? start_of(&place, first) : end_of(&place, last);
    splice(text, at, at, mem_format(at_start ? "%s, " : ", %s", item));
  } else {
    const size_t start = dash_line(&place, first);
    const int indent = (int)strspn(*text + start, " ");
    const size_t at = at_start ? start : line_end(*text, end_of(&place, place.value));
    splice(text, at, at, mem_format(at_start ? "%*s- %s\n" : "\n%*s- %s", indent, "", item));
  }
  yaml_document_delete(&place.document);
}

// Cuts out what lies between two offsets within brackets or braces, with the comma beside it.
static void cut_in_flow(char **text, size_t from, size_t to) {
  const size_t after = to + strspn(*text + to, " \t\n");
  size_t before = from;
  while (before > 0 && isspace((unsigned char)(*text)[before - 1])) {
    before--;
  }
  if ((*text)[after] == ',') {
    splice(text, from, after + 1 + strspn(*text + after + 1, " "), NULL);
  } else {
    const bool has_comma = before > 0 && (*text)[before - 1] == ',' &&
                           line_start(*text, before) == line_start(*text, from);
    splice(text, has_comma ? before - 1 : from, to, NULL);
  }
}

static void cut_lines(char **text, size_t from, size_t to) {
  const size_t end = line_end(*text, to);
  splice(text, line_start(*text, from), end + ((*text)[end] == '\n'), NULL);
}

void yaml_edit_remove(char **text, const char *path, size_t index) {
  YamlPlace place;
  if (!find_place(&place, *text, path)) {
    return;
  }
  const yaml_node_t *item = item_at(&place, index);
  if (item && !item_at(&place, 1) && !is_flow(place.value)) {
    const size_t key = start_of(&place, place.key);
    cut_lines(text, dash_line(&place, item), end_of(&place, item));
    cut_lines(text, key, key);
  } else if (item && !item_at(&place, 1)) {
    (is_flow(place.mapping) ? cut_in_flow : cut_lines)(text, start_of(&place, place.key),
                                                       end_of(&place, place.value));
  } else if (item && is_flow(place.value)) {
    cut_in_flow(text, start_of(&place, item), end_of(&place, item));
  } else if (item) {
    cut_lines(text, dash_line(&place, item), end_of(&place, item));
  }
  yaml_document_delete(&place.document);
}

char *yaml_edit_item(const char *text, const char *path, size_t index) {
  YamlPlace place;
  if (!find_place(&place, text, path)) {
    return NULL;
  }
  const yaml_node_t *item = item_at(&place, index);
  const size_t start = item ? start_of(&place, item) : 0;
  char *written =
      item ? mem_format("%.*s", (int)(end_of(&place, item) - start), text + start) : NULL;
  yaml_document_delete(&place.document);
  return written;
}

char *yaml_edit_quote(const char *text) {
  bool is_plain = isalpha((unsigned char)*text) || *text == '/';
  for (const char *letter = text; *letter; letter++) {
    is_plain &= isalnum((unsigned char)*letter) || strchr("/._-", *letter);
  }
  if (is_plain) {
    return mem_copy_text(text);
  }
  json_t *string = json_string(text);
  char *quoted = json_dumps(string, JSON_ENCODE_ANY); // JSON's strings are YAML's too.
  json_decref(string);
  return quoted ? quoted : mem_copy_text("\"\"");
}
