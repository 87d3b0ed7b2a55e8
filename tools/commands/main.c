// SPDX-License-Identifier: MIT
// The `livingloop` command: picks a subcommand.
#include "base/log.h"
#include "base/suggest.h"
#include "build_config.h"
#include "cli/command.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

extern const Command check_command, render_command, status_command, send_command, get_command,
    describe_command, watch_command, map_command, midi_command, patch_command, model_command,
    bench_command, scene_command, doctor_command, panel_command, play_command, setup_command;

// In the order of `livingloop --help`.
static const Command *const COMMANDS[] = {
    &play_command,   &setup_command, &check_command, &render_command,
    &status_command, &send_command,  &get_command,   &describe_command,
    &watch_command,  &map_command,   &midi_command,  &patch_command,
    &model_command,  &bench_command, &scene_command, &doctor_command,
    &panel_command,  NULL,
};

static void print_usage(FILE *stream) {
  fputs("Usage: livingloop COMMAND [ARGUMENT...]\n\n"
        "Tools for livingloopd, the Living Looper.\n\nCommands:\n",
        stream);
  for (const Command *const *command = COMMANDS; *command; command++) {
    fprintf(stream, "  %-8s %s\n", (*command)->name, (*command)->summary);
  }
  fputs("\n`livingloop COMMAND --help` says more. `livingloop --version` prints the version.\n",
        stream);
}

static bool asks_for_help(const char *word) {
  return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static int print_version(void) {
  puts("livingloop " BUILD_VERSION);
  return EXIT_SUCCESS;
}

static int run(const Command *command, int argc, char **argv) {
  for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
    if (asks_for_help(argv[i])) {
      fputs(command->usage, stdout);
      return EXIT_SUCCESS;
    }
    if (strcmp(argv[i], "--version") == 0) {
      return print_version();
    }
  }
  return command->run(argc, argv);
}

int main(int argc, char **argv) {
  if (argc < 2) {
    print_usage(stderr);
    return EXIT_USAGE;
  }
  if (asks_for_help(argv[1]) || strcmp(argv[1], "help") == 0) {
    print_usage(stdout);
    return EXIT_SUCCESS;
  }
  if (strcmp(argv[1], "--version") == 0) {
    return print_version();
  }
  Suggestion suggestion = {.word = argv[1]};
  for (const Command *const *command = COMMANDS; *command; command++) {
    if (strcmp(argv[1], (*command)->name) == 0) {
      return run(*command, argc - 1, argv + 1);
    }
    suggest_offer(&suggestion, (*command)->name);
  }
  if (suggest_likely(&suggestion)) {
    log_error("unknown command \"%s\"; did you mean \"%s\"?", argv[1], suggestion.nearest);
  } else {
    log_error("unknown command \"%s\"; `livingloop --help` lists them", argv[1]);
  }
  return EXIT_USAGE;
}
