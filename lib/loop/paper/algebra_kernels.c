// SPDX-License-Identifier: MIT
#include "loop/paper/algebra.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

void algebra_use_one_thread(void) {
  openblas_set_num_threads(1);
}

static void blas_gram(const double *x, size_t rows, size_t width, double *gram) {
  cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, (int)rows, (int)width, 1.0, x, (int)width,
              0.0, gram, (int)rows);
  for (size_t i = 0; i < rows; i++) {
    for (size_t j = 0; j < i; j++) {
      gram[j * rows + i] = gram[i * rows + j];
    }
  }
}

// A symmetric matrix reads the same by columns, which spares LAPACKE a copy. A failure shows in the
// check of the solution.
static void blas_factor(double *matrix, size_t size) {
  LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (int)size, matrix, (int)size);
}

static void blas_substitute(const double *factor, size_t size, double *sides, size_t count) {
  LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', (int)size, (int)count, factor, (int)size, sides,
                      (int)size);
}

static void blas_multiply(const double *a, const double *b, size_t rows, size_t inner, size_t width,
                          double *product) {
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)rows, (int)width, (int)inner, 1.0, a,
              (int)inner, b, (int)width, 0.0, product, (int)width);
}

const AlgebraKernels algebra_blas = {blas_gram, blas_factor, blas_substitute, blas_multiply};

static double dot(const double *a, const double *b, size_t count) {
  double sum = 0.0;
  for (size_t i = 0; i < count; i++) {
    sum += a[i] * b[i];
  }
  return sum;
}

static void plain_gram(const double *x, size_t rows, size_t width, double *gram) {
  for (size_t i = 0; i < rows; i++) {
    for (size_t j = 0; j <= i; j++) {
      gram[i * rows + j] = gram[j * rows + i] = dot(x + i * width, x + j * width, width);
    }
  }
}

static void plain_factor(double *matrix, size_t size) {
  for (size_t i = 0; i < size; i++) {
    double *row = matrix + i * size;
    for (size_t j = 0; j < i; j++) {
      const double *above = matrix + j * size;
      row[j] = (row[j] - dot(row, above, j)) / above[j];
    }
    row[i] = sqrt(row[i] - dot(row, row, i));
  }
}

static void plain_substitute(const double *factor, size_t size, double *sides, size_t count) {
  for (double *side = sides; side < sides + count * size; side += size) {
    for (size_t i = 0; i < size; i++) {
      side[i] = (side[i] - dot(factor + i * size, side, i)) / factor[i * size + i];
    }
    for (size_t i = size; i-- > 0;) {
      side[i] /= factor[i * size + i];
      for (size_t j = 0; j < i; j++) {
        side[j] -= factor[i * size + j] * side[i];
      }
    }
  }
}

static void plain_multiply(const double *a, const double *b, size_t rows, size_t inner,
                           size_t width, double *product) {
  memset(product, 0, rows * width * sizeof *product);
  for (size_t i = 0; i < rows; i++) {
    for (size_t k = 0; k < inner; k++) {
      for (size_t j = 0; j < width; j++) {
        product[i * width + j] += a[i * inner + k] * b[k * width + j];
      }
    }
  }
}

const AlgebraKernels algebra_plain = {plain_gram, plain_factor, plain_substitute, plain_multiply};
