// SPDX-License-Identifier: MIT
#include "tools/panel/hub.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/text.h"
#include "osc/osc_values.h"
#include "osc/packet.h"
#include "tools/panel/network.h"

#include <stdlib.h>
#include <string.h>

enum {
  MAX_VIEWERS = 32,
  POLLS_PER_PULSE = 4,
  POLLS_UNTIL_RELEASE = 60, ///< A phone that loses the network closes no socket.
};

struct Hub {
  const ClientOptions *daemon;
  Mirror *mirror;
  Network *network;
  Viewer *viewers[MAX_VIEWERS];
  size_t count;
  Viewer *requester; ///< Of the latest mapping request, or null.
  unsigned long polls;
};

// A viewer's message on its way through osc_packet_read.
typedef struct {
  Hub *hub;
  Viewer *viewer;
} Sender;

static void on_table(void *context) {
  const Hub *hub = context;
  for (size_t i = 0; i < hub->count; i++) {
    viewer_note_table(hub->viewers[i]);
  }
}

static void on_value(void *context, const Param *param) {
  const Hub *hub = context;
  for (size_t i = 0; i < hub->count; i++) {
    viewer_note_value(hub->viewers[i], param);
  }
}

static void on_refusal(void *context, const char *address, const char *reason) {
  const Hub *hub = context;
  char *text = mem_format("%s: %s", address, reason);
  if (!param_find(mirror_table(hub->mirror), address)) {
    log_warning("%s", text);
  }
  for (size_t i = 0; i < hub->count; i++) {
    if (json_object_get(hub->viewers[i]->written, address)) {
      viewer_note_error(hub->viewers[i], text);
    }
  }
  free(text);
}

static void on_request_end(void *context, const char *failure) {
  const Hub *hub = context;
  if (failure && hub->requester) {
    viewer_note_error(hub->requester, failure);
  }
}

Hub *hub_open(const ClientOptions *daemon, const char *interface, Error *error) {
  Hub *hub = mem_new(1, sizeof *hub);
  hub->daemon = daemon;
  hub->mirror = mirror_open(daemon, &(MirrorListener){hub, on_table, on_value, on_refusal}, error);
  hub->network =
      hub->mirror ? network_open(hub->mirror, interface, on_request_end, hub, error) : NULL;
  if (!hub->network) {
    hub_close(hub);
    return NULL;
  }
  return hub;
}

void hub_close(Hub *hub) {
  network_close(hub->network);
  mirror_close(hub->mirror);
  free(hub);
}

Mirror *hub_mirror(const Hub *hub) {
  return hub->mirror;
}

static bool is_held(const Hub *hub, const char *address) {
  for (size_t i = 0; i < hub->count; i++) {
    if (json_object_get(hub->viewers[i]->held, address)) {
      return true;
    }
  }
  return false;
}

static bool is_press(const ParamMessage *value) {
  bool down = value->count == 0 || value->numbers[0] != 0;
  if (value->text) {
    text_to_bool(value->text, &down, NULL);
  }
  return down;
}

// A switch that several viewers hold goes up with the last of them.
static void write_param(Hub *hub, Viewer *viewer, const Param *param, const ParamMessage *value) {
  const char *address = param_address(param);
  for (size_t i = 0; i < hub->count; i++) {
    json_object_del(hub->viewers[i]->written, address);
  }
  json_object_set_new(viewer->written, address, json_true());
  if (param_spec(param)->access & PARAM_MOMENTARY) {
    if (is_press(value)) {
      json_object_set_new(viewer->held, address,
                          value->count == 2 ? json_real(value->numbers[1]) : json_null());
    } else {
      json_object_del(viewer->held, address);
      if (is_held(hub, address)) {
        return;
      }
    }
  }
  mirror_send(hub->mirror, address, value);
}

static void release_all(Hub *hub, Viewer *viewer) {
  json_t *held = viewer->held;
  viewer->held = json_object();
  const char *address = NULL;
  json_t *input = NULL;
  json_object_foreach(held, address, input) {
    const double numbers[] = {0, json_number_value(input)};
    if (!is_held(hub, address)) {
      mirror_send(hub->mirror, address,
                  &(ParamMessage){.numbers = numbers, .count = 1 + json_is_number(input)});
    }
  }
  json_decref(held);
}

static void end_setup(Viewer *viewer, const char *problem) {
  setup_link_close(viewer->setup);
  viewer->setup = NULL;
  if (problem) {
    viewer_note_setup(viewer, json_pack("{sss[]}", "problem", problem, "questions"));
  }
}

static void relay_setup(Viewer *viewer) {
  bool ended = false;
  for (json_t *state = NULL; (state = setup_link_receive(viewer->setup, &ended));) {
    viewer_note_setup(viewer, state);
  }
  if (ended) {
    end_setup(viewer, "the setup has stopped; the panel's log says why");
  }
}

void hub_poll(Hub *hub) {
  log_poll(clock_now());
  mirror_poll(hub->mirror);
  const bool bus_changed = network_poll(hub->network);
  hub->polls++;
  for (size_t i = 0; i < hub->count; i++) {
    Viewer *viewer = hub->viewers[i];
    if (bus_changed) {
      viewer_note_bus(viewer, network_describe(hub->network));
    }
    if (viewer->setup) {
      relay_setup(viewer);
    }
    if (hub->polls % POLLS_PER_PULSE == 0) {
      viewer_note_pulse(viewer);
    }
    if (viewer->is_page && viewer->silent_polls < POLLS_UNTIL_RELEASE &&
        ++viewer->silent_polls == POLLS_UNTIL_RELEASE) {
      release_all(hub, viewer);
    }
  }
}

