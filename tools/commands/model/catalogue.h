// SPDX-License-Identifier: MIT
// The RAVE models that the Intelligent Instruments Lab publishes. All are causal, with blocks of
// 2048 samples.
#pragma once

#include "base/error.h"

#define CATALOGUE_PAGE "https://huggingface.co/Intelligent-Instruments-Lab/rave-models"
#define CATALOGUE_FILES CATALOGUE_PAGE "/resolve/main"
#define CATALOGUE_TERMS                                                                            \
  "By the Intelligent Instruments Lab, under CC BY-NC 4.0: give credit; no commercial use."

typedef struct {
  const char *name;
  const char *file;
  int sample_rate; ///< Hz.
  int latents;
  const char *sound; ///< What it was trained on.
} Published;

/// Ends with {0}.
extern const Published catalogue[];

/// By its name or its file's. Null if there is none.
const Published *catalogue_find(const char *name, Error *error);

/// Where it is once fetched. The caller frees the path.
char *catalogue_path(const Published *model);
