// SPDX-License-Identifier: MIT
#include "loop/living/predictor.h"

#include "base/mem.h"
#include "loop/core/vector.h"

#include <stdlib.h>
#include <string.h>

// As a share of the mean diagonal. It is large, so that moments which are alike predict each other.
static const double RIDGE = 0.2;
// A loop whose features varied by less than this share of their size had nothing to say.
static const double LEAST_SPREAD = 1e-3;

// One loop, as the take heard it.
typedef struct {
  float *mean;    // [feature]; null if it had nothing to say.
  float scale;    // Brings its features to a spread of 1.
  float *blocks;  // [step][feature], centred, scaled and squashed.
  float *matches; // [step]: how like the present past is to the past before each step.
} Channel;

struct Predictor {
  size_t steps;
  size_t features;
  size_t loops;
  size_t loop;
  float memory; // What is left of the past after one step.
  Channel channels[LOOPER_MAX_LOOPS];
  float *own;      // [step][feature], centred and scaled.
  float *alone;    // [step][step]: the inverse that turns its own matches into weights.
  float *together; // The same for the matches of all loops; null if it was recorded alone.
  float *present;  // [feature]
};

size_t predictor_steps(int64_t length) {
  return (size_t)clamped(roundf((float)length / SHAPE_USUAL_BLOCK), 2.0F, PREDICTOR_MAX_STEPS);
}

static float squash(float feature) {
  return sane(tanhf(0.5F * feature), 1.0F);
}

// The mean features of `loop` in each step.
static float *new_step_means(const Predictor *predictor, const Take *take, const Shape *shape,
                             size_t loop) {
  const size_t features = predictor->features;
  const double hop = (double)take->size.length / (double)predictor->steps;
  const size_t reads = (size_t)fmax(1.0, round(hop / (double)shape->block_size));
  float *means = mem_new(predictor->steps * features, sizeof *means);
  for (size_t read = 0; read < predictor->steps * reads; read++) {
    const TakePlace place = take_place(take, shape, hop * (double)read / (double)reads, 1);
    for (int side = 0; side < 2; side++) {
      const size_t block = side ? place.after : place.before;
      const float *values = loop == predictor->loop ? take->latents + block * shape->latents
                                                    : take_heard(take, shape, (int64_t)block, loop);
      vector_add(means + read / reads * features, values,
                 (side ? place.share : 1.0F - place.share) / (float)reads, features);
    }
  }
  return means;
}

// Centres and scales `values` in place. Leaves the channel empty if they hardly vary.
static void open_channel(Channel *channel, float *values, size_t steps, size_t features) {
  float *mean = mem_new(features, sizeof *mean);
  for (size_t step = 0; step < steps; step++) {
    vector_add(mean, values + step * features, 1.0F / (float)steps, features);
  }
  const float size = vector_norm(values, steps * features);
  for (size_t step = 0; step < steps; step++) {
    vector_add(values + step * features, mean, -1.0F, features);
  }
  const float spread = vector_norm(values, steps * features);
  if (spread <= LEAST_SPREAD * size + 1e-9) {
    free(mean);
    return;
  }
  channel->mean = mean;
  channel->scale = sqrtf((float)(steps * features)) / spread;
  channel->blocks = mem_new(steps * features, sizeof(float));
  channel->matches = mem_new_resident(steps, sizeof(float));
  for (size_t i = 0; i < steps * features; i++) {
    values[i] *= channel->scale;
    channel->blocks[i] = squash(values[i]);
  }
}

