// SPDX-License-Identifier: MIT
#include "codec/codec.h"

#include "base/log.h"

#include <string.h>

static const char BUILTIN[] = "builtin";

static const Setting FIELDS[] = {
    {.key = "model",
     .type = SETTING_PATH,
     .offset = offsetof(CodecSettings, model),
     .fallback = BUILTIN,
     .choices = (const char *const[]){BUILTIN, NULL},
     .help = "`builtin`, or a RAVE TorchScript export"},
    {.key = "engine",
     .type = SETTING_CHOICE,
     .offset = offsetof(CodecSettings, engine),
     .fallback = "auto",
     .choices = (const char *const[]){"auto", "native", "torch", NULL},
     .help = "What runs a RAVE model; `auto` is native where that matches libtorch"},
    {.key = "precision",
     .type = SETTING_CHOICE,
     .offset = offsetof(CodecSettings, precision),
     .fallback = "full",
     .choices = (const char *const[]){"full", "half", NULL},
     .help = "How the native engine stores a RAVE model's weights"},
    {0},
};

const SettingsSection codec_settings = {FIELDS, sizeof(CodecSettings)};

Codec *codec_open(const CodecRequest *request, Error *error) {
  log_withdraw("model/");
  return strcmp(request->settings->model, BUILTIN) == 0 ? codec_builtin_open(request, error)
                                                        : codec_rave_open(request, error);
}

void codec_free(Codec *codec) {
  if (codec) {
    codec->ops->free(codec);
  }
}
