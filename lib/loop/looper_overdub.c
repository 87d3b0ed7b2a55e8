// SPDX-License-Identifier: MIT
// An overdub, from its press to the undo step that it becomes.
#include "loop/looper_state.h"

#include <string.h>

static LayerInput input_of(const Looper *looper, Track *track) {
  return (LayerInput){.ring = looper->tape.audio[track->source],
                      .capacity = looper->tape.blocks * looper->shape.block_size,
                      .place = track_place(track, track->layer.written),
                      .speed = track_speed(track, track->layer.written),
                      .loss = track->controls.loss,
                      .end = track->overdub_end};
}

bool overdub_begin(Looper *looper, size_t loop, const LooperCommand *command) {
  Track *track = &looper->tracks[loop];
  const Content *content = track_content(track);
  if (!content->voice || track->merging) {
    return false;
  }
  if (content->cut.size.length > looper->shape.longest_take) {
    looper_notify(looper, LOOPER_TOO_LONG_TO_OVERDUB, loop);
    return true;
  }
  layer_begin(&track->layer, content->cut.size.length, command->at);
  track->overdubbed = content->id;
  track->decay_at_press = content->decay;
  track->overdub_end = INT64_MAX;
  track->source = command->source;
  track->pressed_at = command->at;
  return true;
}

void overdub_drop(Track *track) {
  if (track->overdubbed && track->overdubbed == track_content(track)->id) {
    track_content(track)->decay = track->decay_at_press;
  }
  track->overdubbed = 0;
}

void overdub_run(Looper *looper, Track *track, int64_t input_end) {
  // A scene has replaced the loop under it.
  track->overdubbed = track->overdubbed == track_content(track)->id ? track->overdubbed : 0;
  // The last sample is left, since it may have to be blended with the next.
  const int64_t end = input_end - 1 < track->overdub_end ? input_end - 1 : track->overdub_end;
  while (track->overdubbed && track->layer.written < end) {
    const LayerInput input = input_of(looper, track);
    const bool turns = track->reel.since > track->layer.written && track->reel.since < end;
    layer_write(&track->layer, &input, turns ? track->reel.since : end);
  }
}

static void note_what_lies_under(Track *track) {
  const Content *content = track_content(track);
  const Living *living = content->voice->living;
  Layer *layer = &track->layer;
  layer->take = content->voice->take;
  layer->lap.material = living && !life_is_still(track->controls.life) ? &living->material : NULL;
  if (layer->lap.material) {
    memcpy(layer->lap.slots, living->lap.slots, living->material.cell_count * sizeof(Slot));
  }
  layer->tint = living ? living->tint : (Tint){0};
  layer->decay = content->decay;
  layer->loss = track->controls.loss;
  layer->backward = track_speed(track, layer->written) < 0.0;
  // The sound runs ahead of the input, and may have made a fall that the release came before.
  if (content->decay.fell_at > layer->written) {
    layer->decay.fallen = content->decay.before;
  }
}

bool overdub_end(Looper *looper, size_t loop, int64_t at, int64_t input_end) {
  Track *track = &looper->tracks[loop];
  Layer *layer = &track->layer;
  if (at - track->pressed_at < looper->shape.shortest_take) {
    track->overdubbed = 0;
    return true;
  }
  track->overdub_end = at;
  if (layer->written > at - LAYER_FADE && layer->opened == 1.0F) { // It came late.
    const LayerInput input = input_of(looper, track);
    layer_rewind(layer, &input, at - LAYER_FADE);
  }
  overdub_run(looper, track, input_end);
  if (!track->overdubbed) {
    return true;
  }
  if (layer->written < at || !fits_have_room(looper)) {
    return false;
  }
  note_what_lies_under(track);
  Content content = *track_content(track);
  content.under = content.id;
  content.id = track->merging = ++looper->last_id;
  content.voice = NULL;
  content.sent = true;
  fits_send_layer(looper, loop, &content);
  overdub_drop(track);
  undo_push(&track->undo, &content, &looper->discarded);
  return true;
}
