// SPDX-License-Identifier: MIT
#include "tools/panel/viewer.h"

#include "base/mem.h"
#include "osc/packet.h"
#include "tools/panel/oscquery.h"
#include "tools/panel/param_json.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_WAITING_ERRORS = 8 };

Viewer *viewer_new(bool is_page, void (*wake)(void *socket), void *socket) {
  Viewer *viewer = mem_new(1, sizeof *viewer);
  *viewer = (Viewer){
      .is_page = is_page,
      .wake = wake,
      .socket = socket,
      .held = json_object(),
      .written = json_object(),
      .listening = json_object(),
      .changed = json_object(),
  };
  return viewer;
}

void viewer_free(Viewer *viewer) {
  setup_link_close(viewer->setup);
  json_decref(viewer->held);
  json_decref(viewer->written);
  json_decref(viewer->listening);
  json_decref(viewer->changed);
  json_decref(viewer->news);
  free(viewer);
}

void viewer_note_pulse(Viewer *viewer) {
  if (viewer->is_page && !viewer->news) {
    viewer->news = json_object();
    viewer->wake(viewer->socket);
  }
}

void viewer_note_table(Viewer *viewer) {
  viewer->table_changed = true;
  json_object_update(viewer->changed, viewer->listening);
  viewer_note_pulse(viewer);
  viewer->wake(viewer->socket);
}

void viewer_note_value(Viewer *viewer, const Param *param) {
  if (viewer->is_page || json_object_get(viewer->listening, param_address(param))) {
    json_object_set_new(viewer->changed, param_address(param), json_true());
    viewer_note_pulse(viewer);
    viewer->wake(viewer->socket);
  }
}

void viewer_note_bus(Viewer *viewer, json_t *bus) {
  if (viewer->is_page) {
    viewer_note_pulse(viewer);
    json_object_set(viewer->news, "bus", bus);
  }
}

// An outcome that has not left yet outlasts the state that brought it.
void viewer_note_setup(Viewer *viewer, json_t *state) {
  viewer_note_pulse(viewer);
  json_object_update_missing(state, json_object_get(viewer->news, "setup"));
  json_object_set_new(viewer->news, "setup", state);
}

void viewer_note_error(Viewer *viewer, const char *text) {
  if (!viewer->is_page) {
    return;
  }
  viewer_note_pulse(viewer);
  if (!json_object_get(viewer->news, "errors")) {
    json_object_set_new(viewer->news, "errors", json_array());
  }
  json_t *errors = json_object_get(viewer->news, "errors");
  if (json_array_size(errors) < MAX_WAITING_ERRORS) {
    json_array_append_new(errors, text_to_json(text));
  }
}

// Takes the reference to `json`.
static void put_json(Bytes *message, json_t *json) {
  char *text = json_to_text(json);
  bytes_put(message, text, strlen(text));
  free(text);
  json_decref(json);
}

static bool next_for_page(Viewer *viewer, const Mirror *mirror, Bytes *message) {
  if (!viewer->news) {
    return false;
  }
  const ParamTable *table = mirror_table(mirror);
  json_t *values = json_object();
  for (const Param *param = param_next(table, NULL); param; param = param_next(table, param)) {
    if (viewer->table_changed || json_object_get(viewer->changed, param_address(param))) {
      json_object_set_new(values, param_address(param), value_to_json(param));
    }
  }
  if (viewer->table_changed) {
    json_object_set_new(viewer->news, "table", table_to_json(table));
  }
  json_object_set_new(viewer->news, "values", values);
  json_object_set_new(viewer->news, "problem", text_to_json(mirror_problem(mirror)));
  put_json(message, viewer->news);
  viewer->news = NULL;
  viewer->table_changed = false;
  json_object_clear(viewer->changed);
  return true;
}

static void put_packet(Bytes *message, const Param *param) {
  const Bytes packet = osc_pack_message(param_address(param), oscquery_message(param));
  bytes_put(message, packet.data, packet.size);
  free(packet.data);
}

static bool next_for_client(Viewer *viewer, const Mirror *mirror, Bytes *message, bool *binary) {
  if (viewer->table_changed) {
    viewer->table_changed = false;
    put_json(message, json_pack("{ssss}", "COMMAND", "PATH_CHANGED", "DATA", "/"));
    return true;
  }
  void *oldest = NULL;
  while ((oldest = json_object_iter(viewer->changed))) {
    const Param *param = param_find(mirror_table(mirror), json_object_iter_key(oldest));
    json_object_del(viewer->changed, json_object_iter_key(oldest));
    if (param) {
      put_packet(message, param);
      *binary = true;
      return true;
    }
  }
  return false;
}

bool viewer_next_message(Viewer *viewer, const Mirror *mirror, Bytes *message, bool *binary) {
  return viewer->is_page ? next_for_page(viewer, mirror, message)
                         : next_for_client(viewer, mirror, message, binary);
}
