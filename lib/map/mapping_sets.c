// SPDX-License-Identifier: MIT
#include "map/mapping_sets.h"

#include "base/file.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "rig/folder_watch.h"
#include "rig/history.h"
#include "rig/versions.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_FILE_BYTES = 16 << 20, MAX_JOBS = 16, MAX_SETS = 256 };

static const char SUFFIX[] = ".json";

typedef enum { TASK_SAVE, TASK_LOAD, TASK_DELETE } SetTask;

struct MappingSets {
  Rig *rig;
  KeptConnections *kept;
  char *folder;
  Param *names, *current;
  FolderWatch watch;
  int jobs;
};

typedef struct {
  MappingSets *sets;
  Param *param;
  SetTask task;
  char *name, *path;
  char *kept; ///< The version that the job put away, or null.
  json_t *contents;
  char *names; ///< Of the sets that there are afterwards.
  bool succeeded;
  Error error;
} SetJob;

static char *list_sets(const char *folder) {
  return file_list_names(folder, SUFFIX);
}

static bool has_room(SetJob *job) {
  char *names = list_sets(job->sets->folder);
  size_t count = *names != '\0';
  for (const char *letter = names; *letter; letter++) {
    count += *letter == '\n' && letter[1];
  }
  free(names);
  return count < MAX_SETS || access(job->path, F_OK) == 0 ||
         error_set(&job->error, "there are %d mapping sets already; delete some", MAX_SETS);
}

static char *text_of(const json_t *set) {
  char *json = json_dumps(set, JSON_INDENT(2));
  char *text = mem_format("%s\n", json);
  free(json);
  return text;
}

bool mapping_set_write(const char *path, const json_t *set, Error *error) {
  char *text = text_of(set);
  const bool written = file_replace(path, text, strlen(text), error);
  free(text);
  return written;
}

json_t *mapping_set_read(const char *path, Error *error) {
  char *text = file_read_text(path, "mapping set", MAX_FILE_BYTES, error);
  json_error_t fault;
  json_t *set = text ? json_loads(text, 0, &fault) : NULL;
  if (text && !set) {
    error_format(error, "%s:%d: %s; mend the file, or save the set again", path, fault.line,
                 fault.text);
  }
  free(text);
  return set;
}

static bool save_set(SetJob *job) {
  char *text = text_of(job->contents);
  const bool saved = versions_replace(job->path, text, strlen(text), &job->kept, &job->error);
  free(text);
  return saved;
}

static void run_job(void *context) {
  SetJob *job = context;
  if (job->task == TASK_SAVE) {
    job->succeeded = has_room(job) && save_set(job);
  } else if (access(job->path, F_OK) != 0) {
    error_format(&job->error, "there is no mapping set \"%s\"; /map/names lists them", job->name);
  } else if (job->task == TASK_LOAD) {
    job->contents = mapping_set_read(job->path, &job->error);
    job->succeeded = job->contents != NULL;
  } else {
    job->succeeded = versions_restore(job->path, NULL, &job->kept, &job->error);
  }
  job->names = list_sets(job->sets->folder);
}

static void finish_job(void *context) {
  SetJob *job = context;
  MappingSets *sets = job->sets;
  sets->jobs--;
  if (job->succeeded && job->task == TASK_LOAD &&
      !kept_connections_restore(sets->kept, job->contents, KEPT_FROM_SET, &job->error)) {
    job->succeeded = error_prefix(&job->error, "%s: ", job->path);
  }
  param_publish_text(sets->names, job->names);
  if (job->succeeded && job->task == TASK_LOAD) {
    param_emit(job->param, &(ParamMessage){.text = job->name});
  } else if (job->succeeded) {
    history_add_file(rig_history(sets->rig), "mapping set", job->path, job->kept,
                     job->task == TASK_DELETE);
  }
  if (!job->succeeded) {
    param_report_failure(job->param, &job->error);
  } else if (job->task != TASK_DELETE) {
    log_info("%s the mapping set \"%s\"", job->task == TASK_SAVE ? "saved" : "loaded", job->name);
    param_emit(sets->current, &(ParamMessage){.text = job->name});
  } else if (strcmp(param_value(sets->current).text, job->name) == 0) {
    param_publish_text(sets->current, "");
  }
  json_decref(job->contents);
  free(job->kept);
  free(job->names);
  free(job->name);
  free(job->path);
  free(job);
}

static bool start_job(void *context, Param *param, const ParamMessage *message, Error *error) {
  MappingSets *sets = context;
  if (!path_check_name(message->text, error)) {
    return false;
  }
  if (sets->jobs == MAX_JOBS) {
    return error_set(error, "earlier sets are still being written or read; try again in a moment");
  }
  SetJob *job = mem_new(1, sizeof *job);
  *job = (SetJob){sets, param, (SetTask)param_spec(param)->index, mem_copy_text(message->text),
                  mem_format("%s/%s%s", sets->folder, message->text, SUFFIX)};
  job->contents = job->task == TASK_SAVE ? kept_connections_save(sets->kept) : NULL;
  sets->jobs++;
  worker_submit(rig_worker(sets->rig), run_job, finish_job, job);
  return true;
}

MappingSets *mapping_sets_new(Rig *rig, KeptConnections *kept) {
  static const char *const tasks[][2] = {
      [TASK_SAVE] = {"/map/save", "Save the learned and network connections as a named set"},
      [TASK_LOAD] = {"/map/load", "Replace the learned and network connections with a named set"},
      [TASK_DELETE] = {"/map/delete", "Delete a mapping set"},
  };
  MappingSets *sets = mem_new(1, sizeof *sets);
  ParamTable *table = rig_table(rig);
  *sets = (MappingSets){rig, kept, path_in_state("mappings")};
  for (size_t task = 0; task < COUNT_OF(tasks); task++) {
    param_declare(table,
                  &(ParamSpec){tasks[task][0], PARAM_TEXT, PARAM_WRITE, .help = tasks[task][1],
                               .handler = start_job, .context = sets, .index = (int)task});
  }
  sets->names =
      param_declare_reading(table, "/map/names", PARAM_TEXT, "The mapping sets, one to a line");
  sets->current = param_declare_reading(table, "/map/current", PARAM_TEXT,
                                        "The mapping set that was last saved or loaded");
  sets->watch = (FolderWatch){rig, sets->names, list_sets, sets->folder};
  char *names = list_sets(sets->folder);
  param_publish_text(sets->names, names);
  free(names);
  return sets;
}

void mapping_sets_poll(MappingSets *sets, double now) {
  folder_watch_poll(&sets->watch, now);
}

void mapping_sets_free(MappingSets *sets) {
  free(sets->folder);
  free(sets);
}
