// SPDX-License-Identifier: MIT
#include "base/clock.h"
#include "base/log.h"
#include "base/text.h"
#include "tools/client/setup/questions.h"
#include "tools/commands/setup/modes.h"

#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { LINE_SIZE = 64, POLL_MILLISECONDS = 100, METER_CELLS = 12 };

static const double FLOOR_DB = -60;
static const double FINDING_SECONDS = 2;

typedef struct {
  SetupSession *setup;
  Client *client;
} Dialogue;

static volatile sig_atomic_t ended; // By a signal, or with the input.

static void on_signal(int number) {
  ended = number;
}

// False if no line has come in a moment.
static bool await_line(char line[LINE_SIZE]) {
  fflush(stdout);
  if (ended || poll(&(struct pollfd){STDIN_FILENO, POLLIN}, 1, POLL_MILLISECONDS) <= 0) {
    return false;
  }
  size_t used = 0;
  int letter = 0;
  while ((letter = getchar()) != EOF && letter != '\n') {
    line[used] = (char)letter;
    used += used < LINE_SIZE - 1;
  }
  line[used] = '\0';
  ended |= letter == EOF && used == 0;
  return !ended;
}

static bool agrees(const char *question) {
  char line[LINE_SIZE] = "";
  printf("%s [y/N] ", question);
  while (!await_line(line) && !ended) {
  }
  const char *word = text_trim(line);
  return !ended && (strcasecmp(word, "y") == 0 || strcasecmp(word, "yes") == 0);
}

static void print_answers(const json_t *answers, const json_t *levels) {
  for (size_t i = 0; i < json_array_size(answers); i++) {
    const json_t *answer = json_array_get(answers, i);
    const json_t *level = json_object_get(levels, question_text(answer, "label"));
    printf("%c%3zu  ", json_is_true(json_object_get(answer, "chosen")) ? '*' : ' ', i + 1);
    if (level) {
      const double db = fmax(FLOOR_DB, 20 * log10(json_number_value(level) + 1e-9));
      printf("[%-*.*s] %3.0f dB  ", METER_CELLS, (int)lround(METER_CELLS * (1 - db / FLOOR_DB)),
             "############", db);
    }
    const char *note = question_text(answer, "note");
    printf("%s%s%s%s\n", question_text(answer, "label"), *note ? " (" : "", note, *note ? ")" : "");
  }
}

// Draws above the prompt, and leaves what is being typed. The terminal cuts long lines meanwhile,
// so that each answer stays on one.
static void draw_answers(const json_t *answers, const json_t *levels, bool again) {
  struct winsize size = {0};
  const bool live = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 &&
                    size.ws_row > json_array_size(answers) && json_array_size(answers) > 0;
  if (again && !live) {
    return;
  }
  if (again) {
    printf("\0337\r\033[%zuA", json_array_size(answers));
  }
  fputs(live ? "\033[?7l" : "", stdout);
  print_answers(answers, levels);
  printf("%s%s", live ? "\033[?7h" : "", again ? "\0338" : "");
}

static const json_t *answers_at(const json_t *state, size_t index) {
  return json_object_get(json_array_get(json_object_get(state, "questions"), index), "answers");
}

// Returns the answers as they were last shown; the caller drops the reference.
static json_t *read_choice(const Dialogue *dialogue, size_t index, char line[LINE_SIZE]) {
  json_t *shown = NULL;
  do {
    const json_t *state = setup_look(dialogue->setup);
    const bool again = json_equal(shown, answers_at(state, index));
    if (!again) {
      fputs(shown ? "\n\nThe list has changed:\n" : "", stdout);
      json_decref(shown);
      shown = answers_at(state, index) ? json_deep_copy(answers_at(state, index)) : json_array();
      ended |= !answers_at(state, index);
    }
    draw_answers(shown, json_object_get(state, "levels"), again);
    fputs(again ? "" : "A number, or Enter to go on: ", stdout);
  } while (!await_line(line) && !ended);
  return shown;
}

// False if the question should be asked again.
static bool take(Dialogue *dialogue, const char *key, const json_t *answer) {
  if (*question_text(answer, "warning")) {
    puts(question_text(answer, "warning"));
    if (!agrees("Take it?")) {
      return false;
    }
  }
  const json_t *state = setup_look(dialogue->setup);
  const bool asks = json_is_true(json_object_get(state, "needs_consent"));
  if (asks) {
    printf("%s was written by hand. Only what you choose will change, and a copy is kept.\n",
           question_text(state, "gig"));
    if (!agrees("Change it?")) {
      puts("It is left as it was.");
      return true;
    }
  }
  Error error;
  if (!setup_choose(dialogue->setup, key, question_text(answer, "label"), asks, &error)) {
    log_error("%s", error.text);
    return false;
  }
  if (asks) {
    printf("The copy is %s.\n", question_text(setup_look(dialogue->setup), "backup"));
  }
  return true;
}