// Adds to `kernel` how alike the fading pasts of each two steps are in one channel.
static void add_kernel(const Predictor *predictor, const Channel *channel, double weight,
                       double *kernel, Algebra *algebra) {
  const size_t steps = predictor->steps;
  double *blocks = mem_new(steps * predictor->features, sizeof *blocks);
  for (size_t i = 0; i < steps * predictor->features; i++) {
    blocks[i] = channel->blocks[i];
  }
  double *gram = algebra_gram(algebra, blocks, steps, predictor->features);
  // One lap finds what a lap adds to each diagonal; all earlier laps are a geometric series of it.
  double *diagonals = mem_new(steps, sizeof *diagonals);
  const double all_laps = 1.0 / (1.0 - pow(predictor->memory, (double)steps));
  for (int lap = 0; lap < 2; lap++) {
    for (size_t i = 0; i < steps; i++) {
      for (size_t j = 0; j < steps; j++) {
        double *sum = &diagonals[j < i ? j + steps - i : j - i];
        kernel[i * steps + j] += lap * weight * *sum;
        *sum = predictor->memory * *sum + gram[i * steps + j];
      }
    }
    for (size_t i = 0; i < steps; i++) {
      diagonals[i] *= all_laps;
    }
  }
  free(diagonals);
  free(gram);
  free(blocks);
}

static float *new_inverse(const double *kernel, size_t steps, Algebra *algebra) {
  double *exact = algebra_solve(algebra, kernel, steps, RIDGE, 1, NULL, steps);
  float *inverse = mem_new(steps * steps, sizeof *inverse);
  for (size_t i = 0; i < steps * steps; i++) {
    inverse[i] = sane((float)exact[i], 1e6F);
  }
  free(exact);
  return inverse;
}

// The others together count as much as the loop itself, however many they are.
static float other_weight(const Predictor *predictor) {
  size_t others = 0;
  for (size_t loop = 0; loop < predictor->loops; loop++) {
    others += loop != predictor->loop && predictor->channels[loop].mean;
  }
  return others > 0 ? 1.0F / (float)others : 0.0F;
}

Predictor *predictor_fit(const Take *take, const Shape *shape, size_t loop, Algebra *algebra) {
  const size_t steps = predictor_steps(take->size.length);
  const double hop = (double)take->size.length / (double)steps;
  const double context =
      fmin((double)shape->context * (double)shape->block_size / hop, steps / 2.0);
  Predictor *predictor = mem_new(1, sizeof *predictor);
  *predictor = (Predictor){.steps = steps,
                           .features = shape->features,
                           .loops = shape->loops,
                           .loop = loop,
                           // Its mean age is that of a context of this length.
                           .memory = (float)exp(-2.0 / context),
                           .present = mem_new_resident(shape->features, sizeof(float))};
  for (size_t heard = 0; heard < shape->loops; heard++) {
    float *values = new_step_means(predictor, take, shape, heard);
    open_channel(&predictor->channels[heard], values, steps, shape->features);
    if (heard == loop) {
      predictor->own = values;
    } else {
      free(values);
    }
  }

  double *kernel = mem_new(steps * steps, sizeof *kernel);
  if (predictor->channels[loop].mean) {
    add_kernel(predictor, &predictor->channels[loop], 1.0, kernel, algebra);
    predictor->alone = new_inverse(kernel, steps, algebra);
  }
  const float weight = other_weight(predictor);
  for (size_t heard = 0; heard < shape->loops; heard++) {
    if (heard != loop && predictor->channels[heard].mean) {
      add_kernel(predictor, &predictor->channels[heard], weight, kernel, algebra);
    }
  }
  predictor->together = weight > 0.0F ? new_inverse(kernel, steps, algebra) : NULL;
  free(kernel);
  return predictor;
}

void predictor_free(Predictor *predictor) {
  if (!predictor) {
    return;
  }
  for (size_t loop = 0; loop < predictor->loops; loop++) {
    free(predictor->channels[loop].mean);
    free(predictor->channels[loop].blocks);
    free(predictor->channels[loop].matches);
  }
  free(predictor->own);
  free(predictor->alone);
  free(predictor->together);
  free(predictor->present);
  free(predictor);
}

