//! What holds for every lock that one thread has at a time.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::thread;
use std::time::{Duration, Instant};

use rask_std_sync::*;
use rask_test_support::with_deadline;

use crate::{BRIEF, until};

#[test]
fn a_held_lock_refuses_others_and_shows_as_locked() {
    let (mutex, spin, shared) = (Mutex::new(1), SpinLock::from(2), Shared::<u8>::default());
    let guards = (mutex.lock(), spin.lock(), shared.write());
    assert!(mutex.try_lock().is_none() && spin.try_lock().is_none());
    assert!(shared.try_write().is_none() && shared.try_read().is_none());
    assert!(shared.try_read_recursive().is_none());
    assert_eq!(format!("{mutex:?} {}", guards.0), "Mutex(<locked>) 1");
    drop(guards);
    assert_eq!(
        format!("{mutex:?} {spin:?} {shared:?}"),
        "Mutex(1) SpinLock(2) Shared(0)"
    );
}

#[test]
fn an_owned_lock_gives_its_data_and_the_data_may_be_unsized() {
    let mut mutex = Mutex::new([1, 2]);
    mutex.get_mut()[0] = 3;
    let slice: &Mutex<[i32]> = &mutex;
    slice.with(|items| items.reverse());
    assert_eq!(mutex.into_inner(), [2, 3]);
}

#[test]
fn a_timeout_is_waited_out_in_full_and_leaves_the_lock_usable() {
    with_deadline(|| {
        let (mutex, shared) = (Mutex::new(()), Shared::new(()));
        let guards = (mutex.lock(), shared.write());
        for timeout in [Duration::ZERO, Duration::from_nanos(1), BRIEF] {
            let start = Instant::now();
            assert!(mutex.try_lock_for(timeout).is_none());
            assert!(shared.try_write_for(timeout).is_none());
            assert!(shared.try_read_for(timeout).is_none());
            assert!(start.elapsed() >= 3 * timeout);
        }
        drop(guards);
        assert!(mutex.try_lock().is_some() && shared.try_write().is_some());
    });
}

#[test]
fn the_longest_timeout_waits_for_the_lock() {
    with_deadline(|| {
        let mutex = Mutex::new(0);
        let mut guard = mutex.lock();
        thread::scope(|s| {
            let waiter = s.spawn(|| mutex.try_lock_for(Duration::MAX).map(|seen| *seen));
            thread::sleep(BRIEF);
            *guard = 1;
            drop(guard);
            assert_eq!(waiter.join().unwrap(), Some(1));
        });
    });
}

#[test]
fn a_panic_releases_the_lock_and_keeps_what_was_written() {
    let (mutex, spin, shared) = (Mutex::new(0), SpinLock::new(0), Shared::new(0));
    let write_then_panic = |n: &mut i32| {
        *n = 1;
        panic!("in the section")
    };
    assert!(catch_unwind(AssertUnwindSafe(|| mutex.with(write_then_panic))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| spin.with(write_then_panic))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| shared.with_write(write_then_panic))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| shared.with_read(|_| panic!("reading")))).is_err());
    let seen = (
        *mutex.try_lock().unwrap(),
        *spin.try_lock().unwrap(),
        *shared.try_write().unwrap(),
    );
    assert_eq!(seen, (1, 1, 1));
}

#[test]
fn staged_commits_unless_the_closure_panics() {
    let (mutex, shared) = (Mutex::new(vec![1]), Shared::new(vec![1]));
    let push_then_fail = |items: &mut Vec<i32>| {
        items.push(2);
        Err::<(), _>("an error is no panic")
    };
    let push_then_panic = |items: &mut Vec<i32>| {
        items.push(3);
        panic!("half done")
    };
    assert!(mutex.staged(push_then_fail).is_err() && shared.staged(push_then_fail).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| mutex.staged(push_then_panic))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| shared.staged(push_then_panic))).is_err());
    assert_eq!(*mutex.try_lock().unwrap(), [1, 2]);
    assert_eq!(*shared.try_write().unwrap(), [1, 2]);
}

#[test]
fn try_staged_commits_only_a_success() {
    let (mutex, shared) = (Mutex::new(10u32), Shared::new(10u32));
    let take_six = |left: &mut u32| {
        *left = left.wrapping_sub(6);
        (*left < 10).then_some(*left).ok_or("too few")
    };
    for expected in [Ok(4), Err("too few")] {
        assert_eq!(mutex.try_staged(take_six), expected);
        assert_eq!(shared.try_staged(take_six), expected);
    }
    assert_eq!((mutex.into_inner(), shared.into_inner()), (4, 4));
}

