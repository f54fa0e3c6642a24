//! Hints that shorten the wait for main memory, which bounds the speed of large tables. None changes a result.

/// Asks the processor to start loading `items[index]`, and does not wait for it. Any index will do.
///
/// A plain load holds up all that follows it. Used in the timed stack, this takes a quarter off a replay with
/// caches of 100,000 blocks.
#[inline(always)]
pub fn preload<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    #[allow(unsafe_code)]
    // SAFETY: the target has SSE, and a prefetch changes nothing and cannot fault, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}

const HUGE_PAGE: usize = 2 << 20;

/// To be called before a table grows to `len` items. A large one then asks Linux for huge pages, which spare it
/// most page faults and address translations: a tenth to a quarter of the time of a large cache.
#[inline]
pub fn prepare_growth<T>(table: &mut Vec<T>, len: usize) {
    if len > table.capacity() && len * size_of::<T>() >= HUGE_PAGE {
        move_to_huge_pages(table, len);
    }
}

/// Lengthens a table to at least `len` items, after [`prepare_growth`].
#[inline]
pub fn lengthen<T: Clone>(table: &mut Vec<T>, len: usize, filler: T) {
    prepare_growth(table, len);
    table.resize(len.max(table.len()), filler);
}

#[cold]
fn move_to_huge_pages<T>(table: &mut Vec<T>, len: usize) {
    // Only pages that are touched take memory, so this makes moves rare at no cost.
    let mut larger = Vec::<T>::with_capacity(4 * len);
    #[cfg(target_os = "linux")]
    {
        let start = larger.as_mut_ptr().cast::<u8>();
        let skipped = start.addr().wrapping_neg() % HUGE_PAGE;
        let bytes = larger.capacity() * size_of::<T>() - skipped;
        #[allow(unsafe_code)]
        // SAFETY: the range lies within the allocation, and this advice changes neither its bytes nor their rights.
        unsafe {
            libc::madvise(start.add(skipped).cast(), bytes - bytes % HUGE_PAGE, libc::MADV_HUGEPAGE);
        }
    }
    larger.append(table);
    *table = larger;
}
