// SPDX-License-Identifier: MIT
// The gig file that setup writes. Its first line has a checksum of the rest, by which a file that a
// person has written or edited is known. These block on the disk. Main thread.
#pragma once

#include "gig/gig.h"

/// The whole path of `named`, or for null of the gig that the systemd unit plays. The caller frees
/// it.
char *gig_writer_path(const char *named);

/// Writes a first gig, with the guitar on any interface, unless there is a file. `made` may be
/// null.
bool gig_writer_begin(const char *path, bool *made, Error *error);

/// Whether writing would lose a person's words.
bool gig_writer_needs_consent(const char *path);

/// Writes the gig to its own path, if the daemon could play it. A person's file is replaced only
/// with `consent`, and is then kept beside it under a name that `backup` receives and the caller
/// frees.
bool gig_writer_save(const Gig *gig, bool consent, char **backup, Error *error);

/// The example for a SoftStep, which the systemd unit begins with. The caller frees the path.
char *gig_writer_example(void);
