// SPDX-License-Identifier: MIT
#include "scene/take_file.h"

#include "audio/audio_reader.h"
#include "audio/file_tempo.h"
#include "base/mem.h"
#include "base/path.h"
#include "base/text.h"
#include "engine/engine.h"
#include "engine/samples.h"

#include <dirent.h>
#include <limits.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/stat.h>

enum { MAX_CHANNELS = 64 };
// Of a file with more than two channels, one that is 40 dB under the loudest counts as unused.
static const float UNUSED_SHARE = 0.01F;

// In order of preference.
static const char *const ENDINGS[] = {"",     ".wav",  ".flac", ".aiff", ".ogg", ".opus", ".mp3",
                                      ".aif", ".aifc", ".oga",  ".caf",  ".w64", ".rf64", ".au"};

bool take_file_check_name(const char *name, Error *error) {
  bool is_plain =
      *name && *name != '.' && strlen(name) <= NAME_MAX && text_is_utf8(name, strlen(name));
  for (const char *next = name; is_plain && *next; next++) {
    is_plain = (unsigned char)*next >= ' ' && *next != '/' && *next != '\\';
  }
  return is_plain || error_set(error,
                               "\"%.80s\" is not a usable name; give the file's own name, with no "
                               "slash and no dot at the start",
                               name);
}

// Lower is better, and INT_MAX is no match. The name as it was typed wins over another case.
static int match_rank(const char *file, const char *name) {
  const size_t length = strlen(name);
  for (size_t i = 0; i < COUNT_OF(ENDINGS) && strncasecmp(file, name, length) == 0; i++) {
    if (strcasecmp(file + length, ENDINGS[i]) == 0) {
      return (int)(i + (strncmp(file, name, length) == 0 ? 0 : COUNT_OF(ENDINGS)));
    }
  }
  return INT_MAX;
}

// Only a plain file will do, since a pipe would hold up every scene behind it.
char *take_file_find(const char *folder, const char *name) {
  struct dirent **entries = NULL;
  const int count = scandir(folder, &entries, NULL, alphasort);
  char *best = NULL;
  int best_rank = INT_MAX;
  for (int i = 0; i < count; i++) {
    const int rank = match_rank(entries[i]->d_name, name);
    char *path = rank < best_rank ? mem_format("%s/%s", folder, entries[i]->d_name) : NULL;
    struct stat status;
    if (path && stat(path, &status) == 0 && S_ISREG(status.st_mode)) {
      free(best);
      best = path;
      best_rank = rank;
    } else {
      free(path);
    }
    free(entries[i]);
  }
  free((void *)entries);
  return best;
}

static bool check_format(const AudioReader *reader, const Looper *looper, Error *error) {
  const int rate = audio_reader_rate(reader);
  if (rate < ENGINE_MIN_RATE || rate > ENGINE_MAX_RATE) {
    return error_set(error, "its rate is %d Hz; resample it to one from %d to %d Hz", rate,
                     ENGINE_MIN_RATE, ENGINE_MAX_RATE);
  }
  if (audio_reader_channels(reader) > MAX_CHANNELS) {
    return error_set(error, "it has %d channels; mix it down to stereo",
                     audio_reader_channels(reader));
  }
  return looper_scene_check_length(looper, (double)audio_reader_frames(reader) / rate, error);
}

static void add_remark(char **remark, char *more) {
  char *longer = mem_format("%s; %s", *remark, more);
  free(*remark);
  free(more);
  *remark = longer;
}

