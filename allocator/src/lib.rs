//! Hands a small block that was just freed straight out again, while it is still in the cache.
//!
//! A case makes and drops thousands of small trees and strings. mimalloc walks through each of its pages
//! before it comes back to a freed block, and on a small cache those misses cost a tenth of a run.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ptr::{copy_nonoverlapping, null_mut};

use libmimalloc_sys::{mi_free, mi_malloc, mi_malloc_aligned, mi_realloc};

/// Small sizes are rounded up to a multiple of this. mimalloc aligns a block of that size or more
/// to it unasked, whereas asking for an alignment takes its slow path.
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

impl Stack {
    #[inline]
    fn pop(&self) -> Option<*mut u8> {
        let block = Some(self.top.get()).filter(|block| !block.is_null())?;
        // SAFETY: `dealloc` wrote the address when it put the block here.
        self.top.set(unsafe { block.cast::<*mut u8>().read() });
        prefetch(self.top.get());
        self.room.set(self.room.get() + 1);
        Some(block)
    }
}

thread_local! {
    static STACKS: [Stack; SIZES] =
        const { [const { Stack { top: Cell::new(null_mut()), room: Cell::new(0) } }; SIZES] };
}

/// For a thread that lives as long as a run.
pub fn enable() {
    STACKS.with(|stacks| {
        for (stack, steps) in stacks.iter().zip(1..) {
            stack.room.set(KEPT_BYTES / (steps * STEP as u32));
        }
    });
}

/// Gives back the blocks that this thread keeps. After a large result they lie all over its pages, and
/// each holds a whole page in memory.
pub fn release() {
    STACKS.with(|stacks| {
        for stack in stacks {
            while let Some(block) = stack.pop() {
                // SAFETY: the block is mimalloc's, and nothing uses it.
                unsafe { mi_free(block.cast()) };
            }
        }
    });
}

#[global_allocator]
static ALLOCATOR: Recycling = Recycling;

struct Recycling;

enum Class {
    /// With the number of its stack.
    Small(usize),
    Large,
    Overaligned,
}

impl Class {
    #[inline]
    fn of(layout: Layout) -> Self {
        match layout.size().wrapping_sub(1) / STEP {
            _ if layout.align() > STEP => Self::Overaligned,
            stack @ ..SIZES => Self::Small(stack),
            _ => Self::Large,
        }
    }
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

// SAFETY: every block comes from mimalloc, and a small one has its stack's size, which fits what was
// asked for. It is on at most one stack, and only while it is free.
unsafe impl GlobalAlloc for Recycling {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match Class::of(layout) {
            Class::Small(stack) => STACKS
                .with(|stacks| stacks[stack].pop())
                .unwrap_or_else(|| unsafe { mi_malloc((stack + 1) * STEP).cast() }),
            Class::Large => unsafe { mi_malloc(layout.size()).cast() },
            Class::Overaligned => unsafe { mi_malloc_aligned(layout.size(), layout.align()).cast() },
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let Class::Small(stack) = Class::of(layout) else { return unsafe { mi_free(block.cast()) } };
        STACKS.with(|stacks| {
            let Stack { top, room } = &stacks[stack];
            if room.get() == 0 {
                return unsafe { mi_free(block.cast()) };
            }
            unsafe { block.cast::<*mut u8>().write(top.get()) };
            top.set(block);
            room.set(room.get() - 1);
        })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let Ok(wanted) = Layout::from_size_align(size, layout.align()) else { return null_mut() };
        match (Class::of(layout), Class::of(wanted)) {
            (Class::Large, Class::Large) => unsafe { mi_realloc(block.cast(), size).cast() },
            (Class::Small(old), Class::Small(new)) if old == new => block,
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
    use std::alloc::{GlobalAlloc, Layout};

    use super::Recycling;

    #[test]
    fn every_block_is_aligned_as_was_asked_before_and_after_it_grows() {
        let sizes = (1..3000).step_by(7).chain([40_000, 700_000]);
        for (size, align) in sizes.flat_map(|size| [8, 16, 64, 4096].map(|align| (size, align))) {
            let [layout, grown] = [size, size * 3].map(|size| Layout::from_size_align(size, align).unwrap());
            // SAFETY: no size is zero, and each block is used with the layout that it has.
            unsafe {
                for block in [(); 4].map(|()| Recycling.alloc(layout)) {
                    assert_eq!(block.addr() % align, 0, "{layout:?}");
                    let block = Recycling.realloc(block, layout, grown.size());
                    assert_eq!(block.addr() % align, 0, "{grown:?}");
                    Recycling.dealloc(block, grown);
                }
            }
        }
    }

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
