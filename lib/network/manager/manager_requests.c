// SPDX-License-Identifier: MIT
// A manager's requests: who is to be asked, and what counts as the answer.
#include "base/mem.h"
#include "base/suggest.h"
#include "base/text.h"
#include "network/formula.h"
#include "network/manager/manager_state.h"
#include "param/pattern.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

const char *const REQUEST_NAMES[] = {"connect", "modify", "disconnect", "rename",
                                     "save",    "load",   NULL};
static const char *const REPLIES[] = {"connected", "modified", "disconnected",
                                      "renamed",   "saved",    "loaded"};
static const double REPLY_SECONDS = 8;

static size_t names_of(RequestKind kind) {
  return kind == REQUEST_SAVE || kind == REQUEST_LOAD ? 1 : 2;
}

static void free_request(ManagerRequest *request) {
  free(request->router);
  free(request->names[0]);
  free(request->names[1]);
}

void manager_drop_requests(Manager *manager) {
  while (manager->request_count > 0) {
    free_request(&manager->requests[--manager->request_count]);
  }
}

static void conclude(Manager *manager, size_t index, const char *failure) {
  ManagerRequest *request = &manager->requests[index];
  free_request(request);
  memmove(request, request + 1, (--manager->request_count - index) * sizeof *request);
  if (manager->listener) {
    manager->listener(manager->context, failure);
  }
}

// The router that shares a daemon with the device that has `name`, or null.
static const Device *router_beside(const Manager *manager, const char *name) {
  const Device *device = directory_device(&manager->directory, name);
  for (size_t i = 0; device && i < manager->directory.count; i++) {
    const Device *router = manager->directory.devices[i];
    if (router->is_router && place_equals(&router->data, &device->data)) {
      return router;
    }
  }
  return NULL;
}

void manager_prefer_router(Manager *manager, const char *router) {
  snprintf(manager->preferred_router, sizeof manager->preferred_router, "%s", router);
}

static const Device *choose_router(const Manager *manager, const ManagerRequest *request,
                                   Error *error) {
  const Directory *directory = &manager->directory;
  const char *first = request->names[0];
  const char *second = request->names[1];
  const KnownConnection *known = second ? connections_find(manager, first, second) : NULL;
  const Device *chosen = known ? directory_device(directory, known->router) : NULL;
  const Device *preferred = directory_device(directory, manager->preferred_router);
  // A bare address such as /loop/1/gain belongs to whichever router gets it.
  const bool is_full =
      second && directory_device(directory, first) && directory_device(directory, second);
  if (second && (is_full || !preferred)) {
    chosen = chosen ? chosen : router_beside(manager, second);
    chosen = chosen ? chosen : router_beside(manager, first);
  }
  chosen = chosen ? chosen : preferred;
  if (chosen) {
    return chosen;
  }
  size_t count = 0;
  for (size_t i = 0; i < directory->count; i++) {
    const Device *device = directory->devices[i];
    count += device->is_router;
    if (device->is_router && (!chosen || strverscmp(device->name, chosen->name) < 0)) {
      chosen = device;
    }
  }
  // Between two other devices any router will do. The rest concerns one daemon in particular.
  const bool any_will_do = request->kind == REQUEST_CONNECT && is_full;
  if (count == 0) {
    error_format(error, "no router answers; start livingloopd, and check its network.interface");
  } else if (count > 1 && !any_will_do) {
    error_format(error, "%zu routers answer; choose one, as with --router %s", count, chosen->name);
    return NULL;
  }
  return chosen;
}

// A router would take a misspelt name for a signal that has yet to come.
static bool check_signal(const Manager *manager, const char *name, const Device *router,
                         Error *error) {
  const Device *device = directory_device(&manager->directory, name);
  if (!device) {
    return !name_is_libmapper(name) ||
           error_set(error, "no device has \"%s\"; `livingloop map list` shows the names", name);
  }
  if (device->signal_count == 0 || pattern_has_wildcards(name) ||
      directory_signal(&manager->directory, name) ||
      (router && place_equals(&router->data, &device->data))) {
    return true;
  }
  Suggestion suggestion = {.word = name};
  for (size_t i = 0; i < device->signal_count; i++) {
    suggest_offer(&suggestion, device->signals[i].name);
  }
  return error_set(error, "there is no signal %s; the nearest is %s", name, suggestion.nearest);
}

static bool check_signals(const Manager *manager, const ManagerRequest *request,
                          const Device *router, Error *error) {
  return request->kind != REQUEST_CONNECT ||
         (check_signal(manager, request->names[0], router, error) &&
          check_signal(manager, request->names[1], router, error));
}

static bool send_to_router(Manager *manager, ManagerRequest *request, const char *name,
                           Arguments words, Error *error) {
  const Device *router =
      name ? directory_device(&manager->directory, name) : choose_router(manager, request, error);
  if (name && !(router && router->is_router)) {
    return error_set(error, "%s does not answer; `livingloop map list` shows the routers", name);
  }
  if (!router || !check_signals(manager, request, router, error)) {
    return false;
  }
  request->router = mem_copy_text(router->name);
  lo_message draft = message_add(NULL, "s", request->names[0]);
  if (request->names[1]) {
    message_add(draft, "s", request->names[1]);
  }
  message_add_arguments(draft, words);
  char *address = mem_format("%s/%s", router->name, REQUEST_NAMES[request->kind]);
  outbox_post(manager->outbox, POST_URGENT, NULL, address, draft);
  free(address);
  return true;
}

