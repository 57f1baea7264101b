//! Mapped guards, deadlines, and what a lock tells without being taken.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;
use std::time::{Duration, Instant};

use rask_std_sync::*;
use rask_test_support::with_deadline;

use crate::{BRIEF, make_read_mostly};

#[test]
fn a_mapped_guard_holds_the_whole_lock_until_it_is_dropped() {
    macro_rules! check {
        ($($lock:ident: $take:ident, $try:ident, $guard:ident, $mapped:ident;)*) => {$(
            let lock = $lock::new((0, vec![1, 2, 3]));
            let guard = $guard::try_map(lock.$take(), |data| data.1.get_mut(3)).unwrap_err();
            let tail = $guard::map(guard, |data| &mut data.1[1..]);
            let tail = $mapped::try_map(tail, |tail| tail.get_mut(2)).unwrap_err();
            let mut last = $mapped::try_map(tail, |tail| tail.last_mut()).unwrap();
            *last += 10;
            assert_eq!(format!("{last} {last:?}"), "13 13");
            assert!(lock.$try().is_none());
            thread::scope(|s| _ = s.spawn(move || drop(last)));
            assert_eq!(lock.$try().unwrap().1, [1, 2, 13]);
        )*};
    }
    check! {
        Mutex: lock, try_lock, MutexGuard, MappedMutexGuard;
        SpinLock: lock, try_lock, SpinLockGuard, MappedSpinLockGuard;
        Shared: write, try_write, WriteGuard, MappedWriteGuard;
    }
}

#[test]
fn a_mapped_read_keeps_writers_out_and_is_released_once() {
    let lock = Shared::new((0, String::from("rask")));
    for _ in ["counted", "read-mostly"] {
        let other = lock.read();
        let guard = ReadGuard::try_map(lock.read(), |data| data.1.get(9..)).unwrap_err();
        let name = ReadGuard::map(guard, |data| data.1.as_str());
        let end = MappedReadGuard::try_map(name, |name| name.get(1..)).unwrap();
        drop(other);
        assert_eq!(&*end, "ask");
        assert!(lock.try_write().is_none() && lock.try_read().is_some());
        drop(end);
        assert!(lock.try_write().is_some());
        make_read_mostly(&lock);
    }
}

#[test]
fn a_panic_while_mapping_releases_the_lock() {
    let lock = Shared::new(0);
    let mapped = || WriteGuard::map(lock.write(), |n| n);
    let attempts: [&dyn Fn(); 6] = [
        &|| drop(WriteGuard::map::<(), _>(lock.write(), |_| panic!())),
        &|| drop(WriteGuard::try_map::<(), _>(lock.write(), |_| panic!())),
        &|| drop(MappedWriteGuard::map::<(), _>(mapped(), |_| panic!())),
        &|| drop(MappedWriteGuard::try_map::<(), _>(mapped(), |_| panic!())),
        &|| drop(ReadGuard::map::<(), _>(lock.read(), |_| panic!())),
        &|| drop(ReadGuard::try_map::<(), _>(lock.read(), |_| panic!())),
    ];
    for attempt in attempts {
        assert!(catch_unwind(AssertUnwindSafe(attempt)).is_err());
        assert!(lock.try_write().is_some());
    }
}

#[test]
fn a_guard_hides_no_method_of_its_data_and_a_read_is_covariant() {
    fn shorten<'a>(guard: ReadGuard<'a, Option<&'static str>>) -> ReadGuard<'a, Option<&'a str>> {
        guard
    }
    let lock = Shared::new(Some("rask"));
    assert_eq!(lock.write().map(str::len), Some(4));
    assert_eq!(shorten(lock.read()).map(str::len), Some(4));
}

#[test]
fn a_deadline_is_waited_out_in_full_and_one_in_the_past_still_tries() {
    with_deadline(|| {
        let (mutex, shared, condvar) = (Mutex::new(()), Shared::new(()), Condvar::new());
        let (idle, past) = (Mutex::new(()), Instant::now());
        let guards = (mutex.lock(), shared.write());
        let time_out: [&dyn Fn(Instant) -> bool; 6] = [
            &|end| mutex.try_lock_until(end).is_none(),
            &|end| shared.try_read_until(end).is_none(),
            &|end| shared.try_upgradable_read_until(end).is_none(),
            &|end| shared.try_write_until(end).is_none(),
            &|end| condvar.wait_until(idle.lock(), end).1.timed_out(),
            &|end| {
                condvar
                    .wait_while_until(idle.lock(), |_| true, end)
                    .1
                    .timed_out()
            },
        ];
        for times_out in time_out {
            let end = Instant::now() + BRIEF;
            assert!(times_out(past) && times_out(end) && Instant::now() >= end);
        }
        drop(guards);
        assert!(mutex.try_lock_until(past).is_some());
        assert!(shared.try_read_until(past).is_some());
        assert!(shared.try_upgradable_read_until(past).is_some());
        assert!(shared.try_write_until(past).is_some());
        assert!(
            !condvar
                .wait_while_until(idle.lock(), |_| false, past)
                .1
                .timed_out()
        );
    });
}

#[test]
fn a_wait_with_a_far_deadline_ends_when_it_can() {
    with_deadline(|| {
        let (mutex, condvar) = (Mutex::new(false), Condvar::new());
        let far = Instant::now() + Duration::from_secs(1 << 32);
        let guard = mutex.lock();
        thread::scope(|s| {
            s.spawn(|| {
                *mutex.try_lock_until(far).unwrap() = true;
                condvar.notify_one();
            });
            thread::sleep(BRIEF);
            let (done, result) = condvar.wait_while_until(guard, |done| !*done, far);
            assert!(*done && !result.timed_out());
        });
    });
}

#[test]
fn data_ptr_is_where_a_guard_points() {
    let mutex: &Mutex<[u8]> = &Mutex::new([1, 2]);
    assert!(std::ptr::eq(mutex.data_ptr(), &*mutex.lock()));
    let shared = Shared::new(1_u128);
    assert!(std::ptr::eq(shared.data_ptr(), &*shared.read()));
}

#[test]
fn is_locked_sees_every_kind_of_hold() {
    let (mutex, spin, shared) = (Mutex::new(()), SpinLock::new(()), Shared::new(()));
    let guards = (mutex.lock(), spin.lock());
    assert!(mutex.is_locked() && spin.is_locked());
    drop(guards);
    assert!(!mutex.is_locked() && !spin.is_locked());

    let state = || (shared.is_locked(), shared.is_locked_exclusive());
    for _ in ["counted", "read-mostly"] {
        assert_eq!(shared.with_read(|()| state()), (true, false));
        assert_eq!((shared.upgradable_read(), state()).1, (true, false));
        assert_eq!(shared.with_write(|()| state()), (true, true));
        assert_eq!(state(), (false, false));
        make_read_mostly(&shared);
    }
}

#[test]
fn debug_prints_no_internals() {
    use raw::*;

    let shared = RawShared::new();
    let all: [&dyn std::fmt::Debug; 7] = [
        &Condvar::new(),
        &RawCondvar::new(),
        &RawMutex::new(),
        &RawSpinLock::new(),
        &shared,
        &shared.read(),
        &RawSeqLock::new(),
    ];
    for value in all {
        let text = format!("{value:?}");
        let name = text.trim_end_matches(" { .. }");
        assert!(name.chars().all(char::is_alphabetic), "{text}");
    }
}
