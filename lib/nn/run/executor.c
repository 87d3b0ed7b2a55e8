// SPDX-License-Identifier: MIT
#include "nn/run/executor.h"

#include "base/mem.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

struct Executor {
  const Program *program;
  const Kernels *kernels;
  size_t streams;
  size_t stride; ///< Floats from one stream's memory to the next.
  float *memory;
  float *marked;
  ConvColumn *columns;
  const float **rows;
};

// The streams of one call.
typedef struct {
  size_t count;
  size_t index[EXECUTOR_MAX_STREAMS];
  float *memory[EXECUTOR_MAX_STREAMS];
} Batch;

Executor *executor_new(const Program *program, const Kernels *kernels, size_t streams) {
  assert(streams <= EXECUTOR_MAX_STREAMS);
  size_t columns = 1;
  size_t rows = 1;
  for (size_t i = 0; i < program->sizes.steps; i++) {
    const Step *step = &program->steps[i];
    if (step->kind == STEP_CONV || step->kind == STEP_MIX) {
      const size_t made = (size_t)step->count * (step->kind == STEP_MIX ? step->shape.outputs : 1);
      const size_t needed = (size_t)step->count * step->shape.taps;
      columns = made > columns ? made : columns;
      rows = needed > rows ? needed : rows;
    }
  }
  // The same row of each stream falls in a different set of the first cache.
  const size_t page = 1024;
  const size_t stride = (program->sizes.memory + page - 1) / page * page + 7 * PROGRAM_ALIGNMENT;
  Executor *executor = mem_new(1, sizeof *executor);
  *executor = (Executor){
      .program = program,
      .kernels = kernels,
      .streams = streams,
      .stride = stride,
      .memory = mem_new_resident(streams * stride, sizeof(float)),
      .marked = mem_new_resident(program->sizes.state + 1, sizeof(float)),
      .columns = mem_new_resident(streams * columns, sizeof(ConvColumn)),
      .rows = mem_new_resident(streams * rows, sizeof(float *)),
  };
  return executor;
}

Executor *executor_copy(const Executor *executor) {
  Executor *copy = executor_new(executor->program, executor->kernels, 1);
  memcpy(copy->marked, executor->marked, executor->program->sizes.state * sizeof(float));
  executor_rewind(copy, 1);
  return copy;
}

void executor_free(Executor *executor) {
  if (executor) {
    free(executor->memory);
    free(executor->marked);
    free(executor->columns);
    free(executor->rows);
    free(executor);
  }
}

static const float *locate(const Program *program, const float *memory, Address address) {
  return address & IN_CONSTANTS ? program->constants + (address ^ IN_CONSTANTS) : memory + address;
}

static void gather(const Program *program, const Step *step, float *memory) {
  float *to = memory + step->result;
  const uint32_t *run = program->table + step->table;
  for (size_t i = 0; i < step->count; i++, to += run[1], run += 2) {
    const float *from = locate(program, memory, run[0]);
    if (run[1] == 1) {
      *to = *from;
    } else {
      memmove(to, from, run[1] * sizeof(float));
    }
  }
}

static void pointwise(const Executor *executor, const Step *step, float *memory) {
  const float *operands[POINTWISE_MAX_OPERANDS];
  for (size_t i = 0; i < POINTWISE_MAX_OPERANDS; i++) {
    operands[i] = locate(executor->program, memory, step->operands[i]);
  }
  executor->kernels->pointwise(step->pointwise, operands, memory + step->result, step->count);
}

static ConvColumn column_at(const Program *program, const Step *step, float *memory,
                            const float **rows, size_t at) {
  const Address residual = step->operands[CONV_RESIDUAL];
  return (ConvColumn){
      .inputs = rows,
      .residual = residual == NO_ADDRESS ? NULL : locate(program, memory, residual) + at,
      .sum = step->result == NO_ADDRESS ? NULL : memory + step->result + at,
      .activated = step->activated == NO_ADDRESS ? NULL : memory + step->activated + at,
  };
}

static ConvJob job_of(const Executor *executor, const Step *step, size_t column_count) {
  const Program *program = executor->program;
  return (ConvJob){
      .taps = step->shape.taps,
      .inputs = step->shape.inputs,
      .outputs = step->shape.outputs,
      .bias = locate(program, executor->memory, step->bias),
      .activation = step->pointwise,
      .snake = {locate(program, executor->memory, step->operands[CONV_SNAKE_RATE]),
                locate(program, executor->memory, step->operands[CONV_SNAKE_GAIN])},
      .columns = executor->columns,
      .column_count = column_count,
  };
}

