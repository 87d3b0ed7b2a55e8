// SPDX-License-Identifier: MIT
#include "codec/rave/plan.h"

#include "base/mem.h"
#include "build_config.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

// Raise the number with any change to the layout, or to what the survey would write.
#define STAMP "livingloop plan 6 " BUILD_VERSION

enum { HUGE_PAGE = 2 << 20, MAX_PLAN_BYTES = 2047 << 20 };

typedef struct {
  uint64_t checksum; ///< Of all that follows.
  char stamp[56];
  RaveFacts facts;
} Header;

static uint64_t checksum_of(const uint8_t *stored, size_t size) {
  return XXH3_64bits(stored + sizeof(uint64_t), size - sizeof(uint64_t));
}

void plan_stamp(uint8_t *stored, size_t size) {
  if (size >= sizeof(Header)) {
    memcpy(stored, &(Header){.stamp = STAMP}, offsetof(Header, facts));
    const uint64_t checksum = checksum_of(stored, size);
    memcpy(stored, &checksum, sizeof checksum);
  }
}

void plan_begin(Bytes *bytes) {
  bytes_put(bytes, &(Header){0}, sizeof(Header));
}

void plan_seal(Bytes *bytes, const RaveFacts *facts) {
  if (facts->obstacle[0]) {
    bytes->size = sizeof(Header);
  }
  memcpy(bytes->data + offsetof(Header, facts), facts, sizeof *facts);
  plan_stamp(bytes->data, bytes->size);
}

// Every block reads all the weights, so huge pages save it tens of thousands of page walks.
static Plan *plan_new(size_t size) {
  void *stored = NULL;
  if (size < sizeof(Header) || size > MAX_PLAN_BYTES ||
      posix_memalign(&stored, size < HUGE_PAGE ? 64 : HUGE_PAGE, size) != 0) {
    return NULL;
  }
  madvise(stored, size / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
  return mem_copy(&(Plan){.stored = stored, .size = size}, sizeof(Plan));
}

void plan_free(Plan *plan) {
  if (plan) {
    free(plan->stored);
    free(plan);
  }
}

static bool within(uint32_t value, uint32_t least, uint32_t most) {
  return value >= least && value <= most;
}

static bool facts_are_sound(const RaveFacts *facts) {
  return within(facts->latents, 1, RAVE_MAX_LATENTS) &&
         within(facts->block, RAVE_MIN_BLOCK, RAVE_MAX_BLOCK) &&
         (facts->sample_rate == 0 || within(facts->sample_rate, RAVE_MIN_RATE, RAVE_MAX_RATE)) &&
         facts->delay <= RAVE_MAX_DELAY_SECONDS * RAVE_MAX_RATE &&
         (uint64_t)facts->encoder_blocks * facts->block <= facts->delay + facts->block &&
         memchr(facts->obstacle, '\0', sizeof facts->obstacle);
}

static bool check(Plan *plan, Error *error) {
  const Header *header = (const Header *)plan->stored;
  if (strncmp(header->stamp, STAMP, sizeof header->stamp) != 0) {
    return error_set(error, "it is not a plan of this version");
  }
  if (header->checksum != checksum_of(plan->stored, plan->size)) {
    return error_set(error, "its checksum is wrong");
  }
  const RaveFacts *facts = memcpy(&plan->facts, &header->facts, sizeof *facts);
  if (!facts_are_sound(facts)) {
    return error_set(error, "its sizes are out of range");
  }
  if (!plan_is_native(plan)) {
    return true;
  }
  ByteReader reader = {plan->stored + sizeof *header, plan->size - sizeof *header, false};
  if (!program_read(&plan->encoder, &reader, error) ||
      !program_read(&plan->decoder, &reader, error)) {
    return false;
  }
  const ProgramSizes *encoder = &plan->encoder.sizes;
  const ProgramSizes *decoder = &plan->decoder.sizes;
  return (encoder->inputs == plan_planes(facts->channels_in) * facts->block &&
          encoder->outputs == facts->latents && decoder->inputs == facts->latents &&
          decoder->outputs == plan_planes(facts->channels_out) * facts->block) ||
         error_set(error, "its programs do not fit its sizes");
}

static Plan *checked(Plan *plan, bool whole, Error *error) {
  if (whole ? check(plan, error) : error_set(error, "its length is wrong")) {
    return plan;
  }
  plan_free(plan);
  return NULL;
}

Plan *plan_parse(const void *stored, size_t size, Error *error) {
  Plan *plan = plan_new(size);
  if (plan) {
    memcpy(plan->stored, stored, size);
  }
  return checked(plan, plan != NULL, error);
}

Plan *plan_read(int file, Error *error) {
  struct stat status;
  Plan *plan = fstat(file, &status) == 0 ? plan_new((size_t)status.st_size) : NULL;
  size_t done = 0;
  ssize_t count = 1;
  while (plan && done < plan->size && count > 0) {
    count = pread(file, plan->stored + done, plan->size - done, (off_t)done);
    done += count > 0 ? (size_t)count : 0;
  }
  return checked(plan, plan && done == plan->size, error);
}

static void halve(Program *program) {
  char *weights = (char *)program->weights;
  char *unused = weights + program_halve(program) + WEIGHTS_MARGIN;
  const char *end = weights + program->sizes.weight_bytes;
  unused += -(uintptr_t)unused % HUGE_PAGE;
  if (unused < end) {
    madvise(unused, (size_t)(end - unused) / HUGE_PAGE * HUGE_PAGE, MADV_DONTNEED);
  }
}

void plan_halve(Plan *plan) {
  halve(&plan->encoder);
  halve(&plan->decoder);
}
