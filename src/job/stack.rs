//! The search recurses deeply, and the stack of a calling thread may be small.

use std::sync::LazyLock;

/// Runs `work`, and all that it does in parallel, on threads whose stacks hold the deepest search.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static POOL: LazyLock<Option<rayon::ThreadPool>> =
        LazyLock::new(|| rayon::ThreadPoolBuilder::new().stack_size(64 << 20).build().ok());
    match &*POOL {
        Some(pool) => pool.install(work),
        None => work(),
    }
}
