// SPDX-License-Identifier: MIT
#include "rig/folder_watch.h"

#include <stdlib.h>
#include <string.h>

// Looking works where inotify does not: on a shared disk, and before the folder exists.
static const double LOOK_SECONDS = 0.5;

static void look(void *context) {
  FolderWatch *watch = context;
  watch->found = watch->list(watch->folder);
}

static void publish(void *context) {
  FolderWatch *watch = context;
  if (strlen(watch->found) >= PARAM_MAX_TEXT) { // Too many for one text: the last names stay.
    const char *rest = strchr(watch->found + strlen(watch->found) - PARAM_MAX_TEXT, '\n') + 1;
    memmove(watch->found, rest, strlen(rest) + 1);
  }
  // A save that ended meanwhile has published a newer list.
  if (param_revision(watch->names) == watch->revision) {
    param_publish_text(watch->names, watch->found);
  }
  free(watch->found);
  watch->is_looking = false;
}

void folder_watch_poll(FolderWatch *watch, double now) {
  if (rig_options(watch->rig)->live && !watch->is_looking && now >= watch->next_look) {
    watch->is_looking = true;
    watch->next_look = now + LOOK_SECONDS;
    watch->revision = param_revision(watch->names);
    worker_submit(rig_worker(watch->rig), look, publish, watch);
  }
}
