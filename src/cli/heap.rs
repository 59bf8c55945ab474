//! Two settings of glibc's allocator. Other systems need neither.

/// Each thread would get a heap of its own, which claims 64 MB of addresses however little it holds.
/// Under a limit on those, as from `ulimit -v`, the threads share one.
pub fn share_if_limited() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if rustix::process::getrlimit(rustix::process::Resource::As).current.is_some() {
        set(libc::M_ARENA_MAX, 1);
    }
}

/// Left to itself, glibc soon takes blocks the size of a model from its heaps, which then only grow.
/// A fixed threshold prevents that.
pub fn keep_flat() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    set(libc::M_MMAP_THRESHOLD, 128 << 10);
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
fn set(setting: libc::c_int, value: libc::c_int) {
    // SAFETY: it takes no pointers, and both callers run before any thread is started.
    unsafe { libc::mallopt(setting, value) };
}
