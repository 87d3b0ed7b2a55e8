// SPDX-License-Identifier: MIT
// The gig file that setup writes. Its first line has a checksum of the rest, by which a file that a
// person has written or edited is known. These block on the disk. Main thread.
#pragma once

#include "base/error.h"

/// The whole path of `named`, or for null of the gig that the systemd unit plays. The caller frees
/// it.
char *gig_writer_path(const char *named);

/// Writes a first gig, with the guitar on any interface, unless there is a file. `made` may be
/// null.
bool gig_writer_begin(const char *path, bool *made, Error *error);

/// The gig's text, or null. The caller frees it.
char *gig_writer_read(const char *path, Error *error);

/// Whether a person has written or edited this text of a gig since setup last changed it.
bool gig_writer_needs_consent(const char *text);

/// Copies the file, beside itself. Returns the copy's name, which the caller frees, or null.
char *gig_writer_back_up(const char *path, Error *error);

/// Whether the daemon could play `text` as the gig at `path`, although files that it names may have
/// gone.
bool gig_writer_check(const char *path, const char *text, Error *error);

/// Replaces the file, whose text was `before`. Only a file that setup wrote gets a fresh checksum.
bool gig_writer_save(const char *path, const char *before, const char *text, Error *error);

/// The example for a SoftStep, which the systemd unit begins with. The caller frees the path.
char *gig_writer_example(void);
