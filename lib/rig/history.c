// SPDX-License-Identifier: MIT
#include "rig/history.h"

#include "base/bytes.h"
#include "base/mem.h"
#include "base/path.h"
#include "rig/versions.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  int number;
  char text[400];
  HistoryRevert revert;
  void *context;
  json_t *saved;
} HistoryStep;

struct EditHistory {
  Worker *worker;
  Param *listing, *revert;
  HistoryStep steps[HISTORY_STEPS]; ///< The newest first.
  size_t count;
  int last_number;
};

// A file on its way back, for the worker.
typedef struct {
  EditHistory *history;
  char *noun, *path, *version, *kept;
  bool restored;
  Error error;
} FileRevert;

static void publish(const EditHistory *history) {
  Bytes text = {0};
  for (size_t i = 0; i < history->count; i++) {
    const HistoryStep *step = &history->steps[i];
    char *line = mem_format("%s%d %s", i > 0 ? "\n" : "", step->number, step->text);
    bytes_put(&text, line, strlen(line));
    free(line);
  }
  bytes_put(&text, "", 1);
  param_publish_text(history->listing, (const char *)text.data);
  free(text.data);
}

static void remove_step(EditHistory *history, size_t index) {
  json_decref(history->steps[index].saved);
  history->count--;
  memmove(&history->steps[index], &history->steps[index + 1],
          (history->count - index) * sizeof(HistoryStep));
}

void history_add(EditHistory *history, HistoryRevert revert, void *context, json_t *saved,
                 const char *format, ...) {
  if (history->count == HISTORY_STEPS) {
    remove_step(history, HISTORY_STEPS - 1);
  }
  memmove(&history->steps[1], &history->steps[0], history->count++ * sizeof(HistoryStep));
  HistoryStep *step = &history->steps[0];
  *step = (HistoryStep){++history->last_number, "", revert, context, saved};
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(step->text, sizeof step->text, format, arguments);
  va_end(arguments);
  publish(history);
}

void history_forget(EditHistory *history, HistoryRevert revert) {
  for (size_t i = history->count; i-- > 0;) {
    if (history->steps[i].revert == revert) {
      remove_step(history, i);
    }
  }
  publish(history);
}

static bool revert_file(void *context, const json_t *saved, Error *error);

// A path need not be UTF-8, so the texts are stored unchecked.
static void add_file(EditHistory *history, const char *verb, const char *noun, const char *path,
                     const char *kept) {
  json_t *saved = json_pack("[ooo]", json_string_nocheck(noun), json_string_nocheck(path),
                            kept ? json_string_nocheck(kept) : json_null());
  const char *name = path_name(path);
  const char *dot = strrchr(name, '.');
  history_add(history, revert_file, history, saved, "%s the %s \"%.*s\"", verb, noun,
              (int)(dot ? (size_t)(dot - name) : strlen(name)), name);
}

void history_add_file(EditHistory *history, const char *noun, const char *path, const char *kept,
                      bool deleted) {
  add_file(history, deleted ? "Deleted" : kept ? "Replaced" : "Saved", noun, path, kept);
}

static void restore_file(void *context) {
  FileRevert *job = context;
  job->restored = versions_restore(job->path, job->version, &job->kept, &job->error);
}

static void report_file(void *context) {
  FileRevert *job = context;
  if (job->restored) {
    add_file(job->history, job->version ? "Brought back" : "Deleted", job->noun, job->path,
             job->kept);
  } else {
    param_report_failure(job->history->revert, &job->error);
  }
  free(job->noun);
  free(job->path);
  free(job->version);
  free(job->kept);
  free(job);
}

static char *copy_item(const json_t *list, size_t index) {
  return mem_copy_text(json_string_value(json_array_get(list, index)));
}

static bool revert_file(void *context, const json_t *saved, Error *error) {
  (void)error;
  const FileRevert job = {context, copy_item(saved, 0), copy_item(saved, 1), copy_item(saved, 2)};
  worker_submit(job.history->worker, restore_file, report_file, mem_copy(&job, sizeof job));
  return true;
}

// The size of the list if the step is not in it.
static size_t find_step(const EditHistory *history, double number) {
  size_t index = 0;
  while (number != 0 && index < history->count && history->steps[index].number != number) {
    index++;
  }
  return index;
}

static bool on_revert(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  EditHistory *history = context;
  const size_t index = find_step(history, message->numbers[0]);
  if (index == history->count) {
    return error_set(error, "that is undone already, or too long ago; /history/steps lists what "
                            "can be undone");
  }
  const HistoryStep step = history->steps[index];
  json_incref(step.saved);
  const bool reverted = step.revert(step.context, step.saved, error);
  json_decref(step.saved);
  if (reverted && find_step(history, step.number) < history->count) {
    remove_step(history, find_step(history, step.number));
    publish(history);
  }
  return reverted;
}

EditHistory *history_new(ParamTable *table, Worker *worker) {
  EditHistory *history = mem_new(1, sizeof *history);
  history->worker = worker;
  history->listing = param_declare_reading(
      table, "/history/steps", PARAM_TEXT,
      "The latest changes to scenes, racks and connections: a numbered line each, newest first");
  history->revert = param_declare_command(
      table, "/history/revert", PARAM_INT, on_revert, history,
      "Undo the change of this number in /history/steps, or with 0 the newest");
  return history;
}

void history_free(EditHistory *history) {
  while (history && history->count > 0) {
    remove_step(history, history->count - 1);
  }
  free(history);
}
