// SPDX-License-Identifier: MIT
#include "instrument/instrument.h"

#include "codec/codec.h"
#include "engine/engine_settings.h"
#include "map/map_part.h"
#include "map/selection_part.h"
#include "midi/keyboard_part.h"
#include "midi/midi_part.h"
#include "midi/midi_settings.h"
#include "network/network_part.h"
#include "osc/osc_part.h"
#include "osc/osc_settings.h"
#include "patch/patch_part.h"
#include "performance/performance_part.h"
#include "performance/recording_part.h"
#include "rig/host_part.h"
#include "rig/rig_settings.h"
#include "scene/scene_part.h"
#include "scene/scene_settings.h"
#include "scene/setlist_part.h"
#include "scene/take_files_part.h"

const SettingsSection *const GIG_SECTIONS[] = {
    &rig_settings,
    &codec_settings,
    &engine_settings,
    &map_settings,
    &midi_settings,
    &keyboard_settings,
    &patch_settings,
    &osc_settings,
    &network_settings,
    &scene_settings,
    &setlist_settings,
    &recording_settings,
    NULL,
};

const RigPart *const RIG_PARTS[] = {
    &host_part,     &map_part,   &selection_part, &performance_part, &recording_part,  &midi_part,
    &keyboard_part, &patch_part, &osc_part,       &network_part,     &take_files_part, &scene_part,
    &setlist_part,  NULL,
};