#[test]
fn another_thread_may_release() {
    with_deadline(|| {
        let (mutex, spin, shared) = (Mutex::new(()), SpinLock::new(()), Shared::new(()));
        crate::make_read_mostly(&shared);
        let guards = (mutex.lock(), spin.lock(), shared.read());
        thread::scope(|s| _ = s.spawn(move || drop(guards)));
        assert!(
            mutex.try_lock().is_some() && spin.try_lock().is_some() && shared.try_write().is_some()
        );
    });
}

/// So many queues that some share a bucket of the table.
#[test]
fn waiters_on_many_locks_each_get_their_own() {
    with_deadline(|| {
        let locks: Vec<_> = (0..512).map(|_| Mutex::new(0)).collect();
        let mut guards: Vec<_> = locks.iter().map(Mutex::lock).collect();
        thread::scope(|s| {
            for lock in locks.iter().step_by(4).flat_map(|lock| [lock, lock]) {
                let small = thread::Builder::new().stack_size(128 << 10);
                small.spawn_scoped(s, || lock.with(|n| *n += 1)).unwrap();
            }
            thread::sleep(BRIEF);
            for (index, lock) in locks.iter().enumerate().rev() {
                drop(guards.pop());
                until(|| *lock.lock() == if index % 4 == 0 { 2 } else { 0 });
            }
        });
    });
}

/// `assert_traits!(T: Trait is bool)`: an inherent constant hides the trait's where the bound holds.
macro_rules! assert_traits {
    ($($type:ty: $trait:ident is $expected:literal;)*) => {$({
        struct Probe<T: ?Sized>(std::marker::PhantomData<T>);
        #[allow(dead_code)]
        trait Otherwise {
            fn holds() -> bool { false }
        }
        impl<T: ?Sized> Otherwise for Probe<T> {}
        #[allow(dead_code)]
        impl<T: ?Sized + $trait> Probe<T> {
            fn holds() -> bool { true }
        }
        assert_eq!(Probe::<$type>::holds(), $expected, stringify!($type: $trait));
    })*};
}

#[test]
fn locks_and_guards_cross_threads_only_with_their_data() {
    type SyncOnly = std::sync::MutexGuard<'static, i32>;
    assert_traits! {
        Mutex<Cell<i32>>: Sync is true;
        SpinLock<Cell<i32>>: Sync is true;
        Shared<Cell<i32>>: Sync is false;
        Shared<Cell<i32>>: Send is true;
        Shared<SyncOnly>: Sync is false;
        Mutex<Rc<i32>>: Send is false;
        Mutex<Rc<i32>>: Sync is false;
        SpinLock<Rc<i32>>: Sync is false;

        MutexGuard<'static, Cell<i32>>: Sync is false;
        SpinLockGuard<'static, Cell<i32>>: Sync is false;
        WriteGuard<'static, Cell<i32>>: Sync is false;
        ReadGuard<'static, Cell<i32>>: Sync is false;
        ReadGuard<'static, Cell<i32>>: Send is false;
        // It could be downgraded on the other thread, while this one reads too.
        WriteGuard<'static, Cell<i32>>: Send is false;
        MutexGuard<'static, SyncOnly>: Send is false;

        MutexGuard<'static, i32>: Sync is true;
        WriteGuard<'static, i32>: Sync is true;
        ReadGuard<'static, i32>: Sync is true;
        ReadGuard<'static, i32>: Send is true;

        UpgradableGuard<'static, i32>: Send is true;
        UpgradableGuard<'static, Cell<i32>>: Send is false;
        UpgradableGuard<'static, Cell<i32>>: Sync is false;
        UpgradableGuard<'static, SyncOnly>: Send is false;

        MappedMutexGuard<'static, Cell<i32>>: Send is true;
        MappedMutexGuard<'static, Cell<i32>>: Sync is false;
        MappedSpinLockGuard<'static, Cell<i32>>: Sync is false;
        MappedWriteGuard<'static, Cell<i32>>: Sync is false;
        MappedWriteGuard<'static, SyncOnly>: Send is false;
        MappedWriteGuard<'static, SyncOnly>: Sync is true;
    }
}
