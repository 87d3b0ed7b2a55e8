// SPDX-License-Identifier: MIT
// `livingloop send`, `get` and `describe`.
#include "base/bytes.h"
#include "base/text.h"
#include "param/pattern.h"
#include "tools/client/client.h"
#include "tools/client/print.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double LINGER_SECONDS = 0.3;

// The first word goes as text, and the daemon reads it as the address's type asks. So a scene can
// be called 007. Words that are not all numbers after it can only be one text.
static bool send_words(Client *client, const char *address, char **words, int count, Error *error) {
  double numbers[PARAM_MAX_NUMBERS];
  ParamMessage value = {.numbers = numbers, .text = count > 0 ? words[0] : NULL};
  Bytes joined = {0};
  bool numeric = count <= PARAM_MAX_NUMBERS;
  for (int i = 0; i < count; i++) {
    bytes_put(&joined, words[i], strlen(words[i]));
    bytes_put(&joined, i + 1 < count ? " " : "", 1);
    numeric = numeric && (i == 0 || text_to_number(words[i], &numbers[value.count++]));
  }
  if (!numeric) {
    value = (ParamMessage){.text = (const char *)joined.data};
  }
  const bool sent = client_set(client, address, &value, error);
  free(joined.data);
  // A name, such as a scene's, is only looked up after the daemon has taken it.
  const bool is_name = count > 0 && !text_to_number(words[0], numbers);
  return sent && (!is_name || client_await_failure(client, LINGER_SECONDS, error));
}

static int run_send(int argc, char **argv) {
  ClientOptions place = {0};
  const int count = command_parse(argc, argv, (const Option[]){CLIENT_OPTIONS(place), {0}});
  if (count <= 0) {
    return count < 0 ? EXIT_USAGE : command_misuse("send", "name an address, such as /panic");
  }
  Error error;
  Client *client = client_open(&place, &error);
  const bool sent = client && send_words(client, argv[0], argv + 1, count - 1, &error);
  client_close(client);
  return sent ? EXIT_SUCCESS : command_fail(&error);
}

const Command send_command = {
    .name = "send",
    .summary = "Set a control of a running daemon",
    .usage = "Usage: livingloop send [OPTION...] ADDRESS [VALUE...]\n"
             "Sets ADDRESS, which may be a pattern, and says why if the daemon refuses.\n\n"
             "  livingloop send /loop/1/gain 0.5\n"
             "  livingloop send '/loop/*/erase'\n\n" CLIENT_USAGE,
    .run = run_send,
};

static void print_value(void *context, const char *address, const ParamMessage *value) {
  const bool *bare = context;
  char *text = *bare ? print_format_value(value) : print_format_line(address, value);
  const size_t length = strlen(text);
  printf("%s%s", text, length > 0 && text[length - 1] == '\n' ? "" : "\n");
  free(text);
}

static int run_get(int argc, char **argv) {
  ClientOptions place = {0};
  const int count = command_parse(argc, argv, (const Option[]){CLIENT_OPTIONS(place), {0}});
  if (count <= 0) {
    return count < 0 ? EXIT_USAGE : command_misuse("get", "name an address, or '//*' for all");
  }
  bool bare = count == 1 && !pattern_has_wildcards(argv[0]);
  Error error;
  Client *client = client_open(&place, &error);
  bool answered = client != NULL;
  for (int i = 0; answered && i < count; i++) {
    answered = client_get(client, argv[i], print_value, &bare, &error);
  }
  client_close(client);
  return answered ? EXIT_SUCCESS : command_fail(&error);
}

const Command get_command = {
    .name = "get",
    .summary = "Read values from a running daemon",
    .usage = "Usage: livingloop get [OPTION...] PATTERN...\n"
             "Prints the value at one address, or a line for each address that patterns match.\n\n"
             "  livingloop get /loop/1/state\n"
             "  livingloop get '/loop/*/level'\n"
             "  livingloop get '//*'\n\n" CLIENT_USAGE,
    .run = run_get,
};

static void print_description(void *context, const ParamSpec *spec) {
  (void)context;
  char *values = print_format_values(spec);
  printf("%s (%s): %s\n    %s\n", spec->address, print_access(spec), values, spec->help);
  free(values);
}

static int run_describe(int argc, char **argv) {
  ClientOptions place = {0};
  const int count = command_parse(argc, argv, (const Option[]){CLIENT_OPTIONS(place), {0}});
  if (count < 0) {
    return EXIT_USAGE;
  }
  Error error;
  Client *client = client_open(&place, &error);
  bool answered = client != NULL;
  for (int i = 0; answered && (i == 0 || i < count); i++) {
    answered = client_describe(client, count ? argv[i] : "//*", print_description, NULL, &error);
  }
  client_close(client);
  return answered ? EXIT_SUCCESS : command_fail(&error);
}

const Command describe_command = {
    .name = "describe",
    .summary = "List the addresses of a running daemon, with their ranges",
    .usage = "Usage: livingloop describe [OPTION...] [PATTERN...]\n"
             "Prints what each address takes and what it does; with no pattern, all of them.\n\n"
             "  livingloop describe '/loop/1/*'\n\n" CLIENT_USAGE,
    .run = run_describe,
};
