use std::borrow::Cow;
use std::cell::Cell;
use std::collections::{BTreeSet, HashSet};
use std::sync::MutexGuard;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rask_std_sync::raw::RawRefCount;
use rask_std_sync::{Arc, Weak};
use rask_test_support::{output, rerun, with_deadline};

use crate::support::{Census, Counted, Dice, THREAD_COUNTS, fail, implements, on_threads, panics};

/// A seeded walk over the methods, in step with the standard library's.
#[test]
fn agrees_with_std() {
    let mut dice = Dice(1);
    let mut strong = Vec::new();
    let mut weak: Vec<(Weak<u64>, std::sync::Weak<u64>)> = vec![Default::default()];
    for step in 0..20_000 {
        if strong.is_empty() {
            strong.push((Arc::new(step), std::sync::Arc::new(step)));
        }
        let (mut ours, mut std) = strong.swap_remove(dice.below(strong.len()));
        match dice.below(10) {
            0 => strong.push((ours.clone(), std.clone())),
            1 => weak.push((Arc::downgrade(&ours), std::sync::Arc::downgrade(&std))),
            2 => assert_eq!(Arc::get_mut(&mut ours), std::sync::Arc::get_mut(&mut std)),
            3 => {
                *Arc::make_mut(&mut ours) += 1;
                *std::sync::Arc::make_mut(&mut std) += 1;
            }
            4 => {
                let std = std::sync::Arc::try_unwrap(std).ok();
                assert_eq!(Arc::try_unwrap(ours).ok(), std);
                continue;
            }
            5 => {
                assert_eq!(Arc::into_inner(ours), std::sync::Arc::into_inner(std));
                continue;
            }
            choice if !weak.is_empty() => {
                let (ours, std) = weak.swap_remove(dice.below(weak.len()));
                assert_eq!(ours.strong_count(), std.strong_count());
                assert_eq!(ours.weak_count(), std.weak_count());
                assert_eq!(ours.upgrade().as_deref(), std.upgrade().as_deref());
                match choice {
                    6 => strong.extend(ours.upgrade().zip(std.upgrade())),
                    7 => weak.extend([(ours.clone(), std.clone()), (ours, std)]),
                    _ => {}
                }
            }
            _ => {}
        }
        assert_eq!(*ours, *std);
        assert_eq!(Arc::strong_count(&ours), std::sync::Arc::strong_count(&std));
        assert_eq!(Arc::weak_count(&ours), std::sync::Arc::weak_count(&std));
        strong.push((ours, std));
    }
}

#[test]
fn slices_strings_and_trait_objects_own_their_contents() {
    let census = Census::default();
    let items = || [census.make(1), census.make(2)];
    let slices: [Arc<[Counted]>; 5] = [
        items().into(),
        Vec::from(items()).into(),
        items().as_slice().into(),
        Box::<[Counted]>::from(items()).into(),
        items().into_iter().collect(),
    ];
    assert_eq!(census.live(), 10);
    for slice in slices {
        let weak = Arc::downgrade(&slice);
        assert!(slice.iter().map(Counted::number).eq([1, 2]));
        drop(slice);
        assert!(weak.upgrade().is_none());
    }
    let captured = census.make(3);
    let call: Arc<dyn Fn() -> u64> =
        (Box::new(move || captured.number()) as Box<dyn Fn() -> u64>).into();
    assert_eq!(call(), 3);
    drop(call);
    assert_eq!(census.live(), 0);

    let texts: [Arc<str>; 3] = ["ås".into(), "ås".to_owned().into(), Cow::from("ås").into()];
    assert!(texts.iter().all(|text| &**text == "ås"));
    assert_eq!(*Arc::<[u8]>::from(texts[0].clone()), *"ås".as_bytes());
    assert!(Arc::<str>::default().is_empty() && Arc::<[u128]>::default().is_empty());
    assert_eq!(Arc::<[()]>::from(Box::from([()])).len(), 1);
}

#[test]
fn raw_pointers_come_back_at_any_alignment() {
    #[repr(align(256))]
    struct Aligned(Counted);
    let census = Census::default();
    let slice: Arc<[Aligned]> = vec![Aligned(census.make(4))].into();
    let raw = Arc::into_raw(slice);
    assert_eq!(raw.addr() % 256, 0);
    // SAFETY: each reference that is made is given back once.
    unsafe {
        Arc::increment_strong_count(raw);
        let slice = Arc::from_raw(raw);
        assert_eq!((Arc::strong_count(&slice), slice[0].0.number()), (2, 4));
        Arc::decrement_strong_count(raw);
        assert_eq!(Arc::strong_count(&slice), 1);
    }

    let one = Arc::new(Aligned(census.make(5)));
    let raw = Arc::downgrade(&one).into_raw();
    assert_eq!(raw, Arc::as_ptr(&one));
    // SAFETY: both come from `into_raw`.
    let (weak, nowhere) = unsafe {
        (
            Weak::from_raw(raw),
            Weak::<u8>::from_raw(Weak::new().into_raw()),
        )
    };
    assert!(Arc::ptr_eq(&weak.upgrade().unwrap(), &one));
    assert!(nowhere.ptr_eq(&Weak::new()) && nowhere.upgrade().is_none());
    drop(one);
    assert_eq!(census.live(), 0);
}

