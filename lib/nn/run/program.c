// SPDX-License-Identifier: MIT
#include "nn/run/program.h"

#include "nn/run/noise.h"

#include <string.h>

enum {
  LINE_BYTES = PROGRAM_ALIGNMENT * sizeof(float),
  MAX_MEMORY = 1 << 24,
  MAX_EXTENT = 1 << 15, ///< Of each part of a shape, so that their product cannot overflow.
};

static void put_aligned(Bytes *bytes, const void *items, size_t count, size_t size) {
  static const uint8_t ZEROS[LINE_BYTES];
  bytes_put(bytes, ZEROS, -bytes->size % LINE_BYTES);
  if (count > 0) {
    bytes_put(bytes, items, count * size);
  }
}

void program_write(const Program *program, Bytes *bytes) {
  const ProgramSizes *sizes = &program->sizes;
  put_aligned(bytes, sizes, 1, sizeof *sizes);
  put_aligned(bytes, program->steps, sizes->steps, sizeof(Step));
  put_aligned(bytes, program->table, sizes->table, sizeof(uint32_t));
  put_aligned(bytes, program->constants, sizes->constants, sizeof(float));
  put_aligned(bytes, program->weights, sizes->weight_bytes, 1);
  bytes_put(bytes, (uint8_t[WEIGHTS_MARGIN]){0}, WEIGHTS_MARGIN);
}

static const void *take_aligned(ByteReader *reader, size_t count, size_t size) {
  bytes_take(reader, -(uintptr_t)reader->data % LINE_BYTES, 1);
  return bytes_take(reader, count, size);
}

static bool fits(size_t first, size_t count, size_t size) {
  return first <= size && count <= size - first;
}

static bool writable(const Program *program, Address address, size_t count) {
  return fits(address, count, program->sizes.memory);
}

static bool constant(const Program *program, Address address, size_t count) {
  return fits(address ^ IN_CONSTANTS, count, program->sizes.constants) && address >= IN_CONSTANTS;
}

static bool readable(const Program *program, Address address, size_t count) {
  return writable(program, address, count) || constant(program, address, count);
}

static bool gather_is_safe(const Program *program, const Step *step) {
  if (!fits(step->table, (size_t)step->count * 2, program->sizes.table)) {
    return false;
  }
  size_t total = 0;
  for (size_t i = 0; i < step->count; i++) {
    const uint32_t *run = &program->table[step->table + 2 * i];
    if (!readable(program, run[0], run[1])) {
      return false;
    }
    total += run[1];
  }
  return writable(program, step->result, total);
}

static bool pointwise_is_safe(const Program *program, const Step *step) {
  bool safe =
      step->pointwise.op < POINTWISE_OP_COUNT && writable(program, step->result, step->count);
  for (size_t i = 0; i < POINTWISE_MAX_OPERANDS; i++) {
    safe = safe && readable(program, step->operands[i], step->count);
  }
  return safe;
}

static bool extents_are_sane(const Step *step) {
  const ConvShape shape = step->shape;
  const uint32_t extents[] = {shape.groups, shape.taps, shape.inputs, shape.outputs, step->count};
  bool sane = true;
  for (size_t i = 0; i < sizeof extents / sizeof *extents; i++) {
    sane = sane && extents[i] > 0 && extents[i] <= MAX_EXTENT;
  }
  return sane;
}

static bool ending_is_safe(const Program *program, const Step *step, size_t width, size_t columns) {
  const size_t size = width * columns;
  const Address residual = step->operands[CONV_RESIDUAL];
  return (step->result == NO_ADDRESS || writable(program, step->result, size)) &&
         (step->activated == NO_ADDRESS || writable(program, step->activated, size)) &&
         (residual == NO_ADDRESS || readable(program, residual, size)) &&
         (step->pointwise.op == POINTWISE_LEAKY || step->pointwise.op == POINTWISE_SNAKE) &&
         constant(program, step->bias, width) &&
         constant(program, step->operands[CONV_SNAKE_RATE], width) &&
         constant(program, step->operands[CONV_SNAKE_GAIN], width);
}

static bool conv_is_safe(const Program *program, const Step *step) {
  const ConvShape shape = step->shape;
  const size_t rows = (size_t)step->count * shape.taps;
  const size_t scales = shape.groups * panel_count(shape.outputs) * PANEL_WIDTH;
  bool safe = extents_are_sane(step) && fits(step->table, rows, program->sizes.table) &&
              (step->format == WEIGHTS_FIXED ? constant(program, step->scales, scales)
                                             : step->format == WEIGHTS_FLOAT && !step->halvable);
  for (size_t i = 0; safe && i < rows; i++) {
    safe = readable(program, program->table[step->table + i], (size_t)shape.groups * shape.inputs);
  }
  return safe && ending_is_safe(program, step, (size_t)shape.groups * shape.outputs, step->count);
}

