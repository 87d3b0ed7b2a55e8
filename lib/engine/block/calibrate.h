// SPDX-License-Identifier: MIT
// Times a codec, to choose the first margin. Any thread but the real-time ones.
#pragma once

#include "codec/codec.h"

/// The processor seconds that one block takes with every stream in use. Resets the codec.
double calibrate_block_cost(Codec *codec, size_t encode_streams, size_t decode_streams);
