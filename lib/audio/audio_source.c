// SPDX-License-Identifier: MIT
#include "audio/audio_source.h"

#include "base/mem.h"

#include <ctype.h>
#include <endian.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// Less than this after the audio may be padding.
enum { MAX_PADDING_BYTES = 4096, COUNTING_FRAMES = 1024 };
static const sf_count_t ENDLESS_BYTES = INT64_C(1) << 40;
// Programs that write into a pipe state a length just short of 2 or 4 GiB.
static const sf_count_t PLACEHOLDER_BYTES = 0x7E000000;

static sf_count_t view_size(void *context) {
  return ((FileView *)context)->size;
}

static sf_count_t view_tell(void *context) {
  return ((FileView *)context)->position;
}

static sf_count_t view_seek(sf_count_t offset, int whence, void *context) {
  FileView *view = context;
  const sf_count_t from = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? view->position : view->size;
  if ((whence == SEEK_END && view->hides_end) || offset < -from ||
      offset > 2 * ENDLESS_BYTES - from) {
    return -1;
  }
  return view->position = from + offset;
}

static sf_count_t view_read(void *bytes, sf_count_t count, void *context) {
  FileView *view = context;
  const ssize_t got = pread(view->descriptor, bytes, (size_t)count, view->start + view->position);
  // At the true end, a parser that was promised more must see that none is left.
  view->position = got > 0 || count == 0 ? view->position + got : view->size;
  return got > 0 ? got : 0;
}

static SNDFILE *open_view(FileView *view, SF_INFO *info) {
  view->position = 0;
  SF_VIRTUAL_IO io = {view_size, view_seek, view_read, NULL, view_tell};
  return sf_open_virtual(&io, SFM_READ, info, view);
}

// Keeps the file as it was open if the view cannot be read.
static bool switch_to_view(AudioSource *source, SF_INFO info) {
  SNDFILE *file = open_view(&source->view, &info);
  if (file) {
    sf_close(source->file);
    source->file = file;
    source->info = info;
  }
  return file != NULL;
}

// 0 for audio that is compressed.
static int frame_bytes(const SF_INFO *info) {
  static const int SAMPLE_BYTES[] = {
      [SF_FORMAT_PCM_S8] = 1, [SF_FORMAT_PCM_U8] = 1, [SF_FORMAT_ULAW] = 1,
      [SF_FORMAT_ALAW] = 1,   [SF_FORMAT_PCM_16] = 2, [SF_FORMAT_PCM_24] = 3,
      [SF_FORMAT_PCM_32] = 4, [SF_FORMAT_FLOAT] = 4,  [SF_FORMAT_DOUBLE] = 8};
  const size_t encoding = info->format & SF_FORMAT_SUBMASK;
  return encoding < COUNT_OF(SAMPLE_BYTES) ? SAMPLE_BYTES[encoding] * info->channels : 0;
}

// A tag, or a chunk's name and a length that fits in either byte order.
static bool metadata_starts_at(const FileView *view, sf_count_t position) {
  struct {
    unsigned char name[4];
    uint32_t size;
  } head = {0};
  bool named = pread(view->descriptor, &head, sizeof head, position) == sizeof head;
  for (size_t i = 0; i < sizeof head.name; i++) {
    named = named && isprint(head.name[i]);
  }
  const sf_count_t left = view->size - position;
  return (named && (le32toh(head.size) <= left || be32toh(head.size) <= left)) ||
         memcmp(head.name, "ID3", 3) == 0 || memcmp(head.name, "TAG", 3) == 0;
}

// Shown a file with no end, the library passes on the header's own length.
static void check_header(AudioSource *source) {
  FileView *view = &source->view;
  FileView endless = {view->descriptor, .size = ENDLESS_BYTES};
  SF_INFO stated = {0};
  SNDFILE *header = open_view(&endless, &stated);
  if (!header) {
    return;
  }
  sf_seek(header, 0, SEEK_SET);
  const sf_count_t start = endless.position;
  const bool big_endian = sf_command(header, SFC_RAW_DATA_NEEDS_ENDSWAP, NULL, 0);
  sf_close(header);

  const sf_count_t bytes = stated.frames * frame_bytes(&stated);
  const sf_count_t after = view->size - start - bytes;
  if (stated.frames > source->info.frames) {
    const bool is_placeholder =
        (bytes >= PLACEHOLDER_BYTES && bytes <= UINT32_MAX) || bytes > ENDLESS_BYTES / 2;
    source->fault = is_placeholder ? HEADER_IS_FINE : HEADER_PROMISES_MORE;
  } else if (frame_bytes(&stated) > 0 && after > (bytes > 0 ? MAX_PADDING_BYTES : 0) &&
             !metadata_starts_at(view, start + bytes) &&
             !metadata_starts_at(view, start + bytes + 1)) {
    view->start = start;
    view->size -= start;
    stated.format = SF_FORMAT_RAW | (stated.format & SF_FORMAT_SUBMASK) |
                    (big_endian ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE);
    source->fault = switch_to_view(source, stated) ? HEADER_IS_UNFINISHED : HEADER_IS_FINE;
  }
}

// Decodes the file once. Such a file cannot be rewound, so the counting has a view of its own.
static void count_frames(AudioSource *source) {
  FileView view = source->view;
  SF_INFO stated = {0};
  SNDFILE *file = open_view(&view, &stated);
  if (!file) {
    return;
  }
  float *piece = mem_new(COUNTING_FRAMES * (size_t)stated.channels, sizeof(float));
  source->info.frames = 0;
  for (sf_count_t got = 1; got > 0; source->info.frames += got) {
    got = sf_readf_float(file, piece, COUNTING_FRAMES);
  }
  if (stated.frames != SF_COUNT_MAX && stated.frames > source->info.frames + COUNTING_FRAMES) {
    source->fault = HEADER_PROMISES_MORE;
  }
  free(piece);
  sf_close(file);
}

void audio_source_open(AudioSource *source, const char *path, int descriptor) {
  source->file = sf_open(path, SFM_READ, &source->info);
  source->view = (FileView){descriptor, .size = lseek(descriptor, 0, SEEK_END)};
  switch (source->file ? source->info.format & SF_FORMAT_TYPEMASK : 0) {
  case SF_FORMAT_WAV:
  case SF_FORMAT_WAVEX:
  case SF_FORMAT_RF64:
  case SF_FORMAT_AIFF:
  case SF_FORMAT_CAF:
  case SF_FORMAT_AU:
    check_header(source);
    break;
  case SF_FORMAT_MPEG:
    // With no length in the header it would guess one from the file's size, and stop there.
    source->view.hides_end = true;
    switch_to_view(source, (SF_INFO){0});
    count_frames(source);
    break;
  default:
    if (source->file && source->info.frames == SF_COUNT_MAX) {
      count_frames(source);
    }
  }
}
