// SPDX-License-Identifier: MIT
#include "codec/rave/cache.h"

#include "base/file.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "codec/rave/model_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static const off_t MAX_CACHE_BYTES = 1 << 30;

typedef struct {
  char *path;
  struct stat status;
} CachedPlan;

char *cache_path(uint64_t identity) {
  char name[64];
  snprintf(name, sizeof name, "plans/%016" PRIx64 ".plan", identity);
  return path_in_cache(name);
}

// Returns errno's value, or 0.
static int run_to_end(char *const arguments[], int output, int *status) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, output, SURVEY_OUTPUT);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
  pid_t child = 0;
  int cause = posix_spawn(&child, arguments[0], &files, &attributes, arguments, environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  if (cause == 0 && TEMP_FAILURE_RETRY(waitpid(child, status, 0)) < 0) {
    cause = errno;
  }
  return cause;
}

static Plan *collect(int output, int status, Error *error) {
  Plan *plan = NULL;
  if (WIFSIGNALED(status) && WTERMSIG(status) == SIGXCPU) {
    error_format(error, "the model ran on and on without a result; export it again");
  } else if (WIFSIGNALED(status)) {
    error_format(error,
                 "libtorch stopped while trying the model (%s); the file may be damaged, so "
                 "download or export it again",
                 strsignal(WTERMSIG(status)));
  } else if (WEXITSTATUS(status) == SURVEY_REFUSED) {
    char text[sizeof error->text] = "";
    const ssize_t count = pread(output, text, sizeof text - 1, 0);
    error_format(error, "%s", count > 0 ? text : "the survey refused it and gave no reason");
  } else if (WEXITSTATUS(status) != 0) {
    error_format(error, "the survey failed with status %d; install livingloop again",
                 WEXITSTATUS(status));
  } else if (!(plan = plan_read(output, error))) {
    error_format_prefix(error, "the survey's plan is unusable, so install livingloop again: ");
  }
  return plan;
}

static Plan *run_survey(const char *model, uint64_t identity, Error *error) {
  char *survey = path_of_helper("livingloop-recorder");
  char digits[32];
  snprintf(digits, sizeof digits, "%" PRIx64, identity);
  const int output = memfd_create("plan", MFD_CLOEXEC);
  int status = 0;
  char *const arguments[] = {survey, (char *)model, digits, NULL};
  const int cause = output < 0 ? errno : run_to_end(arguments, output, &status);
  Plan *plan = cause == 0 ? collect(output, status, error) : NULL;
  if (cause != 0) {
    error_format(error, "cannot run %s: %s; install livingloop again", survey, strerror(cause));
  }
  if (output >= 0) {
    close(output);
  }
  free(survey);
  return plan;
}

static Plan *recall(const char *path, uint64_t identity) {
  const int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (file < 0) {
    return NULL;
  }
  Error problem = {"it is another model's"};
  Plan *plan = plan_read(file, &problem);
  futimens(file, NULL); // Its time is that of its last use.
  close(file);
  if (plan && plan->facts.identity == identity) {
    return plan;
  }
  log_info("%s: rebuilding this cached plan, as %s", path, problem.text);
  plan_free(plan);
  return NULL;
}

static int latest_first(const void *left, const void *right) {
  const struct timespec a = ((const CachedPlan *)left)->status.st_mtim;
  const struct timespec b = ((const CachedPlan *)right)->status.st_mtim;
  return a.tv_sec != b.tv_sec ? (a.tv_sec < b.tv_sec) - (a.tv_sec > b.tv_sec)
                              : (a.tv_nsec < b.tv_nsec) - (a.tv_nsec > b.tv_nsec);
}

// Removes the plans that were used longest ago, until a new one of that size fits.
static void make_room(size_t size) {
  char *folder = path_in_cache("plans");
  char *names = file_list_names(folder, ".plan");
  CachedPlan *plans = mem_new(strlen(names) + 1, sizeof *plans);
  size_t count = 0;
  char *rest = NULL;
  for (char *name = strtok_r(names, "\n", &rest); name; name = strtok_r(NULL, "\n", &rest)) {
    plans[count].path = mem_format("%s/%s.plan", folder, name);
    lstat(plans[count].path, &plans[count].status);
    count++;
  }
  qsort(plans, count, sizeof *plans, latest_first);
  off_t total = (off_t)size;
  for (size_t i = 0; i < count; i++) {
    total += plans[i].status.st_size;
    if (total > MAX_CACHE_BYTES) {
      unlink(plans[i].path);
    }
    free(plans[i].path);
  }
  free(plans);
  free(names);
  free(folder);
}

Plan *cache_obtain(const char *model, Error *error) {
  uint64_t identity = 0;
  if (!model_file_identify(model, &identity, error)) {
    return NULL;
  }
  char *path = cache_path(identity);
  Plan *plan = recall(path, identity);
  if (!plan) {
    plan = run_survey(model, identity, error);
    if (plan) {
      make_room(plan->size);
    }
    Error problem;
    if (plan && !file_replace(path, plan->stored, plan->size, &problem)) {
      log_warning("the model's plan is not cached, so every start is slow: %s", problem.text);
    }
  }
  free(path);
  return plan;
}
