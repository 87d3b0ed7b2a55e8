// SPDX-License-Identifier: MIT
#include "loop/layer.h"

#include "base/mem.h"

enum { FADE = 128, PIECE = 256 }; // Samples.
_Static_assert(sizeof(LayerPages) <= PAGE_BYTES, "a layer's table fits in a page");

static const Motion *motion_of(const MotionLog *log, int64_t index) {
  return &log->motions[index % MOTION_LOG_ROOM];
}

void motion_log_add(MotionLog *log, Motion motion) {
  while (log->end > log->first && motion_of(log, log->end - 1)->since >= motion.since) {
    log->end--;
  }
  const Motion *last = log->end > log->first ? motion_of(log, log->end - 1) : NULL;
  if (!last || last->speed != motion.speed ||
      fabs(motion_place(last, motion.since) - motion.place) > 1e-3) {
    log->motions[log->end++ % MOTION_LOG_ROOM] = motion;
    log->first = larger(log->first, log->end - MOTION_LOG_ROOM);
  }
}

static int64_t index_at(const MotionLog *log, int64_t position) {
  int64_t index = log->end - 1;
  while (index > log->first && motion_of(log, index)->since > position) {
    index--;
  }
  return index;
}

const Motion *motion_log_at(const MotionLog *log, int64_t position) {
  return motion_of(log, index_at(log, position));
}

// One motion's share of a piece of input. Where the playhead jumps, two motions overlap in a fade.
typedef struct {
  const Motion *motion;
  double from, to; // The positions at which that fade is half way.
} MotionSpan;

static float ramp(double samples) {
  return clamped((float)(samples / FADE), 0.0F, 1.0F);
}

static float *sample_at(Layer *layer, PiecePool *pages, int channel, int64_t index) {
  const int64_t within = wrapped(index, layer->period);
  float **page = &layer->table->pages[within / PAGE_FLOATS][channel];
  *page = *page ? *page : pool_take(pages);
  return *page ? *page + within % PAGE_FLOATS : NULL;
}

// Each sample of the lap that the playhead passed from position `start` up to `end`.
static bool write_piece(Layer *layer, const LayerWriting *writing, const MotionSpan *span,
                        int64_t start, int64_t end, bool takes_back) {
  const Motion *motion = span->motion;
  const int64_t step = motion->speed > 0.0 ? 1 : -1;
  const int64_t first = step * (int64_t)ceil((double)step * motion_place(motion, start));
  const int64_t count = (int64_t)ceil((double)step * motion_place(motion, end)) - step * first;
  const double time = (double)motion->since + ((double)first - motion->place) / motion->speed;
  const double pace = 1.0 / fabs(motion->speed);
  float input[PIECE + 2 * INTERPOLATOR_REACH + 2];
  float played[LOOPER_MOST_SPEED * PIECE + 2];
  bool whole = true;
  for (int channel = 0; channel < layer->channels; channel++) {
    input_log_read(writing->log, layer->input, channel, start - INTERPOLATOR_REACH - 1, input,
                   COUNT_OF(input));
    interpolator_read(writing->interpolator, input + INTERPOLATOR_REACH + 1, time - (double)start,
                      pace, played, (size_t)count);
    for (int64_t i = 0; i < count; i++) {
      const double at = time + (double)i * pace;
      const float share = ramp(at - (double)layer->pressed) * ramp((double)layer->faded_at - at) *
                          (ramp(at - span->from + FADE / 2.0) - ramp(at - span->to + FADE / 2.0));
      const float kept = 1.0F - share * writing->loss;
      float *sample = sample_at(layer, writing->pages, channel, first + i * step - layer->origin);
      if (sample) {
        *sample = sane(takes_back ? (*sample - share * played[i]) / fmaxf(kept, 0.01F)
                                  : *sample * kept + share * played[i],
                       LOUDEST_SAMPLE);
      }
      whole &= sample != NULL;
    }
  }
  layer->low = smaller(layer->low, smaller(first, first + count * step) - layer->origin);
  layer->high = larger(layer->high, larger(first, first + count * step) - layer->origin + 1);
  return whole;
}