#[test]
fn compares_hashes_and_prints_as_its_value() {
    let (a, b) = (Arc::<str>::from("a"), Arc::<str>::from("b"));
    assert!(a < b && a == Arc::from("a") && !Arc::ptr_eq(&a, &Arc::from("a")));
    assert!(HashSet::from([a.clone()]).contains("a"));
    assert_eq!(BTreeSet::from([b, a.clone()]).first(), Some(&a));
    assert_eq!(format!("{a} {a:?} {a:p}"), format!("a \"a\" {:p}", &*a));
    let nan = Arc::new(f64::NAN);
    assert!(nan != nan.clone());
    assert_eq!(size_of::<Option<Arc<u8>>>(), size_of::<usize>());
    assert_eq!(*Arc::pin(3), Arc::unwrap_or_clone(Arc::from(3)));
}

#[test]
fn new_cyclic_points_at_itself() {
    struct Node(Weak<Node>, Counted);
    let census = Census::default();
    let node = Arc::new_cyclic(|me: &Weak<Node>| {
        assert!(me.upgrade().is_none());
        Node(me.clone(), census.make(6))
    });
    assert_eq!(node.0.upgrade().unwrap().1.number(), 6);
    assert_eq!((Arc::strong_count(&node), Arc::weak_count(&node)), (1, 1));
    drop(node);
    assert_eq!(census.live(), 0);
}

#[test]
fn a_panic_in_clone_drop_or_construction_leaks_nothing() {
    let census = Census::default();
    let mut ours = Arc::new(census.make(Counted::UNCLONABLE));
    let theirs = ours.clone();
    assert!(panics(|| Arc::make_mut(&mut ours).number()));
    assert!(Arc::ptr_eq(&ours, &theirs) && Arc::strong_count(&ours) == 2);
    drop((ours, theirs));

    let items = [census.make(1), census.make(Counted::UNCLONABLE)];
    assert!(panics(|| Arc::<[Counted]>::from(items.as_slice())));
    drop(items);

    let doomed = Arc::new(census.make(Counted::UNDROPPABLE));
    let weak = Arc::downgrade(&doomed);
    assert!(panics(|| drop(doomed)));
    assert!(weak.upgrade().is_none());

    assert!(panics(|| Arc::<Counted>::new_cyclic(|_| fail())));
    assert_eq!(census.live(), 0);
}

#[test]
fn racing_owners_drop_each_value_once() {
    with_deadline(|| {
        for threads in THREAD_COUNTS {
            let census = Census::default();
            let values: Vec<_> = (0..64_000 / threads as u64)
                .map(|n| Arc::new(census.make(n)))
                .collect();
            let shares: Vec<_> = (0..threads)
                .map(|_| std::sync::Mutex::new(values.clone()))
                .collect();
            drop(values);
            on_threads(threads, |index| {
                let share = std::mem::take(&mut *shares[index].lock().unwrap());
                for (number, mut value) in (0..).zip(share) {
                    let weak = Arc::downgrade(&value);
                    assert!(Arc::get_mut(&mut value).is_none());
                    drop(value);
                    if let Some(mut value) = weak.upgrade() {
                        drop(weak);
                        assert_eq!(value.number(), number);
                        if let Some(sole) = Arc::get_mut(&mut value) {
                            *sole = census.make(u64::from(u32::MAX));
                        }
                        drop(Arc::into_inner(value));
                    }
                }
            });
            assert_eq!(census.live(), 0);
        }
    });
}

#[test]
fn crosses_threads_only_with_a_send_and_sync_value() {
    assert!(implements!(Arc<str>: Send) && implements!(Arc<str>: Sync));
    assert!(implements!(Weak<str>: Send) && implements!(Weak<str>: Sync));
    assert!(!implements!(Arc<Cell<i32>>: Send) && !implements!(Arc<Cell<i32>>: Sync));
    assert!(!implements!(Weak<Cell<i32>>: Send) && !implements!(Weak<Cell<i32>>: Sync));
    assert!(!implements!(Arc<MutexGuard<i32>>: Send) && !implements!(Arc<MutexGuard<i32>>: Sync));
    assert!(!implements!(Weak<MutexGuard<i32>>: Send) && !implements!(Weak<MutexGuard<i32>>: Sync));
}

/// The child of the test below: fills one count, then asks for one more reference.
fn overflow(way: &str) {
    let arc = Arc::new(0_usize);
    let weak = Arc::downgrade(&arc);
    let back = if matches!(way, "clone" | "upgrade") {
        2
    } else {
        1
    };
    // SAFETY: the strong and weak counts are the two words before the value.
    let count = unsafe { &*Arc::as_ptr(&arc).sub(back).cast::<AtomicUsize>() };
    count.store(RawRefCount::MAX - 1, Relaxed);
    let one_more = || match way {
        "clone" => std::mem::forget(arc.clone()),
        "upgrade" => std::mem::forget(weak.upgrade()),
        "downgrade" => std::mem::forget(Arc::downgrade(&arc)),
        _ => std::mem::forget(weak.clone()),
    };
    one_more();
    eprintln!("the count is full");
    let caught = panics(one_more);
    std::process::exit(i32::from(caught));
}

#[test]
#[cfg(unix)]
fn overflow_aborts() {
    use std::os::unix::process::ExitStatusExt;

    if let Ok(way) = std::env::var("OVERFLOW_BY") {
        return overflow(&way);
    }
    for way in ["clone", "upgrade", "downgrade", "weak clone"] {
        let ended = output(rerun("arc::overflow_aborts").env("OVERFLOW_BY", way));
        let said = String::from_utf8_lossy(&ended.stderr);
        assert_eq!(ended.status.signal(), Some(6), "{way}: {said}");
        assert!(said.contains("the count is full"), "{way}: {said}");
        assert!(said.contains("reference count overflow"), "{way}: {said}");
    }
    assert!(panics(|| RawRefCount::new(RawRefCount::MAX + 1)));
}
