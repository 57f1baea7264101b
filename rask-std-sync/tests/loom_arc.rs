//! Models of `Arc` and `Weak`.
#![cfg(all(loom, feature = "alloc"))]

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use loom::cell::Cell;
use loom::thread;
use rask_std_sync::Arc;

/// Plain memory, on which loom reports any race. Its destructor writes, and is counted.
struct Value {
    number: Cell<usize>,
    drops: std::sync::Arc<AtomicUsize>,
}

// SAFETY: loom checks every access.
unsafe impl Sync for Value {}

impl Value {
    fn new(number: usize) -> Self {
        Self {
            number: Cell::new(number),
            drops: Default::default(),
        }
    }
}

impl Clone for Value {
    fn clone(&self) -> Self {
        Self::new(self.number.get())
    }
}

impl Drop for Value {
    fn drop(&mut self) {
        self.number.set(0);
        self.drops.fetch_add(1, Relaxed);
    }
}

fn read_and_drop(theirs: Arc<Value>) -> thread::JoinHandle<()> {
    thread::spawn(move || assert_eq!(theirs.number.get(), 1))
}

#[test]
fn the_destructor_runs_once_after_every_use() {
    loom::model(|| {
        let ours = Arc::new(Value::new(1));
        let drops = ours.drops.clone();
        let others = [read_and_drop(ours.clone()), read_and_drop(ours)];
        others.into_iter().for_each(|other| other.join().unwrap());
        assert_eq!(drops.load(Relaxed), 1);
    });
}

#[test]
fn get_mut_comes_after_a_reader_that_dropped() {
    loom::model(|| {
        let mut ours = Arc::new(Value::new(1));
        let other = read_and_drop(ours.clone());
        if let Some(value) = Arc::get_mut(&mut ours) {
            value.number.set(2);
        }
        other.join().unwrap();
        assert!(Arc::get_mut(&mut ours).is_some());
    });
}

#[test]
fn get_mut_is_not_fooled_by_an_upgrade() {
    loom::model(|| {
        let mut ours = Arc::new(Value::new(1));
        let weak = Arc::downgrade(&ours);
        let other = thread::spawn(move || {
            let theirs = weak.upgrade().unwrap();
            drop(weak);
            assert_eq!(theirs.number.get(), 1);
        });
        if let Some(value) = Arc::get_mut(&mut ours) {
            value.number.set(2);
        }
        other.join().unwrap();
        assert!(Arc::get_mut(&mut ours).is_some());
    });
}

#[test]
fn get_mut_is_not_fooled_by_a_pointer_that_keeps_changing_kind() {
    loom::model(|| {
        let mut ours = Arc::new(Value::new(1));
        let mut weak = Arc::downgrade(&ours);
        let other = thread::spawn(move || {
            for _ in 0..2 {
                let mut theirs = weak.upgrade().unwrap();
                drop(weak);
                assert!(Arc::get_mut(&mut theirs).is_none());
                assert_eq!(theirs.number.get(), 1);
                weak = Arc::downgrade(&theirs);
            }
        });
        if let Some(value) = Arc::get_mut(&mut ours) {
            value.number.set(2);
        }
        other.join().unwrap();
    });
}

#[test]
fn try_unwrap_comes_after_a_reader_that_dropped() {
    loom::model(|| {
        let ours = Arc::new(Value::new(1));
        let other = read_and_drop(ours.clone());
        if let Ok(value) = Arc::try_unwrap(ours) {
            value.number.set(2);
        }
        other.join().unwrap();
    });
}

#[test]
fn into_inner_gives_the_value_to_exactly_one() {
    loom::model(|| {
        let ours = Arc::new(Value::new(1));
        let theirs = ours.clone();
        let other = thread::spawn(move || Arc::into_inner(theirs).is_some());
        assert_ne!(Arc::into_inner(ours).is_some(), other.join().unwrap());
    });
}

#[test]
fn make_mut_never_writes_what_an_upgrade_reads() {
    loom::model(|| {
        let mut ours = Arc::new(Value::new(1));
        let drops = ours.drops.clone();
        let weak = Arc::downgrade(&ours);
        let other = thread::spawn(move || {
            if let Some(theirs) = weak.upgrade() {
                drop(weak);
                assert_eq!(theirs.number.get(), 1);
            }
        });
        Arc::make_mut(&mut ours).number.set(2);
        other.join().unwrap();
        assert_eq!(ours.number.get(), 2);
        drop(ours);
        assert_eq!(drops.load(Relaxed), 1);
    });
}

#[test]
fn an_upgrade_never_revives_a_dropped_value() {
    loom::model(|| {
        let ours = Arc::new(Value::new(1));
        let drops = ours.drops.clone();
        let weak = Arc::downgrade(&ours);
        let other = thread::spawn(move || {
            if let Some(theirs) = weak.upgrade() {
                assert_eq!(theirs.number.get(), 1);
            }
        });
        drop(ours);
        other.join().unwrap();
        assert_eq!(drops.load(Relaxed), 1);
    });
}

#[test]
fn a_weak_that_escapes_new_cyclic_sees_the_finished_value() {
    loom::model(|| {
        let mut other = None;
        let ours = Arc::new_cyclic(|weak: &rask_std_sync::Weak<Value>| {
            let weak = weak.clone();
            other = Some(thread::spawn(move || {
                if let Some(theirs) = weak.upgrade() {
                    assert_eq!(theirs.number.get(), 1);
                }
            }));
            let value = Value::new(0);
            value.number.set(1);
            value
        });
        other.unwrap().join().unwrap();
        drop(ours);
    });
}
