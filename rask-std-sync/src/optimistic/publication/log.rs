//! The nodes, and who frees them.
//!
//! Nothing published is ever changed, not even a link. Pruning therefore cannot unlink a node, which
//! would also hide it from older snapshots. It starts a new generation that lists the survivors
//! where they lie, and the old generation stays whole until its last snapshot has gone.

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::cell::UnsafeCell;
use core::iter;
use core::panic::RefUnwindSafe;
use core::ptr::{self, NonNull};

use rask_atomics::{Acquire, AtomicPtr, Relaxed, Release};

use crate::optimistic::reclaim::{self, Grace};

pub(super) struct Node<K, V> {
    pub(super) version: u64,
    pub(super) key: K,
    /// `None` records a removal.
    pub(super) value: Option<V>,
    /// Followed only within the generation that this node was appended to.
    older: *mut Node<K, V>,
}

pub(super) type Link<K, V> = NonNull<Node<K, V>>;

/// The history between two prunings.
struct Generation<K, V> {
    /// The newest node appended since the pruning.
    head: AtomicPtr<Node<K, V>>,
    /// The nodes that survived it, newest first.
    kept: Box<[Link<K, V>]>,
    /// The latest version at that time.
    version: u64,
    /// The oldest version that can be read.
    oldest: u64,
}

impl<K, V> Generation<K, V> {
    fn allocate(kept: Box<[Link<K, V>]>, version: u64, oldest: u64) -> *mut Self {
        Box::into_raw(Box::new(Self {
            head: AtomicPtr::new(ptr::null_mut()),
            kept,
            version,
            oldest,
        }))
    }
}

/// The log at one moment. Its nodes are alive for `'a`.
pub(super) struct View<'a, K, V> {
    head: *mut Node<K, V>,
    kept: &'a [Link<K, V>],
    pub(super) version: u64,
    pub(super) oldest: u64,
}

impl<K, V> View<'_, K, V> {
    #[inline]
    fn links(&self) -> impl Iterator<Item = Link<K, V>> {
        // SAFETY: the view's nodes are alive.
        unsafe { links(self.head, self.kept) }
    }

    /// The nodes, newest first. None is newer than `self.version`.
    #[inline]
    pub(super) fn nodes(&self) -> impl Iterator<Item = &Node<K, V>> {
        // SAFETY: the nodes are alive and immutable.
        self.links().map(|link| unsafe { link.as_ref() })
    }

    /// Without the nodes after `version`, which all come before the others.
    pub(super) fn at(&self, version: u64) -> View<'_, K, V> {
        // SAFETY: the view's nodes are alive and immutable.
        let newer = |link: &Link<K, V>| unsafe { link.as_ref() }.version > version;
        // SAFETY: as above.
        let head: Option<Link<K, V>> = unsafe { links(self.head, &[]) }.find(|link| !newer(link));
        View {
            head: head.map_or(ptr::null_mut(), NonNull::as_ptr),
            kept: &self.kept[self.kept.partition_point(newer)..],
            version,
            oldest: self.oldest,
        }
    }
}

/// Every node of a generation, newest first.
///
/// # Safety
///
/// Each node stays alive until it has been yielded. By then its link has been read.
#[inline]
unsafe fn links<K, V>(
    head: *mut Node<K, V>,
    kept: &[Link<K, V>],
) -> impl Iterator<Item = Link<K, V>> {
    let mut next: *mut Node<K, V> = head;
    let appended = iter::from_fn(move || {
        let link: Link<K, V> = NonNull::new(next)?;
        // SAFETY: not yielded yet.
        next = unsafe { link.as_ref().older };
        Some(link)
    });
    appended.chain(kept.iter().copied())
}

/// An old generation and the nodes that ended with it.
struct Retired<K, V> {
    grace: Grace,
    generation: *mut Generation<K, V>,
    pruned: Vec<Link<K, V>>,
}

impl<K, V> Drop for Retired<K, V> {
    fn drop(&mut self) {
        // SAFETY: this owns both, and is dropped only after its grace or with the log.
        unsafe {
            drop(Box::from_raw(self.generation));
            free(self.pruned.drain(..));
        }
    }
}

/// Frees nodes in a loop, and goes on if one's destructor panics.
///
/// # Safety
///
/// The caller owns the nodes, and no reader can see them.
unsafe fn free<K, V>(links: impl Iterator<Item = Link<K, V>>) {
    struct Rest<I: Iterator>(I);
    impl<I: Iterator> Drop for Rest<I> {
        fn drop(&mut self) {
            self.0.by_ref().for_each(drop);
        }
    }
    // SAFETY: every node is a leaked box.
    let mut rest = Rest(
        links
            .fuse()
            .map(|link| unsafe { Box::from_raw(link.as_ptr()) }),
    );
    rest.0.by_ref().for_each(drop);
}

