#pragma once

namespace tailtrain::cli {

/// From here on Ctrl-C, SIGTERM and SIGHUP end the program at once, whatever it is waiting for, with status
/// 128 + the signal and no unfinished file left. A closed pipe or a limit on file size fails the write instead.
void handle_signals();

/// The file to remove if a signal ends the program, or null. `path` must live until the next call.
void set_unfinished_file(const char* path);
/// Whether the cursor is on a line that the progress bar drew.
void set_progress_shown(bool shown);

}  // namespace tailtrain::cli
