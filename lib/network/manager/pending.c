// SPDX-License-Identifier: MIT
#include "network/manager/pending.h"

#include "base/mem.h"
#include "base/suggest.h"
#include "base/text.h"
#include "network/libmapper/formula.h"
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

static void free_request(PendingRequest *request) {
  free(request->router);
  free(request->names[0]);
  free(request->names[1]);
}

void pending_clear(PendingRequests *pending) {
  while (pending->count > 0) {
    free_request(&pending->waiting[--pending->count]);
  }
}

static void conclude(PendingRequests *pending, size_t index, const char *failure) {
  PendingRequest *request = &pending->waiting[index];
  free_request(request);
  memmove(request, request + 1, (--pending->count - index) * sizeof *request);
  if (pending->listener) {
    pending->listener(pending->context, failure);
  }
}

static const Device *choose_router(const PendingRequests *pending, const PendingRequest *request,
                                   Error *error) {
  const Directory *directory = &pending->overview->directory;
  const char *first = request->names[0];
  const char *second = request->names[1];
  const Device *chosen = second ? overview_router_of(pending->overview, first, second) : NULL;
  const Device *preferred = directory_device(directory, pending->preferred_router);
  // A bare address such as /loop/1/gain belongs to whichever router gets it.
  const bool is_full =
      second && directory_device(directory, first) && directory_device(directory, second);
  if (second && (is_full || !preferred)) {
    chosen =
        chosen ? chosen : directory_router_beside(directory, directory_device(directory, second));
    chosen =
        chosen ? chosen : directory_router_beside(directory, directory_device(directory, first));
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
static bool check_signal(const PendingRequests *pending, const char *name, const Device *router,
                         Error *error) {
  const Device *device = directory_device(&pending->overview->directory, name);
  if (!device) {
    return !name_is_libmapper(name) ||
           error_set(error, "no device has \"%s\"; `livingloop map list` shows the names", name);
  }
  if (device->signal_count == 0 || pattern_has_wildcards(name) ||
      directory_signal(&pending->overview->directory, name) ||
      (router && place_equals(&router->data, &device->data))) {
    return true;
  }
  Suggestion suggestion = {.word = name};
  for (size_t i = 0; i < device->signal_count; i++) {
    suggest_offer(&suggestion, device->signals[i].name);
  }
  return error_set(error, "there is no signal %s; the nearest is %s", name, suggestion.nearest);
}

static bool check_signals(const PendingRequests *pending, const PendingRequest *request,
                          const Device *router, Error *error) {
  return request->kind != REQUEST_CONNECT ||
         (check_signal(pending, request->names[0], router, error) &&
          check_signal(pending, request->names[1], router, error));
}

static bool send_to_router(PendingRequests *pending, PendingRequest *request, const char *name,
                           Arguments words, Error *error) {
  const Device *router = name ? directory_device(&pending->overview->directory, name)
                              : choose_router(pending, request, error);
  if (name && !(router && router->is_router)) {
    return error_set(error, "%s does not answer; `livingloop map list` shows the routers", name);
  }
  if (!router || !check_signals(pending, request, router, error)) {
    return false;
  }
  request->router = mem_copy_text(router->name);
  lo_message draft = draft_add(NULL, "s", request->names[0]);
  if (request->names[1]) {
    draft_add(draft, "s", request->names[1]);
  }
  draft_add_arguments(draft, words);
  char *address = mem_format("%s/%s", router->name, REQUEST_NAMES[request->kind]);
  outbox_post(pending->outbox, POST_URGENT, NULL, address, draft);
  free(address);
  return true;
}

static bool send_to_libmapper(PendingRequests *pending, const PendingRequest *request,
                              Arguments words, Error *error) {
  static const char *const ADDRESSES[] = {"/map", "/map/modify", "/unmap"};
  const unsigned scaling = PROPERTY_SCALING | PROPERTY_CALIBRATION;
  Properties properties = {.spec.scaling = SCALING_LINEAR};
  if (!check_signals(pending, request, NULL, error) ||
      !properties_apply(&properties, words, error)) {
    return false;
  }
  if (properties.named & ~(scaling | PROPERTY_MUTED)) {
    return error_set(error, "between two libmapper devices there are only @scaling, @calibration "
                            "and @muted; write the rest into the expression");
  }
  lo_message draft = draft_add(NULL, "sss", request->names[0], "->", request->names[1]);
  if (properties.named & scaling) {
    char *formula = formula_request(&properties.spec);
    draft_add(draft, "ss", "@expr", formula);
    free(formula);
  }
  if (properties.named & PROPERTY_MUTED) {
    draft_add(draft, "sb", "@muted", properties.spec.muted);
  }
  outbox_post(pending->outbox, POST_URGENT | POST_BUNDLED, NULL, ADDRESSES[request->kind], draft);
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

// A daemon's signals are shown by their names in the paper's protocol. The caller frees it.
static char *shown_name(const PendingRequests *pending, const char *name) {
  const Device *twin = directory_twin(&pending->overview->directory, name);
  return twin ? mem_format("%s%s", twin->name, name + name_device_length(name))
              : mem_copy_text(name);
}

bool pending_send(PendingRequests *pending, RequestKind kind, const char *router,
                  const char *const *words, size_t count, double now, Error *error) {
  const size_t names = names_of(kind);
  if (count < names || count > (kind <= REQUEST_MODIFY ? BUS_MAX_ARGUMENTS : names)) {
    return error_set(error, "%s takes %s", REQUEST_NAMES[kind],
                     names == 1 ? "the name of a mapping set" : "two addresses");
  }
  if (pending->count == PENDING_MAX_REQUESTS) {
    return error_set(error, "too many requests wait for their answers; try again in a moment");
  }
  Argument room[BUS_MAX_ARGUMENTS];
  for (size_t i = names; i < count; i++) {
    room[i - names] = read_word(words[i]);
  }
  const Arguments rest = {room, count - names};
  PendingRequest request = {kind, .deadline = now + REPLY_SECONDS};
  request.names[0] = names == 1 ? mem_copy_text(words[0]) : shown_name(pending, words[0]);
  request.names[1] = names == 1 ? NULL : shown_name(pending, words[1]);
  const bool is_libmapper = kind <= REQUEST_DISCONNECT && name_is_libmapper(request.names[0]) &&
                            name_is_libmapper(request.names[1]);
  if (is_libmapper ? !send_to_libmapper(pending, &request, rest, error)
                   : !send_to_router(pending, &request, router, rest, error)) {
    free_request(&request);
    return false;
  }
  pending->waiting[pending->count++] = request;
  return true;
}

// A router answers with full names, even if it was asked with its own bare addresses.
static bool is_reply_name(const char *replied, const char *asked) {
  return !asked || (replied && (strcasecmp(replied, asked) == 0 ||
                                strcasecmp(replied + name_device_length(replied), asked) == 0));
}

static bool is_about(const PendingRequest *request, const char *address, const char *verb) {
  const char *rest = address ? name_within(address, request->router) : NULL;
  return rest && *rest && strcmp(rest + 1, verb) == 0;
}

static bool confirms(const PendingRequest *request, const OscMessage *message) {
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

static bool refuses(const PendingRequest *request, const OscMessage *message) {
  const char *why = arguments_text(message->arguments, 1);
  const Argument first = {.text = request->names[0]};
  // A refusal starts with the request's first argument, if that was fit to be repeated.
  return request->router && why && strcmp(message->address, "/error") == 0 &&
         is_about(request, arguments_text(message->arguments, 0), REQUEST_NAMES[request->kind]) &&
         (!arguments_name((Arguments){&first, 1}, 0) ||
          strncmp(why, first.text, strlen(first.text)) == 0);
}

void pending_hear(PendingRequests *pending, const OscMessage *message) {
  for (size_t i = 0; i < pending->count; i++) {
    const bool is_refused = refuses(&pending->waiting[i], message);
    if (is_refused || confirms(&pending->waiting[i], message)) {
      conclude(pending, i, is_refused ? arguments_text(message->arguments, 1) : NULL);
      return;
    }
  }
}

void pending_expire(PendingRequests *pending, double now) {
  while (pending->count > 0 && now > pending->waiting[0].deadline) {
    const PendingRequest *request = &pending->waiting[0];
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
    conclude(pending, 0, error.text);
  }
}
