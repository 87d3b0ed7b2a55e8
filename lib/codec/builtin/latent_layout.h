// SPDX-License-Identifier: MIT
// How the builtin codec lays magnitude spectra out as latents. Scenes store latents, so any change
// here needs a new identity in builtin.c.
//
// A block's vector is BUILTIN_BANDS band levels, then BUILTIN_SPECTRA spectra of BUILTIN_DETAIL
// values. Each value is the square root of an amplitude.
#pragma once

enum {
  BUILTIN_RATE = 48000,
  BUILTIN_WINDOW = 4096,
  BUILTIN_HOP = 1024,
  BUILTIN_SPECTRA = 2,
  BUILTIN_BLOCK = BUILTIN_SPECTRA * BUILTIN_HOP,
  BUILTIN_BINS = BUILTIN_WINDOW / 2 + 1,
  BUILTIN_TONAL_BINS = 768, ///< Up to 9 kHz. Above that, bins are pooled and come back as noise.
  BUILTIN_POOL = 16,
  BUILTIN_DETAIL = BUILTIN_TONAL_BINS + (BUILTIN_BINS - BUILTIN_TONAL_BINS) / BUILTIN_POOL,
  BUILTIN_BANDS = 48,
  BUILTIN_LATENTS = BUILTIN_BANDS + BUILTIN_SPECTRA * BUILTIN_DETAIL,
};

/// Constant once filled.
typedef struct {
  float window[BUILTIN_WINDOW];
  float band_centres[BUILTIN_BANDS + 2]; ///< In bins, with one more beyond each end.
} LatentLayout;

void latent_layout_init(LatentLayout *layout);

/// From BUILTIN_BINS powers to BUILTIN_DETAIL latents.
void latent_layout_pack_detail(const float *power, float *detail);

/// From BUILTIN_DETAIL latents to BUILTIN_BINS amplitudes. Latents that are not positive give zero.
void latent_layout_unpack_detail(const float *detail, float *amplitude);

/// From BUILTIN_BINS powers to BUILTIN_BANDS latents.
void latent_layout_pack_bands(const LatentLayout *layout, const float *power, float *bands);