// Leaves the take in the first one or two of `planes`, and returns how many. The channels that are
// used go to the left and the right in turn, and an odd one left over goes to both.
static size_t mix_down(float *planes[], size_t channels, size_t count, char **remark) {
  float peaks[MAX_CHANNELS] = {0};
  float loudest = 0;
  for (size_t channel = 0; channel < channels; channel++) {
    peaks[channel] = samples_peak(planes[channel], count);
    loudest = fmaxf(loudest, peaks[channel]);
  }
  size_t used = 0;
  size_t first_used = 0;
  for (size_t channel = 0; channel < channels; channel++) {
    if (peaks[channel] >= UNUSED_SHARE * loudest) {
      first_used = used == 0 ? channel : first_used;
      float *plane = planes[channel];
      planes[channel] = planes[used];
      planes[used++] = plane;
    }
  }
  for (size_t channel = 2; channel < used; channel++) {
    const bool is_odd = channel + 1 == used && used % 2 == 1;
    for (size_t i = 0; i < count; i++) {
      planes[channel % 2][i] += planes[channel][i];
      planes[1][i] += is_odd ? planes[channel][i] : 0;
    }
  }
  add_remark(
      remark,
      used == 1
          ? mem_format("of its %zu channels only channel %zu has sound", channels, first_used + 1)
          : mem_format("%zu of its %zu channels have sound, and play in stereo", used, channels));
  return used > 1 ? 2 : 1;
}

static FileTempo fit_tempo(const AudioReader *reader, const char *path, const float *samples,
                           const TakeTempo *tempo, char **remark) {
  static const char *const ORIGINS[] = {
      [TEMPO_FROM_CHUNK] = "as the file says",
      [TEMPO_FROM_NAME] = "as its name says",
      [TEMPO_FROM_LENGTH] =
          "going by its length (if that is wrong, put its tempo in its name, as in drums_96bpm)"};
  TempoClues clues = {path_name(path), samples, (size_t)audio_reader_frames(reader),
                      audio_reader_rate(reader)};
  audio_reader_loop_info(reader, &clues.chunk_quarters, &clues.chunk_bpm);
  const FileTempo found = file_tempo_find(&clues, tempo->bpm, tempo->bar, tempo->beat);
  const bool is_bars = fmod(found.quarters, tempo->bar) == 0;
  const double length = found.quarters / (is_bars ? tempo->bar : tempo->beat);
  add_remark(remark, mem_format("it is held to the beat as %g %s%s at %.4g bpm, %s", length,
                                is_bars ? "bar" : "beat", length == 1 ? "" : "s",
                                60 * found.quarters * clues.rate / (double)found.count,
                                ORIGINS[found.origin]));
  return found;
}

// A file that was cut short of its last beat is filled up with silence.
static void lengthen(float **plane, size_t count, size_t wanted) {
  if (wanted > count) {
    float *longer = mem_new(wanted, sizeof *longer);
    memcpy(longer, *plane, count * sizeof *longer);
    free(*plane);
    *plane = longer;
  }
}

LooperScene *take_file_read(const char *path, const Looper *looper, int loop,
                            const TakeTempo *tempo, char **remark, Error *error) {
  *remark = mem_copy_text("");
  AudioReader *reader = audio_reader_open(path, error);
  if (!reader ||
      !(check_format(reader, looper, error) || error_prefix(error, "%s: ", path_name(path)))) {
    audio_reader_close(reader);
    return NULL;
  }
  const size_t channels = (size_t)audio_reader_channels(reader);
  LoopAudio audio = {.count = (size_t)audio_reader_frames(reader),
                     .rate = audio_reader_rate(reader)};
  float *planes[MAX_CHANNELS] = {0};
  for (size_t channel = 0; channel < channels; channel++) {
    planes[channel] = mem_new(audio.count, sizeof(float));
  }
  LooperScene *scene = NULL;
  if (audio_reader_read_channels(reader, planes, channels, audio.count, error)) {
    const size_t kept = channels > 2 ? mix_down(planes, channels, audio.count, remark) : channels;
    const FileTempo fit = tempo->bpm > 0 ? fit_tempo(reader, path, planes[0], tempo, remark)
                                         : (FileTempo){0, audio.count};
    const bool fits = looper_scene_check_length(looper, (double)fit.count / audio.rate, NULL);
    for (size_t channel = 0; channel < kept; channel++) {
      lengthen(&planes[channel], audio.count, fit.count);
      audio.planes[channel] = planes[channel];
    }
    audio.count = fits ? fit.count : audio.count;
    audio.beats = tempo->bpm > 0 ? round(fit.quarters / tempo->beat) : 0;
    scene = looper_scene_from_audio(looper, loop, &audio);
  }
  for (size_t channel = 0; channel < channels; channel++) {
    free(planes[channel]);
  }
  audio_reader_close(reader);
  return scene;
}
