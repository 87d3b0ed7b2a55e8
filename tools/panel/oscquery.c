// SPDX-License-Identifier: MIT
#include "tools/panel/oscquery.h"

#include "base/mem.h"
#include "base/suggest.h"
#include "osc/osc_settings.h"
#include "tools/panel/param_json.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

static const char *const attributes[] = {
    "FULL_PATH", "CONTENTS", "TYPE", "ACCESS", "VALUE", "RANGE", "DESCRIPTION", "UNIT", NULL,
};

// One tag for each argument. Clients show T as a check box and N as a button.
static char tag_of(const ParamSpec *spec) {
  switch (spec->type) {
  case PARAM_ACTION:
    return 'N';
  case PARAM_BOOL:
    return 'T';
  case PARAM_INT:
    return 'i';
  case PARAM_CHOICE:
  case PARAM_TEXT:
    return 's';
  default:
    return 'f';
  }
}

// A vector may hold fewer numbers than it has room for.
static size_t argument_count(const Param *param) {
  return param_spec(param)->type == PARAM_VECTOR ? param_value(param).count : 1;
}

static bool has_value(const ParamSpec *spec) {
  return (spec->access & PARAM_READ) && spec->type != PARAM_ACTION;
}

lo_message oscquery_message(const Param *param) {
  const ParamMessage value = param_value(param);
  lo_message message = lo_message_new();
  for (size_t i = 0; i < argument_count(param); i++) {
    switch (tag_of(param_spec(param))) {
    case 'N':
      lo_message_add_nil(message);
      break;
    case 'T':
      (value.numbers[i] != 0 ? lo_message_add_true : lo_message_add_false)(message);
      break;
    case 'i':
      lo_message_add_int32(message, (int32_t)value.numbers[i]);
      break;
    case 's':
      lo_message_add_string(message, value.text);
      break;
    default:
      lo_message_add_float(message, (float)value.numbers[i]);
    }
  }
  return message;
}

// Takes the reference to `item`.
static json_t *repeat(json_t *item, size_t count) {
  json_t *items = json_array();
  for (size_t i = 0; i < count; i++) {
    json_array_append(items, item);
  }
  json_decref(item);
  return items;
}

static json_t *range_of(const ParamSpec *spec) {
  if (spec->type == PARAM_CHOICE) {
    return json_pack("{so}", "VALS", choices_to_json(spec));
  }
  if (!strchr("if", tag_of(spec)) || !spec_has_limits(spec)) {
    return NULL;
  }
  return json_pack("{soso}", "MIN", number_to_json(spec, spec->min), "MAX",
                   number_to_json(spec, spec->max));
}

static void describe_method(json_t *node, const Param *param) {
  const ParamSpec *spec = param_spec(param);
  const size_t count = argument_count(param);
  char tags[PARAM_MAX_NUMBERS + 1] = "";
  memset(tags, tag_of(spec), count);
  json_object_set_new(node, "TYPE", json_string(tags));
  json_object_set_new(node, "ACCESS",
                      json_integer(has_value(spec) + (spec->access & PARAM_WRITE ? 2 : 0)));
  json_object_set_new(node, "DESCRIPTION", text_to_json(spec->help));
  if (has_value(spec)) {
    json_object_set_new(node, "VALUE",
                        spec->type == PARAM_BOOL ? json_pack("[b]", param_load(param) != 0)
                                                 : value_to_json(param));
  }
  json_t *range = range_of(spec);
  if (range) {
    json_object_set_new(node, "RANGE", repeat(range, count));
  }
  if (spec->unit && spec->unit[0]) {
    json_object_set_new(node, "UNIT", repeat(text_to_json(spec->unit), count));
  }
}

static json_t *new_node(const char *path) {
  return json_pack("{sosi}", "FULL_PATH", text_to_json(path), "ACCESS", 0);
}

// `path` ends with the child's name.
static json_t *child_of(json_t *node, const char *path) {
  const char *name = strrchr(path, '/') + 1;
  if (!json_object_get(node, "CONTENTS")) {
    json_object_set_new(node, "CONTENTS", json_object());
  }
  json_t *contents = json_object_get(node, "CONTENTS");
  if (!json_object_get(contents, name)) {
    json_object_set_new(contents, name, new_node(path));
  }
  return json_object_get(contents, name);
}

// The node at `path` with all beneath it, or null. The root's path is empty here.
static json_t *tree_at(const ParamTable *table, const char *path) {
  const size_t length = strlen(path);
  json_t *top = NULL;
  for (const Param *param = param_next(table, NULL); param; param = param_next(table, param)) {
    const char *address = param_address(param);
    if (strncmp(address, path, length) != 0 || (address[length] && address[length] != '/')) {
      continue;
    }
    top = top ? top : new_node(length ? path : "/");
    json_t *node = top;
    for (size_t end = length; address[end];) {
      end += 1 + strcspn(address + end + 1, "/");
      char *child_path = mem_format("%.*s", (int)end, address);
      node = child_of(node, child_path);
      free(child_path);
    }
    describe_method(node, param);
  }
  return top;
}

static json_t *host_info(const Mirror *mirror) {
  const struct sockaddr_in *place = client_place(mirror_client(mirror));
  json_t *extensions = json_pack("{sbsb}", "LISTEN", true, "PATH_CHANGED", true);
  for (size_t i = 3; attributes[i]; i++) { // The first three are no extensions.
    json_object_set_new(extensions, attributes[i], json_true());
  }
  json_t *info = json_pack("{sssissso}", "NAME", "livingloop", "OSC_PORT", ntohs(place->sin_port),
                           "OSC_TRANSPORT", "UDP", "EXTENSIONS", extensions);
  // Without OSC_IP a client sends to the panel's machine.
  if (!osc_is_loopback(place->sin_addr)) {
    json_object_set_new(info, "OSC_IP", json_string(inet_ntoa(place->sin_addr)));
  }
  return info;
}

static HttpStatus answer_with(json_t *json, char **text) {
  *text = json_to_text(json);
  json_decref(json);
  return HTTP_OK;
}

HttpStatus oscquery_answer(const Mirror *mirror, const char *path, const char *query, char **text,
                           Error *error) {
  if (strcmp(query, "HOST_INFO") == 0) {
    return answer_with(host_info(mirror), text);
  }
  if (query[0] && suggest_find(query, attributes) < 0) {
    error_format(error, "There is no such attribute. Ask for HOST_INFO, VALUE, RANGE, TYPE, "
                        "ACCESS, UNIT, DESCRIPTION, CONTENTS or FULL_PATH.");
    return HTTP_BAD_REQUEST;
  }
  if (mirror_problem(mirror)) {
    error_format(error, "%s", mirror_problem(mirror));
    return HTTP_UNAVAILABLE;
  }
  const size_t length = strlen(path);
  char *bare = mem_format("%.*s", (int)length - (length && path[length - 1] == '/'), path);
  json_t *node = tree_at(mirror_table(mirror), bare);
  free(bare);
  if (!node) {
    error_format(error, "There is no such address. Ask for / to see them all.");
    return HTTP_NOT_FOUND;
  }
  if (!query[0]) {
    return answer_with(node, text);
  }
  const bool unreadable = strcmp(query, "VALUE") == 0 && !json_object_get(node, query);
  json_t *attribute = json_pack("{sO*}", query, json_object_get(node, query));
  json_decref(node);
  if (unreadable) {
    json_decref(attribute);
    return HTTP_NO_CONTENT;
  }
  return answer_with(attribute, text);
}
