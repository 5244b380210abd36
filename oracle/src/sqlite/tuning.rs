//! Sets SQLite up for many threads that each prepare many small statements.
//!
//! This is done at run time, because build flags would not reach a binary that `cargo install` makes.
//! rusqlite has no safe form of `sqlite3_config`, hence the unsafe code.

#![allow(unsafe_code)]

use std::alloc::{Layout, alloc, dealloc, realloc};
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::sync::Once;

use rusqlite::ffi;

/// The size and the number of the slots from which a connection serves small allocations.
const LOOKASIDE: (c_int, c_int) = (1200, 400);

/// Each block starts with its size, which SQLite does not hand back. It needs an alignment of 8.
const HEADER: usize = size_of::<u64>();

/// It has no effect in a program that has already used SQLite, which then keeps its own settings.
pub(super) fn apply() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let memory = ffi::sqlite3_mem_methods {
            xMalloc: Some(allocate),
            xFree: Some(free),
            xRealloc: Some(resize),
            xSize: Some(size),
            xRoundup: Some(round_up),
            xInit: Some(start),
            xShutdown: None,
            pAppData: null_mut(),
        };
        // SAFETY: each option gets the arguments that SQLite documents, and the methods are copied.
        // No connection of ours is opened before `ONCE` is done.
        unsafe {
            // The statistics are kept behind one lock, for which the workers would queue.
            ffi::sqlite3_config(ffi::SQLITE_CONFIG_MEMSTATUS, 0 as c_int);
            ffi::sqlite3_config(ffi::SQLITE_CONFIG_LOOKASIDE, LOOKASIDE.0, LOOKASIDE.1);
            // Otherwise every temporary table of a few rows starts by allocating 20 pages.
            ffi::sqlite3_config(ffi::SQLITE_CONFIG_PAGECACHE, null_mut::<c_void>(), 0 as c_int, 0 as c_int);
            ffi::sqlite3_config(ffi::SQLITE_CONFIG_MALLOC, &raw const memory);
        }
    });
}

fn layout(bytes: c_int) -> Option<Layout> {
    Layout::from_size_align(usize::try_from(bytes).ok()? + HEADER, HEADER).ok()
}

/// # Safety
/// `block` is null, or has room for the header.
unsafe fn past_header(block: *mut u8, bytes: c_int) -> *mut c_void {
    if block.is_null() {
        return null_mut();
    }
    // SAFETY: the caller's promise, and every block is aligned for a `u64`.
    unsafe {
        block.cast::<c_int>().write(bytes);
        block.add(HEADER).cast()
    }
}

unsafe extern "C" fn allocate(bytes: c_int) -> *mut c_void {
    // SAFETY: the layout is never empty, since it includes the header.
    layout(bytes).map_or(null_mut(), |layout| unsafe { past_header(alloc(layout), bytes) })
}

unsafe extern "C" fn size(memory: *mut c_void) -> c_int {
    // SAFETY: here and below, SQLite passes only live results of `allocate` and `resize`.
    unsafe { memory.byte_sub(HEADER).cast::<c_int>().read() }
}

unsafe extern "C" fn free(memory: *mut c_void) {
    // SAFETY: as in `size`, and the header gives the layout that the block was allocated with.
    unsafe {
        if let Some(layout) = layout(size(memory)) {
            dealloc(memory.byte_sub(HEADER).cast(), layout);
        }
    }
}

unsafe extern "C" fn resize(memory: *mut c_void, bytes: c_int) -> *mut c_void {
    // SAFETY: as in `free`.
    unsafe {
        let (Some(old), Some(new)) = (layout(size(memory)), layout(bytes)) else { return null_mut() };
        past_header(realloc(memory.byte_sub(HEADER).cast(), old, new.size()), bytes)
    }
}

extern "C" fn round_up(bytes: c_int) -> c_int {
    bytes.saturating_add(7) & !7
}

extern "C" fn start(_: *mut c_void) -> c_int {
    ffi::SQLITE_OK
}
