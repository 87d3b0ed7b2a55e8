// SPDX-License-Identifier: MIT
#include "performance/recording_part.h"

#include "base/mem.h"

#include <stdlib.h>

static const Setting FIELDS[] = {
    {"recording_folder", SETTING_PATH, offsetof(RecordingSettings, folder),
     .help = "Where `/recording/on` writes; without it, `$XDG_DATA_HOME/livingloop/recordings`"},
    {0},
};

const SettingsSection recording_settings = {FIELDS, sizeof(RecordingSettings)};

static void *open_part(Rig *rig, Error *error) {
  (void)error;
  ParamTable *table = rig_table(rig);
  RecordingParams *params = mem_new(1, sizeof *params);
  params->on =
      param_declare(table, &(ParamSpec){"/recording/on", PARAM_BOOL, PARAM_READ | PARAM_WRITE,
                                        .help = "Write what is heard to a new WAV file"});
  params->stems =
      param_declare(table, &(ParamSpec){"/recording/stems", PARAM_BOOL, PARAM_READ | PARAM_WRITE,
                                        .help = "Also write a file for each loop"});
  params->seconds =
      param_declare(table, &(ParamSpec){"/recording/seconds", PARAM_INT, PARAM_READ, .unit = "s",
                                        .help = "How much of the recording is on the disk"});
  params->file =
      param_declare(table, &(ParamSpec){"/recording/file", PARAM_TEXT, PARAM_READ,
                                        .help = "The file that is being written, or was last"});
  return params;
}

const RigPart recording_part = {.name = "recording", .open = open_part, .close = free};
