//! Hands a small block that was just freed straight out again, while it is still in the cache.
//!
//! A case makes and drops thousands of small trees and strings. mimalloc walks through each of its pages
//! before it comes back to a freed block, and on a small cache those misses cost a tenth of a run.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ptr::{copy_nonoverlapping, null_mut};

/// Small sizes are rounded up to a multiple of this, which is also their alignment.
const STEP: usize = 16;
const SIZES: usize = 64;
/// Of each size, a thread keeps at most this many bytes. They are lost when it ends, so only threads
/// that call [`enable`] keep any.
const KEPT_BYTES: u32 = 256 << 10;

/// Freed blocks of one size, each of which holds the address of the next.
struct Stack {
    top: Cell<*mut u8>,
    room: Cell<u32>,
}

thread_local! {
    static STACKS: [Stack; SIZES] =
        const { [const { Stack { top: Cell::new(null_mut()), room: Cell::new(0) } }; SIZES] };
}

/// For a thread that lives as long as a run.
pub(crate) fn enable() {
    STACKS.with(|stacks| {
        for (stack, steps) in stacks.iter().zip(1..) {
            stack.room.set(KEPT_BYTES / (steps * STEP as u32));
        }
    });
}

/// Gives back the blocks that this thread keeps. After a large result they lie all over its pages, and
/// each holds a whole page in memory.
pub(crate) fn release() {
    STACKS.with(|stacks| {
        for (stack, steps) in stacks.iter().zip(1..) {
            let Ok(layout) = Layout::from_size_align(steps * STEP, STEP) else { continue };
            let (mut block, mut room) = (stack.top.replace(null_mut()), stack.room.replace(0));
            while !block.is_null() {
                // SAFETY: the block is free, and has this layout. With no room it goes to the inner allocator.
                unsafe {
                    let next = block.cast::<*mut u8>().read();
                    std::alloc::dealloc(block, layout);
                    block = next;
                }
                room += 1;
            }
            stack.room.set(room);
        }
    });
}

pub(crate) struct Recycling<A>(pub(crate) A);

/// The stack for a small layout, and the layout of all its blocks.
#[inline]
fn small(layout: Layout) -> Option<(usize, Layout)> {
    let stack = layout.size().wrapping_sub(1) / STEP;
    if stack >= SIZES || layout.align() > STEP {
        return None;
    }
    Some((stack, Layout::from_size_align((stack + 1) * STEP, STEP).ok()?))
}

/// The next block may have left the cache since it was freed, and taking it means reading it.
#[inline]
fn prefetch(block: *mut u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: it is only a hint, which may be given for any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(block.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = block;
}

// SAFETY: a small block always comes from, and goes back to, the inner allocator with its stack's
// layout, which fits what was asked for. It is on at most one stack, and only while it is free.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Recycling<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some((stack, rounded)) = small(layout) else { return unsafe { self.0.alloc(layout) } };
        STACKS.with(|stacks| {
            let Stack { top, room } = &stacks[stack];
            let block = top.get();
            if block.is_null() {
                return unsafe { self.0.alloc(rounded) };
            }
            top.set(unsafe { block.cast::<*mut u8>().read() });
            prefetch(top.get());
            room.set(room.get() + 1);
            block
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let Some((stack, rounded)) = small(layout) else { return unsafe { self.0.dealloc(block, layout) } };
        STACKS.with(|stacks| {
            let Stack { top, room } = &stacks[stack];
            if room.get() == 0 {
                return unsafe { self.0.dealloc(block, rounded) };
            }
            unsafe { block.cast::<*mut u8>().write(top.get()) };
            top.set(block);
            room.set(room.get() - 1);
        })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let Ok(wanted) = Layout::from_size_align(size, layout.align()) else { return null_mut() };
        match (small(layout), small(wanted)) {
            (None, None) => unsafe { self.0.realloc(block, layout, size) },
            (old, new) if old == new => block,
            _ => unsafe {
                let moved = self.alloc(wanted);
                if !moved.is_null() {
                    copy_nonoverlapping(block, moved, layout.size().min(size));
                    self.dealloc(block, layout);
                }
                moved
            },
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_freed_block_is_the_next_one_of_its_size_and_growing_keeps_the_bytes() {
        super::enable();
        let first = std::hint::black_box(Box::new([1_u8; 40]));
        let address = first.as_ptr();
        drop(first);
        let second = std::hint::black_box(Box::new([2_u8; 48]));
        assert_eq!(second.as_ptr(), address);

        let mut bytes = Vec::new();
        for byte in (0..5000).map(|number| number as u8) {
            bytes.reserve_exact(1);
            bytes.push(byte);
        }
        bytes.truncate(300);
        bytes.shrink_to_fit();
        assert!(bytes.iter().enumerate().all(|(number, &byte)| byte == number as u8));
    }

    #[test]
    fn after_a_release_no_block_is_kept_and_all_the_room_is_back() {
        let stacks = || super::STACKS.with(|all| all.each_ref().map(|one| (one.top.get(), one.room.get())));
        super::enable();
        let empty = stacks();
        drop(std::hint::black_box((1..2000).map(|size| vec![1_u8; size]).collect::<Vec<_>>()));
        assert!(stacks().iter().all(|(top, _)| !top.is_null()));
        super::release();
        assert_eq!(stacks(), empty);
    }
}