static bool send_to_libmapper(Manager *manager, const ManagerRequest *request, Arguments words,
                              Error *error) {
  static const char *const ADDRESSES[] = {"/map", "/map/modify", "/unmap"};
  const unsigned scaling = PROPERTY_SCALING | PROPERTY_CALIBRATION;
  Properties properties = {.spec.scaling = SCALING_LINEAR};
  if (!check_signals(manager, request, NULL, error) ||
      !properties_apply(&properties, words, error)) {
    return false;
  }
  if (properties.named & ~(scaling | PROPERTY_MUTED)) {
    return error_set(error, "between two libmapper devices there are only @scaling, @calibration "
                            "and @muted; write the rest into the expression");
  }
  lo_message draft = message_add(NULL, "sss", request->names[0], "->", request->names[1]);
  if (properties.named & scaling) {
    char *formula = formula_request(&properties.spec);
    message_add(draft, "ss", "@expr", formula);
    free(formula);
  }
  if (properties.named & PROPERTY_MUTED) {
    message_add(draft, "sb", "@muted", properties.spec.muted);
  }
  outbox_post(manager->outbox, POST_URGENT | POST_BUNDLED, NULL, ADDRESSES[request->kind], draft);
  return true;
}

static Argument read_word(const char *word) {
  Argument argument = {.tag = 'd'};
  argument.is_number = text_to_number(word, &argument.number);
  if (!argument.is_number) {
    return (Argument){.tag = 's', .text = word};
  }
  // The paper's devices know only floats, so doubles are kept for what would not survive.
  char digits[32];
  snprintf(digits, sizeof digits, "%.7g", argument.number);
  argument.tag = strtod(digits, NULL) == argument.number ? 'f' : 'd';
  return argument;
}

bool manager_request(Manager *manager, RequestKind kind, const char *router,
                     const char *const *words, size_t count, Error *error) {
  const size_t names = names_of(kind);
  if (count < names || count > (kind <= REQUEST_MODIFY ? MESSAGE_MAX_ARGUMENTS : names)) {
    return error_set(error, "%s takes %s", REQUEST_NAMES[kind],
                     names == 1 ? "the name of a mapping set" : "two addresses");
  }
  if (manager->request_count == MANAGER_MAX_REQUESTS) {
    return error_set(error, "too many requests wait for their answers; try again in a moment");
  }
  Argument room[MESSAGE_MAX_ARGUMENTS];
  for (size_t i = names; i < count; i++) {
    room[i - names] = read_word(words[i]);
  }
  const Arguments rest = {room, count - names};
  ManagerRequest request = {kind, .deadline = manager->now + REPLY_SECONDS};
  request.names[0] = names == 1 ? mem_copy_text(words[0]) : manager_shown_name(manager, words[0]);
  request.names[1] = names == 1 ? NULL : manager_shown_name(manager, words[1]);
  const bool is_libmapper = kind <= REQUEST_DISCONNECT && name_is_libmapper(request.names[0]) &&
                            name_is_libmapper(request.names[1]);
  if (is_libmapper ? !send_to_libmapper(manager, &request, rest, error)
                   : !send_to_router(manager, &request, router, rest, error)) {
    free_request(&request);
    return false;
  }
  manager->requests[manager->request_count++] = request;
  return true;
}

// A router answers with full names, even if it was asked with its own bare addresses.
static bool is_reply_name(const char *replied, const char *asked) {
  return !asked || (replied && (strcasecmp(replied, asked) == 0 ||
                                strcasecmp(replied + name_device_length(replied), asked) == 0));
}

static bool is_about(const ManagerRequest *request, const char *address, const char *verb) {
  const char *rest = address ? name_within(address, request->router) : NULL;
  return rest && *rest && strcmp(rest + 1, verb) == 0;
}

static bool confirms(const ManagerRequest *request, const Message *message) {
  const char *first = arguments_text(message->arguments, 0);
  const char *second = arguments_text(message->arguments, 1);
  const char *libmapper_reply = request->kind == REQUEST_DISCONNECT ? "/unmapped" : "/mapped";
  const bool is_reply = request->router
                            ? is_about(request, message->address, REPLIES[request->kind])
                            : strcmp(message->address, libmapper_reply) == 0 &&
                                  formula_read_ends(message->arguments, &first, &second);
  return is_reply && is_reply_name(first, request->names[0]) &&
         is_reply_name(second, request->names[1]);
}

static bool refuses(const ManagerRequest *request, const Message *message) {
  const char *why = arguments_text(message->arguments, 1);
  const Argument first = {.text = request->names[0]};
  // A refusal starts with the request's first argument, if that was fit to be repeated.
  return request->router && why && strcmp(message->address, "/error") == 0 &&
         is_about(request, arguments_text(message->arguments, 0), REQUEST_NAMES[request->kind]) &&
         (!arguments_name((Arguments){&first, 1}, 0) ||
          strncmp(why, first.text, strlen(first.text)) == 0);
}

void manager_hear_reply(Manager *manager, const Message *message) {
  for (size_t i = 0; i < manager->request_count; i++) {
    const bool is_refused = refuses(&manager->requests[i], message);
    if (is_refused || confirms(&manager->requests[i], message)) {
      conclude(manager, i, is_refused ? arguments_text(message->arguments, 1) : NULL);
      return;
    }
  }
}

void manager_expire_requests(Manager *manager) {
  while (manager->request_count > 0 && manager->now > manager->requests[0].deadline) {
    const ManagerRequest *request = &manager->requests[0];
    Error error;
    if (request->router) {
      error_format(&error,
                   "%s did not answer; check that it runs, and that its osc.allow admits "
                   "this host",
                   request->router);
    } else {
      error_format(&error, "the devices did not confirm it, and libmapper never says why; check "
                           "the expression, and what `livingloop map list` shows");
    }
    conclude(manager, 0, error.text);
  }
}
