// SPDX-License-Identifier: MIT
#pragma once

/// For a function that must take on its caller's constants and instruction set.
#define INLINE static inline __attribute__((always_inline))
