// SPDX-License-Identifier: MIT
// The hand-over between the block thread and the worker.
#include "loop/looper_state.h"

static bool awaits_sending(const Content *content) {
  return content->id != 0 && !content->voice && !content->sent;
}

void fits_receive(Looper *looper) {
  Fit fit;
  while (ring_read(looper->fits_done, &fit, 1)) {
    looper->fits_received++;
    if (fit.voice->fit_repeated) {
      looper_notify(looper, LOOPER_FIT_REPEATED, fit.loop);
    }
    if (fit.voice->unencoded) {
      looper_notify(looper, LOOPER_NOT_ENCODED, fit.loop);
    }
    looper->tracks[fit.loop].merging = fit.layer ? 0 : looper->tracks[fit.loop].merging;
    UndoStack *stack = &looper->tracks[fit.loop].undo;
    for (int i = 0; i <= stack->last; i++) {
      if (stack->contents[i].id == fit.id) {
        stack->contents[i].voice = fit.voice;
        if (fit.layer) { // The new take is as loud as the loop had become.
          stack->contents[i].decay =
              (Decay){.place = wrapped((int64_t)floor(fit.layer->head), fit.layer->length)};
        }
        fit.voice = NULL;
        looper->revision++;
      }
    }
    undo_discard(fit.voice, &looper->discarded);
  }
}

bool fits_have_room(const Looper *looper) {
  return looper->fits_sent - looper->fits_received < LOOPER_MAX_FITS;
}

static void send(Looper *looper, const Fit *fit, int64_t oldest_block) {
  looper->fit_oldest_blocks[looper->fits_sent++ % LOOPER_MAX_FITS] = oldest_block;
  ring_write(looper->fits_wanted, fit, 1);
}

void fits_send_layer(Looper *looper, size_t loop, const Content *content) {
  send(looper, &(Fit){content->id, loop, content->cut, &looper->tracks[loop].layer}, INT64_MAX);
}

static void send_takes(Looper *looper, size_t loop) {
  const Shape *shape = &looper->shape;
  UndoStack *stack = &looper->tracks[loop].undo;
  for (int i = stack->last; i >= 0; i--) {
    Content *content = &stack->contents[i];
    if (!awaits_sending(content)) {
      continue;
    }
    if (tape_has_gap(&looper->tape, shape, &content->cut)) {
      undo_remove(stack, i, &looper->discarded);
      looper_notify(looper, LOOPER_TAKE_LOST, loop);
    } else if (cut_end_block(&content->cut, shape) <= looper->block + 1 && fits_have_room(looper)) {
      send(looper, &(Fit){content->id, loop, content->cut}, cut_oldest_block(&content->cut, shape));
      content->sent = true;
    }
  }
}

bool fits_send(Looper *looper) {
  for (size_t loop = 0; loop < looper->shape.loops; loop++) {
    send_takes(looper, loop);
  }
  // Only this thread fills the slot, so one that is empty stays so until the store.
  const bool hands_over = looper->discarded && !atomic_load(&looper->for_free);
  if (hands_over) {
    atomic_store(&looper->for_free, looper->discarded);
    looper->discarded = NULL;
  }
  const bool sent = looper->fits_sent != looper->fits_announced;
  looper->fits_announced = looper->fits_sent;
  return hands_over || sent;
}

int64_t fits_kept_block(const Looper *looper) {
  int64_t kept = INT64_MAX;
  for (size_t fit = looper->fits_received; fit != looper->fits_sent; fit++) {
    const int64_t oldest = looper->fit_oldest_blocks[fit % LOOPER_MAX_FITS];
    kept = oldest < kept ? oldest : kept;
  }
  for (size_t loop = 0; loop < looper->shape.loops; loop++) {
    const UndoStack *stack = &looper->tracks[loop].undo;
    for (int i = 0; i <= stack->last; i++) {
      if (awaits_sending(&stack->contents[i])) {
        const int64_t oldest = cut_oldest_block(&stack->contents[i].cut, &looper->shape);
        kept = oldest < kept ? oldest : kept;
      }
    }
  }
  return kept;
}

uint32_t fits_needed_sources(const Looper *looper) {
  uint32_t needed = 0;
  for (const Track *track = looper->tracks; track < looper->tracks + looper->shape.loops; track++) {
    LooperCommand next;
    if (ring_peek(track->commands, &next, 1) &&
        (next.action == LOOPER_PRESS || next.action == LOOPER_OVERDUB)) {
      needed |= 1U << (unsigned)encoded_source(next.source);
    }
    needed |= (uint32_t)track->recording << (unsigned)encoded_source(track->source);
    for (int i = 0; i <= track->undo.last; i++) {
      const Content *content = &track->undo.contents[i];
      needed |= (uint32_t)awaits_sending(content) << (unsigned)encoded_source(content->cut.source);
    }
  }
  return needed;
}

// The playing codec belongs to the block thread, so this opens another for as long as it needs it.
static bool encode_again(const Looper *looper, Take *take) {
  const CodecRequest request = {&looper->codec_settings, 1, 1, looper->seed};
  Codec *encoder = looper->codec_settings.model ? codec_open(&request, NULL) : NULL;
  const bool same = encoder && encoder->info.identity == looper->shape.identity;
  if (same) {
    take_encode(take, &looper->shape, encoder);
  }
  codec_free(encoder);
  return same;
}

void looper_work(Looper *looper) {
  const Shape *shape = &looper->shape;
  Fit fit;
  while (ring_read(looper->fits_wanted, &fit, 1)) {
    Take *take =
        fit.layer ? layer_merge(fit.layer, shape) : tape_copy(&looper->tape, shape, &fit.cut);
    const bool encoded =
        (!fit.layer && cut_is_encoded(&fit.cut, shape)) || encode_again(looper, take);
    // The seed owes nothing to other loops, or to when the take was played.
    Rng seeds = {looper->seed ^ (uint64_t)fit.cut.size.length << 8U ^ fit.loop};
    fit.voice = voice_fit(take, shape, fit.loop, rng_next(&seeds));
    fit.voice->unencoded = !encoded;
    if (fit.layer && fit.voice->living) {
      fit.voice->living->tint = fit.layer->tint;
    }
    ring_write(looper->fits_done, &fit, 1);
  }
  voice_free(atomic_exchange(&looper->for_free, NULL));
}
