// SPDX-License-Identifier: MIT
// `livingloop status`.
#include "base/mem.h"
#include "tools/client/client.h"

#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char STATUS_PREFIX[] = "/status/";
static const char *const PATTERNS[] = {
    "/status//*",
    "/loop/*/{state,length,level,gain,mute,solo,freeze}",
    "/{panic,scene/current,performance/state}",
};

// Both are objects keyed by address.
typedef struct {
  json_t *values, *units;
} Report;

static void keep_value(void *context, const char *address, const ParamMessage *value) {
  const Report *report = context;
  const double number = value->count > 0 ? value->numbers[0] : 0;
  const bool whole = number == floor(number) && fabs(number) < 1e15;
  json_object_set_new(report->values, address,
                      value->text ? json_string(value->text)
                      : whole     ? json_integer((json_int_t)number)
                                  : json_real(number));
}

static void keep_unit(void *context, const ParamSpec *spec) {
  const Report *report = context;
  json_object_set_new(report->units, spec->address,
                      json_string(spec->type == PARAM_BOOL ? "?" : spec->unit));
}

static void print_reading(const Report *report, const char *address, const json_t *value) {
  const char *unit = json_string_value(json_object_get(report->units, address));
  const char *name = address + strlen(STATUS_PREFIX);
  const char *text = json_string_value(value);
  const double number = json_number_value(value);
  if (unit && *unit == '?') {
    text = number != 0 ? "yes" : "no";
  }
  if (!text) {
    printf("%-20s%.*f%s%s\n", name, json_is_real(value) ? 2 : 0, number, unit ? " " : "",
           unit ? unit : "");
  } else if (*text) {
    printf("%-20s%s\n", name, text);
  }
}

static const json_t *loop_value(const Report *report, int loop, const char *name) {
  char address[64];
  snprintf(address, sizeof address, "/loop/%d/%s", loop, name);
  return json_object_get(report->values, address);
}

static void print_loop(const Report *report, int loop, const char *state) {
  printf("loop %-15d%s", loop, state);
  if (strcmp(state, "empty") != 0) {
    const double level = json_number_value(loop_value(report, loop, "level"));
    printf(", %.1f s, %.0f dB, gain %.2f", json_number_value(loop_value(report, loop, "length")),
           20 * log10(fmax(level, 1e-6)), json_number_value(loop_value(report, loop, "gain")));
  }
  static const char *const switches[][2] = {
      {"mute", "muted"}, {"solo", "solo"}, {"freeze", "frozen"}};
  for (size_t i = 0; i < COUNT_OF(switches); i++) {
    if (json_number_value(loop_value(report, loop, switches[i][0])) != 0) {
      printf(", %s", switches[i][1]);
    }
  }
  printf("\n");
}

static void print_report(const Report *report) {
  const char *address = NULL;
  const json_t *value = NULL;
  json_object_foreach(report->values, address, value) {
    if (strncmp(address, STATUS_PREFIX, strlen(STATUS_PREFIX)) == 0 &&
        strcmp(address, "/status/namespace") != 0) {
      print_reading(report, address, value);
    }
  }
  const char *scene = json_string_value(json_object_get(report->values, "/scene/current"));
  if (scene && *scene) {
    printf("%-20s%s\n", "scene", scene);
  }
  const char *performance =
      json_string_value(json_object_get(report->values, "/performance/state"));
  if (performance && strcmp(performance, "idle") != 0) {
    printf("%-20s%s\n", "performance", performance);
  }
  if (json_number_value(json_object_get(report->values, "/panic")) != 0) {
    printf("%-20s%s\n", "panic", "on: all is silent until `livingloop send /panic 0`");
  }
  printf("\n");
  const char *state = NULL;
  for (int loop = 1; (state = json_string_value(loop_value(report, loop, "state"))); loop++) {
    print_loop(report, loop, state);
  }
}

static int run(int argc, char **argv) {
  ClientOptions place = {0};
  bool as_json = false;
  const int count = command_parse(
      argc, argv, (const Option[]){CLIENT_OPTIONS(place), {"json", .flag = &as_json}, {0}});
  if (count != 0) {
    return count < 0 ? EXIT_USAGE : command_misuse("status", "it takes no \"%s\"", argv[0]);
  }
  Error error;
  Report report = {json_object(), json_object()};
  Client *client = client_open(&place, &error);
  bool answered = client && client_describe(client, PATTERNS[0], keep_unit, &report, &error);
  for (size_t i = 0; answered && i < COUNT_OF(PATTERNS); i++) {
    answered = client_get(client, PATTERNS[i], keep_value, &report, &error);
  }
  client_close(client);
  if (answered && as_json) {
    json_dumpf(report.values, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(6));
    printf("\n");
  } else if (answered) {
    print_report(&report);
  }
  json_decref(report.values);
  json_decref(report.units);
  return answered ? EXIT_SUCCESS : command_fail(&error);
}

const Command status_command = {
    .name = "status",
    .summary = "Show how a running daemon and its loops are doing",
    .usage =
        "Usage: livingloop status [OPTION...]\n"
        "Prints the daemon's readings and a line for each loop. Fails if no daemon answers.\n\n"
        "      --json          print one object, keyed by address\n" CLIENT_USAGE,
    .run = run,
};
