// SPDX-License-Identifier: MIT
#include "performance/recording_part.h"

#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"

#include <stdlib.h>
#include <unistd.h>

static const Setting FIELDS[] = {
    {"recording_folder", SETTING_PATH, offsetof(RecordingSettings, folder),
     .help = "Where `/recording/on` writes; without it, `$XDG_DATA_HOME/livingloop/recordings`"},
    {0},
};

const SettingsSection recording_settings = {FIELDS, sizeof(RecordingSettings)};

static char *list_recordings(const char *folder) {
  return file_list_names(folder, ".wav");
}

static void *open_part(Rig *rig, Error *error) {
  (void)error;
  ParamTable *table = rig_table(rig);
  RecordingParams *params = mem_new(1, sizeof *params);
  params->on =
      param_declare(table, &(ParamSpec){"/recording/on", PARAM_BOOL, PARAM_READ | PARAM_WRITE,
                                        .help = "Write what is heard to a new WAV file"});
  params->stems = param_declare(
      table, &(ParamSpec){"/recording/stems", PARAM_BOOL, PARAM_READ | PARAM_WRITE,
                          .help = "Also write a file for each loop, and one for the dry signal"});
  params->seconds =
      param_declare(table, &(ParamSpec){"/recording/seconds", PARAM_INT, PARAM_READ, .unit = "s",
                                        .help = "How much of the recording is on the disk"});
  params->file =
      param_declare(table, &(ParamSpec){"/recording/file", PARAM_TEXT, PARAM_READ,
                                        .help = "The file that is being written, or was last"});
  const RecordingSettings *settings = gig_section(rig_gig(rig), &recording_settings);
  char *here = getcwd(NULL, 0);
  params->folder =
      settings->folder ? path_resolve(here, settings->folder) : path_in_data("recordings");
  free(here);
  param_publish_text(
      param_declare_reading(table, "/recording/folder", PARAM_TEXT, "Where the recordings are"),
      params->folder);
  params->watch =
      (FolderWatch){rig,
                    param_declare_reading(table, "/recording/names", PARAM_TEXT,
                                          "The recordings in that folder, one to a line"),
                    list_recordings, params->folder};
  return params;
}

static void close_part(void *part) {
  free(((RecordingParams *)part)->folder);
  free(part);
}

static void poll_part(void *part, double now) {
  folder_watch_poll(&((RecordingParams *)part)->watch, now);
}

const RigPart recording_part = {
    .name = "recording", .open = open_part, .close = close_part, .poll = poll_part};
