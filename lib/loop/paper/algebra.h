// SPDX-License-Identifier: MIT
// The linear algebra of a fit. Some OpenBLAS builds miscompute on processors newer than they are,
// so every result is checked with a random probe (Freivalds) and, if wrong, made again in plain C.
// Matrices are stored row by row. It allocates: never on the block thread.
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  /// gram = x times its transpose, for x of `rows` by `width`.
  void (*gram)(const double *x, size_t rows, size_t width, double *gram);
  /// Replaces a positive definite matrix with its Cholesky factor.
  void (*factor)(double *matrix, size_t size);
  /// Replaces each of `count` rows of `sides` with the solution for that right-hand side.
  void (*substitute)(const double *factor, size_t size, double *sides, size_t count);
  /// product = a times b, for a of `rows` by `inner` and b of `inner` by `width`.
  void (*multiply)(const double *a, const double *b, size_t rows, size_t inner, size_t width,
                   double *product);
} AlgebraKernels;

extern const AlgebraKernels algebra_blas;
extern const AlgebraKernels algebra_plain;

typedef struct {
  const AlgebraKernels *kernels;
  bool repeated; ///< Set once a result has failed its check.
} Algebra;

/// Keeps BLAS on the calling thread, so that a fit cannot crowd out the sound.
void algebra_use_one_thread(void);

/// The caller frees each result.
double *algebra_gram(Algebra *algebra, const double *x, size_t rows, size_t width);
double *algebra_multiply(Algebra *algebra, const double *a, const double *b, size_t rows,
                         size_t inner, size_t width);

/// Solves (gram + ridge I) a = side for each of `count` rows of `sides`; null stands for the
/// identity. `ridge` is a share of the mean diagonal. Each pass after the first takes back more of
/// the ridge's bias (iterated Tikhonov), which tends to the solution of least norm.
double *algebra_solve(Algebra *algebra, const double *gram, size_t size, double ridge, int passes,
                      const double *sides, size_t count);
