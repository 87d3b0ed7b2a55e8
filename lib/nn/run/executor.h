// SPDX-License-Identifier: MIT
// Runs a program for several streams at once, reading each weight once. Only making and freeing
// an executor allocate; the rest takes no lock and makes no system call. One thread at a time.
#pragma once

#include "nn/run/noise.h"
#include "nn/run/program.h"

enum { EXECUTOR_MAX_STREAMS = 8 };

typedef struct Executor Executor;

/// Borrows `program`. Every stream's state starts as zeros.
Executor *executor_new(const Program *program, const Kernels *kernels, size_t streams);

/// Another executor of the same program, with one stream in the marked state. Any thread may call
/// this while `executor` runs or rewinds, but not while it marks.
Executor *executor_copy(const Executor *executor);

/// Accepts null.
void executor_free(Executor *executor);

/// One block of the streams whose bits are set in `wanted`. The others, and their parts of
/// `output`, are untouched. Streams lie one after another in all three arrays.
void executor_run(Executor *executor, const float *input, float *output, const Noise *noise,
                  uint32_t wanted);

/// Remembers the state of the first stream.
void executor_mark(Executor *executor);

/// Gives the marked state to the streams whose bits are set.
void executor_rewind(Executor *executor, uint32_t streams);