// Null for a loop that is saying nothing.
static void hear_channel(const Predictor *predictor, Channel *channel, const float *present) {
  float before = channel->matches[0];
  for (size_t step = 0; step < predictor->steps; step++) {
    const float *block = channel->blocks + step * predictor->features;
    const float match = present ? vector_dot(block, present, predictor->features) : 0.0F;
    float *next = &channel->matches[step + 1 < predictor->steps ? step + 1 : 0];
    const float faded = predictor->memory * before;
    before = *next;
    *next = sane(faded + match, 1e9F);
  }
}

static void hear_own(Predictor *predictor, const float *mix, size_t step) {
  Channel *channel = &predictor->channels[predictor->loop];
  if (!channel->mean) {
    return;
  }
  float *present = predictor->present;
  memset(present, 0, predictor->features * sizeof *present);
  for (size_t ahead = 0; ahead < predictor->steps; ahead++) {
    if (mix[ahead] > 0.0F) {
      const size_t played = (step + ahead) % predictor->steps;
      vector_add(present, predictor->own + played * predictor->features, mix[ahead],
                 predictor->features);
    }
  }
  for (size_t i = 0; i < predictor->features; i++) {
    present[i] = squash(present[i]);
  }
  hear_channel(predictor, channel, present);
}

void predictor_hear(Predictor *predictor, const float *mix, size_t step,
                    const float *const others[]) {
  hear_own(predictor, mix, step);
  for (size_t loop = 0; loop < predictor->loops; loop++) {
    Channel *channel = &predictor->channels[loop];
    if (loop == predictor->loop || !channel->mean) {
      continue;
    }
    for (size_t i = 0; others[loop] && i < predictor->features; i++) {
      predictor->present[i] = squash((others[loop][i] - channel->mean[i]) * channel->scale);
    }
    hear_channel(predictor, channel, others[loop] ? predictor->present : NULL);
  }
}

void predictor_seek(Predictor *predictor, const float *mix, size_t step) {
  for (size_t loop = 0; loop < predictor->loops; loop++) {
    if (predictor->channels[loop].mean) {
      memset(predictor->channels[loop].matches, 0, predictor->steps * sizeof(float));
    }
  }
  // Until all but 2% of the past is there.
  for (int64_t back = (int64_t)ceilf(-4.0F / logf(predictor->memory)); back > 0; back--) {
    hear_own(predictor, mix, (size_t)wrapped((int64_t)step - back, (int64_t)predictor->steps));
  }
}

void predictor_predict(const Predictor *predictor, float coupling, size_t step, float *weights,
                       float *pulls) {
  const size_t steps = predictor->steps;
  const float *own = predictor->channels[predictor->loop].matches;
  const float shared = predictor->together ? coupling : 0.0F;
  const float weight = other_weight(predictor);
  float others[PREDICTOR_MAX_STEPS] = {0};
  float all_others = 0.0F;
  for (size_t loop = 0; loop < predictor->loops; loop++) {
    const float *matches = predictor->channels[loop].matches;
    pulls[loop] = 0.0F;
    if (loop != predictor->loop && matches) {
      vector_add(others, matches, weight, steps);
      pulls[loop] = vector_norm(matches, steps);
      all_others += pulls[loop];
    }
  }

  float own_power = 0.0F;
  float others_power = 0.0F;
  for (size_t ahead = 0; ahead < steps; ahead++) {
    const size_t row = (step + ahead) % steps * steps;
    float from_own = own ? (1.0F - shared) * vector_dot(predictor->alone + row, own, steps) : 0.0F;
    float from_others = 0.0F;
    if (predictor->together && shared > 0.0F) {
      from_own += own ? shared * vector_dot(predictor->together + row, own, steps) : 0.0F;
      from_others = shared * vector_dot(predictor->together + row, others, steps);
    }
    weights[ahead] = from_own + from_others + 1.0F / (float)steps;
    own_power += from_own * from_own;
    others_power += from_others * from_others;
  }
  for (size_t loop = 0; all_others > 0.0F && loop < predictor->loops; loop++) {
    pulls[loop] *= sqrtf(others_power) / all_others;
  }
  pulls[predictor->loop] = sqrtf(own_power);
}