Viewer *hub_join(Hub *hub, bool is_page, void (*wake)(void *socket), void *socket) {
  if (hub->count == MAX_VIEWERS) {
    log_warning("%d pages and clients are connected already; close one", MAX_VIEWERS);
    return NULL;
  }
  Viewer *viewer = viewer_new(is_page, wake, socket);
  hub->viewers[hub->count++] = viewer;
  if (is_page) {
    viewer_note_table(viewer);
    viewer_note_bus(viewer, network_describe(hub->network));
  }
  return viewer;
}

void hub_leave(Hub *hub, Viewer *viewer) {
  for (size_t i = 0; i < hub->count; i++) {
    if (hub->viewers[i] == viewer) {
      release_all(hub, viewer);
      hub->viewers[i] = hub->viewers[--hub->count];
      hub->requester = hub->requester == viewer ? NULL : hub->requester;
      viewer_free(viewer);
      return;
    }
  }
}

// Only addresses can be written, so no viewer can touch the subscription that all of them share.
static bool set_from_page(Hub *hub, Viewer *viewer, const json_t *message, Error *error) {
  const char *address = json_string_value(json_object_get(message, "set"));
  const Param *param = param_require(mirror_table(hub->mirror), address ? address : "", error);
  if (!param) {
    return false;
  }
  const json_t *first = json_array_get(json_object_get(message, "values"), 0);
  const double number = json_number_value(first);
  const ParamMessage value = {&number, json_is_number(first), json_string_value(first)};
  if (!param_accepts(param, &value, error)) {
    return error_prefix(error, "%s: ", address);
  }
  write_param(hub, viewer, param, &value);
  return true;
}

static bool set_up(const Hub *hub, Viewer *viewer, const json_t *wish, Error *error) {
  if (json_is_false(wish)) {
    end_setup(viewer, NULL);
    return true;
  }
  if (!viewer->is_local || !client_is_local(mirror_client(hub->mirror))) {
    end_setup(viewer, "only a browser on the daemon's own machine may change the gig; open the "
                      "panel there at 127.0.0.1, or run `livingloop setup`");
    return true;
  }
  viewer->setup = viewer->setup ? viewer->setup : setup_link_open(hub->daemon, error);
  return viewer->setup && (!json_is_object(wish) || setup_link_send(viewer->setup, wish, error));
}

static void receive_from_page(Hub *hub, Viewer *viewer, const json_t *message) {
  Error error;
  bool done = true;
  viewer->silent_polls = 0;
  if (json_object_get(message, "set")) {
    done = set_from_page(hub, viewer, message, &error);
  } else if (json_object_get(message, "request")) {
    hub->requester = viewer;
    done = network_request(hub->network, message, &error);
  } else if (json_object_get(message, "setup")) {
    done = set_up(hub, viewer, json_object_get(message, "setup"), &error);
  }
  if (!done) {
    viewer_note_error(viewer, error.text);
  }
}

static void receive_command(const Hub *hub, Viewer *viewer, const json_t *message) {
  const char *command = NULL;
  const char *address = NULL;
  if (json_unpack((json_t *)message, "{ssss}", "COMMAND", &command, "DATA", &address) != 0) {
    return;
  }
  const Param *param = param_find(mirror_table(hub->mirror), address);
  if (strcmp(command, "LISTEN") == 0 && param) {
    json_object_set_new(viewer->listening, param_address(param), json_true());
  } else if (strcmp(command, "IGNORE") == 0) {
    json_object_del(viewer->listening, param ? param_address(param) : address);
  }
}

static void receive_osc(void *context, const OscMessage *message) {
  const Sender *sender = context;
  const ParamTable *table = mirror_table(sender->hub->mirror);
  OscValue value;
  if (!osc_read_value(message->arguments, &value, NULL)) {
    return;
  }
  const Arguments arguments = message->arguments;
  const bool is_whole_zero =
      arguments.count == 1 && strchr("ih", arguments.items->tag) && arguments.items->integer == 0;
  for (const Param *param = NULL; (param = param_next_match(table, message->address, param));) {
    // Numbers go on as doubles, of which a 0 is a button's release and no name.
    const bool is_name = param_spec(param)->type == PARAM_TEXT && is_whole_zero;
    if (param_accepts(param, &value.message, NULL)) {
      write_param(sender->hub, sender->viewer, param,
                  is_name ? &(ParamMessage){.text = "0"} : &value.message);
    }
  }
}

void hub_receive(Hub *hub, Viewer *viewer, const void *data, size_t size, bool binary) {
  if (binary) {
    osc_packet_read(data, size, NULL, receive_osc, &(Sender){hub, viewer}, NULL);
    return;
  }
  json_t *message = json_loadb(data, size, 0, NULL);
  if (viewer->is_page) {
    receive_from_page(hub, viewer, message);
  } else if (message) {
    receive_command(hub, viewer, message);
  }
  json_decref(message);
}
