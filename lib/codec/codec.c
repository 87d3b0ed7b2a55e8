// SPDX-License-Identifier: MIT
#include "codec/codec.h"

#include "base/log.h"

#include <string.h>

static const char BUILTIN[] = "builtin";

static const Setting FIELDS[] = {
    {"model", SETTING_PATH, offsetof(CodecSettings, model), BUILTIN,
     .choices = (const char *const[]){BUILTIN, NULL},
     .help = "`builtin`, or a RAVE TorchScript export"},
    {"engine", SETTING_CHOICE, offsetof(CodecSettings, engine), "auto",
     .choices = (const char *const[]){"auto", "native", "torch", NULL},
     .help = "What runs a RAVE model; `auto` is native where that matches libtorch"},
    {"precision", SETTING_CHOICE, offsetof(CodecSettings, precision), "full",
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

Codec *codec_copy(const Codec *codec) {
  return codec->ops->copy(codec);
}

void codec_free(Codec *codec) {
  if (codec) {
    codec->ops->free(codec);
  }
}
