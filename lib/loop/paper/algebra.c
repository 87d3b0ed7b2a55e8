// SPDX-License-Identifier: MIT
#include "loop/paper/algebra.h"

#include "base/mem.h"
#include "base/rng.h"

#include <stdlib.h>

// Of the sizes of the operands. Rounding stays some hundred times below it.
static const double TOLERANCE = 1e-12;
// Keeps the matrix of a take that never changes positive definite.
static const double LEAST_RIDGE = 1e-12;

static double *new_probe(size_t size) {
  Rng rng = {size};
  double *probe = mem_new(size, sizeof *probe);
  for (size_t i = 0; i < size; i++) {
    probe[i] = (rng_next(&rng) & 1U ? 1.0 : -1.0) * (0.5 + rng_uniform(&rng));
  }
  return probe;
}

static double *row_times(const double *row, const double *matrix, size_t rows, size_t width) {
  double *product = mem_new(width, sizeof *product);
  algebra_plain.multiply(row, matrix, 1, rows, width, product);
  return product;
}

static double norm(const double *values, size_t count) {
  double sum = 0.0;
  for (size_t i = 0; i < count; i++) {
    sum += values[i] * values[i];
  }
  return sqrt(sum);
}

static double trace(const double *matrix, size_t size) {
  double sum = 0.0;
  for (size_t i = 0; i < size; i++) {
    sum += matrix[i * size + i];
  }
  return sum;
}

// Frees both.
static bool agree(double *a, double *b, size_t count, double scale) {
  for (size_t i = 0; i < count; i++) {
    a[i] -= b[i];
  }
  const double error = norm(a, count);
  free(a);
  free(b);
  return isfinite(error) && error <= TOLERANCE * scale;
}

static bool is_product(const double *a, const double *b, size_t rows, size_t inner, size_t width,
                       const double *product) {
  double *probe = new_probe(rows);
  double *half = row_times(probe, a, rows, inner);
  const bool right = agree(row_times(half, b, inner, width), row_times(probe, product, rows, width),
                           width, norm(a, rows * inner) * norm(b, inner * width));
  free(half);
  free(probe);
  return right;
}

static bool is_gram(const double *x, size_t rows, size_t width, const double *gram) {
  double *probe = new_probe(rows);
  double *half = row_times(probe, x, rows, width);
  double *expected = mem_new(rows, sizeof *expected);
  for (size_t i = 0; i < rows; i++) {
    double sum = 0.0;
    for (size_t j = 0; j < width; j++) {
      sum += x[i * width + j] * half[j];
    }
    expected[i] = sum;
  }
  const bool right = agree(expected, row_times(probe, gram, rows, rows), rows, trace(gram, rows));
  free(half);
  free(probe);
  return right;
}

// False if plain C is already at work, so that nothing better can be tried.
static bool fall_back(Algebra *algebra) {
  if (algebra->kernels == &algebra_plain) {
    return false;
  }
  *algebra = (Algebra){&algebra_plain, true};
  return true;
}

double *algebra_gram(Algebra *algebra, const double *x, size_t rows, size_t width) {
  double *gram = mem_new(rows * rows, sizeof *gram);
  do {
    algebra->kernels->gram(x, rows, width, gram);
  } while (!is_gram(x, rows, width, gram) && fall_back(algebra));
  return gram;
}

double *algebra_multiply(Algebra *algebra, const double *a, const double *b, size_t rows,
                         size_t inner, size_t width) {
  double *product = mem_new(rows * width, sizeof *product);
  do {
    algebra->kernels->multiply(a, b, rows, inner, width, product);
  } while (!is_product(a, b, rows, inner, width, product) && fall_back(algebra));
  return product;
}

static bool try_solve(const AlgebraKernels *kernels, const double *matrix, size_t size,
                      double ridge, int passes, const double *sides, size_t count,
                      double *solution) {
  double *factor = mem_copy(matrix, size * size * sizeof *matrix);
  double *posed = mem_new(count * size, sizeof *posed);
  kernels->factor(factor, size);
  bool right = true;
  for (int pass = 0; right && pass < passes; pass++) {
    for (size_t i = 0; i < count * size; i++) {
      const double side = sides ? sides[i] : (double)(i % (size + 1) == 0);
      posed[i] = solution[i] = pass > 0 ? side + ridge * solution[i] : side;
    }
    kernels->substitute(factor, size, solution, count);
    right = is_product(solution, matrix, count, size, size, posed);
  }
  free(posed);
  free(factor);
  return right;
}

double *algebra_solve(Algebra *algebra, const double *gram, size_t size, double ridge, int passes,
                      const double *sides, size_t count) {
  const double added = fmax(ridge * trace(gram, size) / (double)size, LEAST_RIDGE);
  double *matrix = mem_copy(gram, size * size * sizeof *gram);
  for (size_t i = 0; i < size; i++) {
    matrix[i * size + i] += added;
  }
  double *solution = mem_new(count * size, sizeof *solution);
  while (!try_solve(algebra->kernels, matrix, size, added, passes, sides, count, solution) &&
         fall_back(algebra)) {
  }
  free(matrix);
  return solution;
}
