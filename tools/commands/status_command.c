// SPDX-License-Identifier: MIT
// `livingloop status`.
#include "base/mem.h"
#include "loop/looper.h"
#include "tools/client/client.h"
#include "tools/client/table_copy.h"

#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const PATTERNS[] = {
    "/status//*",
    "/loop/*/{state,length,level,gain,mute,solo,freeze,speed,reverse,character,hold,stereo}",
    "/{panic,scene/current,performance/state}",
};

static void keep_description(void *context, const ParamSpec *spec) {
  table_copy_declare(context, *spec);
}

static void keep_value(void *context, const char *address, const ParamMessage *value) {
  table_copy_store(context, address, *value);
}

static bool is_whole(double number) {
  return number == floor(number) && fabs(number) < 1e15;
}

static void print_json(const ParamTable *table) {
  json_t *values = json_object();
  for (Param *param = NULL; (param = param_next(table, param));) {
    const char *text = param_value(param).text;
    const double number = param_load(param);
    json_object_set_new(values, param_address(param),
                        text               ? json_string(text)
                        : is_whole(number) ? json_integer((json_int_t)number)
                                           : json_real(number));
  }
  json_dumpf(values, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(6));
  printf("\n");
  json_decref(values);
}

static void print_reading(const char *name, const Param *param) {
  const char *unit = param_spec(param)->unit;
  const char *text = param_value(param).text;
  const double number = param_load(param);
  if (param_spec(param)->type == PARAM_BOOL) {
    text = number != 0 ? "yes" : "no";
  }
  if (!text) {
    printf("%-20s%.*f%s%s\n", name, is_whole(number) ? 0 : 2, number, unit ? " " : "",
           unit ? unit : "");
  } else if (*text) {
    printf("%-20s%s\n", name, text);
  }
}

static const Param *find_in_loop(const ParamTable *table, int loop, const char *name) {
  char address[64];
  snprintf(address, sizeof address, "/loop/%d/%s", loop, name);
  return param_find(table, address);
}

static double number_of(const Param *param) {
  return param ? param_load(param) : 0;
}

static void print_loop(const ParamTable *table, int loop, const Param *state) {
  printf("loop %-15d%s", loop, param_value(state).text);
  if (param_load(state) != LOOP_EMPTY) {
    printf(", %.1f s, %.0f dB, gain %.2f", number_of(find_in_loop(table, loop, "length")),
           20 * log10(fmax(number_of(find_in_loop(table, loop, "level")), 1e-6)),
           number_of(find_in_loop(table, loop, "gain")));
  }
  const Param *character = find_in_loop(table, loop, "character");
  if (character && (param_load(state) != LOOP_EMPTY ||
                    param_load(character) != param_spec(character)->initial)) {
    printf(", character %s", param_value(character).text);
  }
  static const char *const switches[][2] = {{"hold", "on hold"},  {"stereo", "stereo"},
                                            {"mute", "muted"},    {"solo", "solo"},
                                            {"freeze", "frozen"}, {"reverse", "reversed"}};
  for (size_t i = 0; i < COUNT_OF(switches); i++) {
    if (number_of(find_in_loop(table, loop, switches[i][0])) != 0) {
      printf(", %s", switches[i][1]);
    }
  }
  const Param *speed = find_in_loop(table, loop, "speed");
  if (speed && param_load(speed) != 1) {
    printf(", speed %.3g", param_load(speed));
  }
  printf("\n");
}

static void print_warnings(const char *lines) {
  for (const char *line = lines; *line; line += *line == '\n') {
    const int length = (int)strcspn(line, "\n");
    printf("%swarning: %.*s\n", line == lines ? "\n" : "", length, line);
    line += length;
  }
}

static void print_report(const ParamTable *table) {
  const Param *warnings = param_find(table, "/status/warnings");
  for (Param *param = NULL; (param = param_next_match(table, PATTERNS[0], param));) {
    if (param != warnings && strcmp(param_address(param), "/status/namespace") != 0) {
      print_reading(param_address(param) + strlen("/status/"), param);
    }
  }
  const Param *scene = param_find(table, "/scene/current");
  if (scene) {
    print_reading("scene", scene);
  }
  const Param *performance = param_find(table, "/performance/state");
  if (performance && param_load(performance) != param_spec(performance)->initial) {
    print_reading("performance", performance);
  }
  if (number_of(param_find(table, "/panic")) != 0) {
    printf("%-20s%s\n", "panic", "on: all is silent until `livingloop send /panic 0`");
  }
  printf("\n");
  const Param *state = NULL;
  for (int loop = 1; (state = find_in_loop(table, loop, "state")); loop++) {
    print_loop(table, loop, state);
  }
  print_warnings(warnings ? param_value(warnings).text : "");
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
  TableCopy copy = {param_table_new()};
  Client *client = client_open(&place, &error);
  bool answered = client != NULL;
  for (size_t i = 0; answered && i < COUNT_OF(PATTERNS); i++) {
    answered = client_describe(client, PATTERNS[i], keep_description, &copy, &error) &&
               client_get(client, PATTERNS[i], keep_value, &copy, &error);
  }
  client_close(client);
  if (answered) {
    (as_json ? print_json : print_report)(copy.table);
  }
  table_copy_clear(&copy);
  return answered ? EXIT_SUCCESS : command_fail(&error);
}

const Command status_command = {
    .name = "status",
    .summary = "Show how a running daemon and its loops are doing",
    .usage = "Usage: livingloop status [OPTION...]\n"
             "Prints the daemon's readings, a line for each loop, and its warnings.\n"
             "Fails if no daemon answers.\n\n"
             "      --json          print one object, keyed by address\n" CLIENT_USAGE,
    .run = run,
};