pub(super) struct Log<K, V> {
    current: AtomicPtr<Generation<K, V>>,
    /// Oldest first. Only the publisher touches it, so no reader runs a destructor of `K` or `V`.
    retired: UnsafeCell<VecDeque<Retired<K, V>>>,
}

// SAFETY: the log owns its keys and values.
unsafe impl<K: Send, V: Send> Send for Log<K, V> {}
// SAFETY: readers borrow keys and values, and the one publisher moves them in and drops them.
unsafe impl<K: Send + Sync, V: Send + Sync> Sync for Log<K, V> {}

// A panic leaves the log as it was.
impl<K: RefUnwindSafe, V: RefUnwindSafe> RefUnwindSafe for Log<K, V> {}

impl<K, V> Log<K, V> {
    pub(super) fn new() -> Self {
        Self {
            current: AtomicPtr::new(Generation::allocate(Box::default(), 0, 0)),
            retired: UnsafeCell::new(VecDeque::new()),
        }
    }

    /// # Safety
    ///
    /// The caller stays pinned, from before this call, while it uses the view; or else it is the
    /// publisher and does not reclaim meanwhile.
    #[inline]
    pub(super) unsafe fn view(&self) -> View<'_, K, V> {
        // SAFETY: a generation is freed only by `reclaim`, after the pins from its time.
        // Acquire: pairs with the Release in `prune`.
        let generation: &Generation<K, V> = unsafe { &*self.current.load(Acquire) };
        // Acquire: pairs with the Release in `append`.
        let head: *mut Node<K, V> = generation.head.load(Acquire);
        View {
            head,
            kept: &generation.kept,
            // SAFETY: a generation's nodes live at least as long as it does.
            version: unsafe { head.as_ref() }.map_or(generation.version, |node| node.version),
            oldest: generation.oldest,
        }
    }

    /// Publishes all of `changes` at once, as `version`.
    ///
    /// # Safety
    ///
    /// The caller is the only publisher.
    pub(super) unsafe fn append(
        &self,
        version: u64,
        changes: impl IntoIterator<Item = (K, Option<V>)>,
    ) {
        // SAFETY: only the publisher replaces the generation.
        let generation: &Generation<K, V> = unsafe { &*self.current.load(Relaxed) };
        let mut head: *mut Node<K, V> = generation.head.load(Relaxed);
        for (key, value) in changes {
            head = Box::into_raw(Box::new(Node {
                version,
                key,
                value,
                older: head,
            }));
        }
        // Release: pairs with the Acquire in `view`. This one store publishes the whole chain.
        generation.head.store(head, Release);
    }

    /// Starts a generation that reaches back to `oldest`, with the nodes that `needed` accepts.
    /// `needed` sees them newest first; if it panics, nothing has changed. Returns how many went.
    ///
    /// # Safety
    ///
    /// The caller is the only publisher, and keeps no reference that `needed` was given.
    pub(super) unsafe fn prune<'a>(
        &'a self,
        oldest: u64,
        mut needed: impl FnMut(&'a Node<K, V>) -> bool,
    ) -> usize {
        // SAFETY: the caller is the publisher.
        let view: View<'a, K, V> = unsafe { self.view() };
        // SAFETY: the view's nodes are alive.
        let is_needed = |link: &Link<K, V>| needed(unsafe { link.as_ref() });
        let (kept, pruned): (Vec<_>, Vec<_>) = view.links().partition(is_needed);
        let count: usize = pruned.len();

        let generation: *mut Generation<K, V> = self.current.load(Relaxed);
        let next = Generation::allocate(kept.into(), view.version, oldest);
        // Release: pairs with the Acquire in `view`.
        self.current.store(next, Release);
        // Only now is the old generation out of a new reader's reach.
        let grace = Grace::start();
        // SAFETY: only the publisher touches the queue.
        unsafe { &mut *self.retired.get() }.push_back(Retired {
            grace,
            generation,
            pruned,
        });
        count
    }

    /// Frees what no snapshot can see any more, and returns how many pruned nodes still wait.
    ///
    /// # Safety
    ///
    /// The caller is the only publisher.
    pub(super) unsafe fn reclaim(&self) -> usize {
        // SAFETY: only the publisher touches the queue.
        let retired: &mut VecDeque<Retired<K, V>> = unsafe { &mut *self.retired.get() };
        if !retired.is_empty() {
            reclaim::collect();
        }
        // In order: an old generation also reaches the nodes that later ones pruned.
        while retired.front_mut().is_some_and(|old| old.grace.is_over()) {
            retired.pop_front();
        }
        retired.iter().map(|old| old.pruned.len()).sum()
    }
}

impl<K, V> Drop for Log<K, V> {
    fn drop(&mut self) {
        // SAFETY: snapshots borrow a handle to the log, so none is left. The current generation
        // owns every node that it reaches, and `retired` the others.
        unsafe {
            let generation: Box<Generation<K, V>> = Box::from_raw(self.current.load(Relaxed));
            free(links(generation.head.load(Relaxed), &generation.kept));
        }
    }
}