static bool write_motions(Layer *layer, const LayerWriting *writing, int64_t start, int64_t end,
                          bool takes_back) {
  const MotionLog *log = writing->motions;
  bool whole = true;
  for (int64_t index = index_at(log, start - FADE / 2); index <= index_at(log, end + FADE / 2);
       index++) {
    // A jump at the very press, as from a restart, is no jump within the overdub.
    const Motion *motion = motion_of(log, index);
    const int64_t until = index + 1 < log->end ? motion_of(log, index + 1)->since : INT64_MAX;
    const MotionSpan span = {
        motion,
        index > log->first && motion->since > layer->pressed ? (double)motion->since : -INFINITY,
        until < layer->released ? (double)until : INFINITY};
    if (until > layer->pressed && motion->since < layer->released) {
      whole &= write_piece(layer, writing, &span, start, end, takes_back);
    }
  }
  return whole;
}

static void take_back(Layer *layer, const LayerWriting *writing, int64_t position) {
  const int64_t last_kept = larger(position, layer->pressed);
  while (layer->written > last_kept) {
    const int64_t start = larger(layer->written - PIECE, last_kept);
    write_motions(layer, writing, start, layer->written, true);
    layer->written = start;
  }
}

// What has been written always ends in a fade, which the next write takes back. So the playhead
// meets no edge, even if it turns round and runs into input that is still to come.
bool layer_write(Layer *layer, const LayerWriting *writing, int64_t position) {
  const int64_t end = smaller(position, layer->released);
  bool whole = true;
  if (end > layer->written) {
    take_back(layer, writing, layer->faded_at - FADE);
    layer->faded_at = end;
  }
  while (layer->written < end) {
    const int64_t next = smaller(layer->written + PIECE, end);
    whole &= write_motions(layer, writing, layer->written, next, false);
    layer->written = next;
  }
  return whole;
}

void layer_release(Layer *layer, const LayerWriting *writing, int64_t at) {
  if (layer->written > at) {
    take_back(layer, writing, at - FADE);
    layer->faded_at = layer->written + FADE; // None of the fade is left to take back.
  }
  layer->released = at;
}

static void add_samples(const Layer *layer, int channel, int64_t index, float *samples,
                        int64_t count) {
  for (int64_t done = 0, run = 0; done < count; done += run) {
    const int64_t within = wrapped(index + done, layer->period);
    run =
        smaller(smaller(count - done, layer->period - within), PAGE_FLOATS - within % PAGE_FLOATS);
    const float *page =
        layer->table->pages[within / PAGE_FLOATS][smaller(channel, layer->channels - 1)];
    if (page) {
      vector_add(samples + done, page + within % PAGE_FLOATS, 1.0F, (size_t)run);
    }
  }
}

void layer_add(const Layer *layer, int64_t length, int channel, int64_t index, float *samples,
               size_t count) {
  if (layer->period == length) {
    add_samples(layer, channel, index, samples, (int64_t)count);
    return;
  }
  // What a multiply has beyond the ends of its lap comes round again.
  const int64_t high = smaller(layer->high, layer->low + layer->period);
  for (int64_t from =
           layer->low - (int64_t)count + wrapped(index - layer->low + (int64_t)count, length);
       from < high; from += length) {
    const int64_t first = larger(from, layer->low);
    add_samples(layer, channel, first, samples + (first - from),
                smaller(from + (int64_t)count, high) - first);
  }
}

static void free_pages(Held *held) {
  LayerPages *table = (LayerPages *)held;
  for (size_t page = 0; page < COUNT_OF(table->pages); page++) {
    pool_free_piece(table->pages[page][0], PAGE_BYTES);
    pool_free_piece(table->pages[page][1], PAGE_BYTES);
  }
  pool_free_piece(table, PAGE_BYTES);
}

LayerPages *layer_pages_new(PiecePool *pages) {
  LayerPages *table = pool_take(pages);
  if (table) {
    table->held = (Held){free_pages, 1};
  }
  return table;
}

void layer_drop(Layer *layer, JobQueue *queue) {
  held_drop(layer->table, queue);
  layer->table = NULL;
}
