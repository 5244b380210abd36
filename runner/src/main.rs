//! The `shardiff` command.

use std::ffi::{c_int, c_void};
use std::process::ExitCode;

use rusqlite::ffi;

fn main() -> ExitCode {
    configure_sqlite();
    shardiff::cli::main()
}

/// Sets SQLite up for several threads that each prepare many small statements. It is done at run time,
/// because build flags would not reach a binary that `cargo install` makes.
#[allow(unsafe_code, reason = "rusqlite has no safe form of sqlite3_config")]
fn configure_sqlite() {
    /// The size and the number of the slots from which a connection serves small allocations.
    const LOOKASIDE: (c_int, c_int) = (1200, 400);
    // SAFETY: no other thread has been started, and each option gets the arguments that SQLite documents.
    unsafe {
        // The statistics are kept behind one lock, for which the workers would queue.
        ffi::sqlite3_config(ffi::SQLITE_CONFIG_MEMSTATUS, 0 as c_int);
        ffi::sqlite3_config(ffi::SQLITE_CONFIG_LOOKASIDE, LOOKASIDE.0, LOOKASIDE.1);
        // Otherwise every temporary table of a few rows starts by allocating 20 pages.
        ffi::sqlite3_config(
            ffi::SQLITE_CONFIG_PAGECACHE,
            std::ptr::null_mut::<c_void>(),
            0 as c_int,
            0 as c_int,
        );
    }
}