static void mix(const Executor *executor, const Step *step, float *memory) {
  const Program *program = executor->program;
  const uint32_t *entry = program->table + step->table;
  ConvColumn *column = executor->columns;
  const float **rows = executor->rows;
  for (size_t tile = 0; tile < step->count; tile++, rows += step->shape.taps) {
    for (size_t tap = 0; tap < step->shape.taps; tap++) {
      rows[tap] = locate(program, memory, *entry++);
    }
    for (size_t i = 0; i < step->shape.outputs; i++, entry++) {
      const size_t at = (size_t)*entry * step->shape.inputs;
      *column++ =
          *entry == NO_ADDRESS ? (ConvColumn){rows} : column_at(program, step, memory, rows, at);
    }
  }
  ConvJob job = job_of(executor, step, (size_t)step->count * step->shape.outputs);
  job.weights = locate(program, memory, step->mixing);
  executor->kernels->mix(&job);
}

// Returns the weights of the next convolution.
static const char *convolve(const Executor *executor, const Step *step, const Batch *batch,
                            const char *weights) {
  const Program *program = executor->program;
  const size_t width = (size_t)step->shape.groups * step->shape.outputs;
  ConvColumn *column = executor->columns;
  const float **row = executor->rows;
  for (size_t s = 0; s < batch->count; s++) {
    const uint32_t *entry = program->table + step->table;
    for (size_t at = 0; at < step->count * width; at += width) {
      *column++ = column_at(program, step, batch->memory[s], row, at);
      for (size_t tap = 0; tap < step->shape.taps; tap++) {
        *row++ = locate(program, batch->memory[s], *entry++);
      }
    }
  }
  ConvJob job = job_of(executor, step, batch->count * step->count);
  job.format = program_step_format(program, step);
  const float *scales =
      job.format == WEIGHTS_FLOAT ? NULL : locate(program, executor->memory, step->scales);
  for (size_t group = 0; group < step->shape.groups; group++) {
    job.weights = weights + group * conv_group_weights(step->shape) * weight_size(job.format);
    job.scales = scales ? scales + group * panel_count(job.outputs) * PANEL_WIDTH : NULL;
    job.first_input = group * job.inputs;
    job.first_output = group * job.outputs;
    executor->kernels->convolve(&job);
  }
  return weights + conv_weight_bytes(step->shape, job.format);
}

static void run_steps(const Executor *executor, const Batch *batch, const Noise *noise) {
  const Program *program = executor->program;
  const char *weights = program->weights;
  for (size_t i = 0; i < program->sizes.steps; i++) {
    const Step *step = &program->steps[i];
    if (step->kind == STEP_CONV) {
      weights = convolve(executor, step, batch, weights);
      continue;
    }
    for (size_t s = 0; s < batch->count; s++) {
      float *memory = batch->memory[s];
      if (step->kind == STEP_MIX) {
        mix(executor, step, memory);
      } else if (step->kind == STEP_GATHER) {
        gather(program, step, memory);
      } else if (step->kind == STEP_POINTWISE) {
        pointwise(executor, step, memory);
      } else {
        noise_fill(noise[batch->index[s]], step->draw, step->noise, memory + step->result,
                   step->count);
      }
    }
  }
}

static Batch batch_of(const Executor *executor, uint32_t streams) {
  Batch batch = {0};
  for (size_t stream = 0; stream < executor->streams; stream++) {
    if (streams >> stream & 1U) {
      batch.index[batch.count] = stream;
      batch.memory[batch.count++] = executor->memory + stream * executor->stride;
    }
  }
  return batch;
}

void executor_run(Executor *executor, const float *input, float *output, const Noise *noise,
                  uint32_t wanted) {
  const ProgramSizes *sizes = &executor->program->sizes;
  const Batch batch = batch_of(executor, wanted);
  if (batch.count == 0) {
    return;
  }
  for (size_t s = 0; s < batch.count; s++) {
    memcpy(batch.memory[s] + sizes->input, input + batch.index[s] * sizes->inputs,
           sizes->inputs * sizeof(float));
  }
  run_steps(executor, &batch, noise);
  for (size_t s = 0; s < batch.count; s++) {
    memcpy(output + batch.index[s] * sizes->outputs,
           locate(executor->program, batch.memory[s], sizes->output),
           sizes->outputs * sizeof(float));
  }
}

void executor_mark(Executor *executor) {
  memcpy(executor->marked, executor->memory, executor->program->sizes.state * sizeof(float));
}

void executor_rewind(Executor *executor, uint32_t streams) {
  const Batch batch = batch_of(executor, streams);
  for (size_t s = 0; s < batch.count; s++) {
    memcpy(batch.memory[s], executor->marked, executor->program->sizes.state * sizeof(float));
  }
}