static bool mix_is_safe(const Program *program, const Step *step) {
  const ConvShape shape = step->shape;
  const size_t each = (size_t)shape.taps + shape.outputs;
  bool safe = extents_are_sane(step) && shape.taps <= MIX_MAX_ROWS &&
              shape.outputs <= MIX_MAX_ROWS && shape.inputs % PANEL_WIDTH == 0 &&
              constant(program, step->mixing, (size_t)shape.taps * shape.outputs) &&
              fits(step->table, step->count * each, program->sizes.table);
  size_t columns = 0;
  for (size_t i = 0; safe && i < step->count * each; i++) {
    const uint32_t entry = program->table[step->table + i];
    if (i % each < shape.taps) {
      safe = readable(program, entry, shape.inputs);
    } else if (entry != NO_ADDRESS && entry >= columns) {
      columns = (size_t)entry + 1;
    }
  }
  return safe && ending_is_safe(program, step, shape.inputs, columns);
}

static bool step_is_safe(const Program *program, const Step *step) {
  switch (step->kind) {
  case STEP_GATHER:
    return gather_is_safe(program, step);
  case STEP_POINTWISE:
    return pointwise_is_safe(program, step);
  case STEP_NOISE:
    return step->noise <= NOISE_UNIFORM && writable(program, step->result, step->count);
  case STEP_CONV:
    return conv_is_safe(program, step);
  case STEP_MIX:
    return mix_is_safe(program, step);
  default:
    return false;
  }
}

static size_t bytes_of(const Step *step, WeightFormat format) {
  return step->kind == STEP_CONV ? conv_weight_bytes(step->shape, format) : 0;
}

bool program_read(Program *program, ByteReader *reader, Error *error) {
  const ProgramSizes *sizes = take_aligned(reader, 1, sizeof *sizes);
  if (!sizes) {
    return error_set(error, "the program is cut short");
  }
  *program = (Program){.sizes = *sizes};
  program->steps = take_aligned(reader, sizes->steps, sizeof(Step));
  program->table = take_aligned(reader, sizes->table, sizeof(uint32_t));
  program->constants = take_aligned(reader, sizes->constants, sizeof(float));
  program->weights = take_aligned(reader, (size_t)sizes->weight_bytes + WEIGHTS_MARGIN, 1);
  if (reader->failed) {
    return error_set(error, "the program is cut short");
  }
  if (sizes->memory > MAX_MEMORY || sizes->state > sizes->memory ||
      !writable(program, sizes->input, sizes->inputs) ||
      !readable(program, sizes->output, sizes->outputs)) {
    return error_set(error, "the program's memory is out of bounds");
  }
  size_t weights = 0;
  for (size_t i = 0; i < sizes->steps; i++) {
    const Step *step = &program->steps[i];
    if (!step_is_safe(program, step) ||
        !fits(weights, bytes_of(step, step->format), sizes->weight_bytes)) {
      return error_set(error, "step %zu of the program is out of bounds", i + 1);
    }
    weights += bytes_of(step, step->format);
  }
  return true;
}

static size_t weights_of(const Step *step) {
  return step->kind == STEP_CONV ? step->shape.groups * conv_group_weights(step->shape) : 0;
}

size_t program_halve(Program *program) {
  const uint8_t *from = program->weights;
  uint8_t *to = (uint8_t *)program->weights;
  program->halved = true;
  for (const Step *step = program->steps; step < program->steps + program->sizes.steps; step++) {
    for (size_t i = 0; step->halvable && i < weights_of(step); i++) {
      const Half half =
          half_from_float(fixed_load(from + i * weight_size(WEIGHTS_FIXED)) / HALF_UNIT);
      memcpy(to + i * sizeof half, &half, sizeof half);
    }
    if (!step->halvable) {
      memmove(to, from, bytes_of(step, step->format));
    }
    from += bytes_of(step, step->format);
    to += bytes_of(step, program_step_format(program, step));
  }
  return (size_t)(to - (const uint8_t *)program->weights);
}

ProgramCost program_cost(const Program *program) {
  ProgramCost cost = {program->sizes.model_multiply_adds,
                      program->sizes.model_weights * sizeof(float)};
  for (const Step *step = program->steps; step < program->steps + program->sizes.steps; step++) {
    const WeightFormat format = program_step_format(program, step);
    cost.stored_bytes += bytes_of(step, format);
    cost.weight_bytes -= format == WEIGHTS_HALF ? (double)bytes_of(step, format) : 0;
  }
  return cost;
}