static void ask(Dialogue *dialogue, size_t index, const json_t *question) {
  printf("\n%s. %s\n", question_text(question, "title"), question_text(question, "hint"));
  for (bool settled = false; !settled && !ended;) {
    char line[LINE_SIZE] = "";
    json_t *answers = read_choice(dialogue, index, line);
    double number = 0;
    if (ended || !*text_trim(line)) {
      settled = true;
    } else if (text_to_number(line, &number) && number == floor(number) && number >= 1 &&
               number <= (double)json_array_size(answers)) {
      settled = take(dialogue, question_text(question, "key"),
                     json_array_get(answers, (size_t)number - 1));
    } else {
      printf("\"%s\" is not a number of the list.\n", line);
    }
    json_decref(answers);
  }
}

static bool reads_empty(Client *client, const char *address) {
  char *text = client_get_text(client, address, NULL);
  const bool empty = !text || !*text;
  free(text);
  return empty;
}

// False if the player has had enough, or the daemon has no such address.
static bool learn_switch(Client *client, const char *address, const char *job) {
  char lesson[LINE_SIZE];
  snprintf(lesson, sizeof lesson, "%s switch only unused", address);
  if (!client_set(client, "/map/learn", &(ParamMessage){.text = lesson}, NULL)) {
    return false;
  }
  printf("Press and release the switch that %s, or Enter to go on: ", job);
  char line[LINE_SIZE];
  // The kind of switch shows at its release, which must not be taken for the next switch. A pedal
  // that turns out to be a fader starts the wait again.
  for (double deadline = INFINITY; clock_now() < deadline;) {
    const bool is_found = !reads_empty(client, "/map/learned_switch");
    if (!reads_empty(client, "/map/learning")) {
      deadline = INFINITY;
      if (await_line(line) || ended) {
        client_set(client, "/map/learn_cancel", &(ParamMessage){0}, NULL);
        return false;
      }
    } else {
      usleep(POLL_MILLISECONDS * 1000);
      deadline = is_found && !reads_empty(client, "/map/learned_switch")
                     ? 0
                     : fmin(deadline, clock_now() + FINDING_SECONDS);
    }
  }
  char *finding = client_get_text(client, "/map/learned_switch", NULL);
  const bool learned = !reads_empty(client, "/map/learned");
  printf("\n  %s\n", !learned ? "No switch moved." : finding && *finding ? finding : "Learned.");
  free(finding);
  return learned;
}

static void learn_switches(const Dialogue *dialogue, size_t index) {
  const json_t *pedals = answers_at(setup_look(dialogue->setup), index);
  bool learning = false;
  for (size_t i = 1; i < json_array_size(pedals); i++) { // The first is "None".
    const json_t *pedal = json_array_get(pedals, i);
    learning |=
        json_is_true(json_object_get(pedal, "chosen")) && !json_object_get(pedal, "softstep");
  }
  for (int loop = 1; learning && !ended; loop++) {
    char address[32];
    char job[32];
    snprintf(address, sizeof address, "/loop/%d/record", loop);
    snprintf(job, sizeof job, "records loop %d", loop);
    learning = learn_switch(dialogue->client, address, job);
  }
}

int setup_in_terminal(SetupSession *setup, const ClientOptions *daemon) {
  Error error;
  Dialogue dialogue = {setup, client_open(daemon, &error)};
  if (!dialogue.client) {
    return command_fail(&error);
  }
  setvbuf(stdin, NULL, _IONBF, 0); // Else poll would miss the lines that were read ahead.
  const struct sigaction action = {.sa_handler = on_signal};
  sigaction(SIGINT, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
  json_t *first = json_deep_copy(setup_look(setup));
  const json_t *questions = json_object_get(first, "questions");
  ended = *question_text(first, "problem") != '\0';
  for (size_t i = 0; i < json_array_size(questions) && !ended; i++) {
    ask(&dialogue, i, json_array_get(questions, i));
    if (!ended && strcmp(question_text(json_array_get(questions, i), "key"), "pedal") == 0) {
      learn_switches(&dialogue, i);
    }
  }
  json_decref(first);
  client_close(dialogue.client);
  const char *problem = question_text(setup_look(setup), "problem");
  if (ended) {
    putchar('\n');
    log_error("%s", *problem ? problem : "stopped before the end; what you chose so far is saved");
    return EXIT_FAILURE;
  }
  printf("\nThe gig is %s. `livingloop play` plays it.\n", daemon->gig);
  return EXIT_SUCCESS;
}
