//! The locks, the seqlock and the reference count, and the storage of the Rask module.

use super::{Function, Parameter, Spelling, boolean, parameter, size, spelled, word};

/// A type that C sees as opaque bytes.
pub struct Object {
    /// As in `rask_atom_mutex`.
    pub name: &'static str,
    pub rust: &'static str,
    pub size: usize,
    pub align: usize,
    pub doc: &'static str,
    pub functions: Vec<Function>,
}

impl Object {
    fn new(name: &'static str, rust: &'static str, size: usize, doc: &'static str) -> Self {
        Self {
            name,
            rust,
            size,
            align: size.min(8),
            doc,
            functions: Vec::new(),
        }
    }

    /// A parameter that points to this. `pointer` is its Rust form: `&`, or a raw pointer where
    /// another thread may free the object before the call has returned.
    fn at(&self, name: &'static str, pointer: &str) -> Parameter {
        let c: String = format!("rask_atom_{} *", self.name);
        parameter(name, spelled(&format!("{pointer}{}", self.rust), &c))
    }

    /// Adds `rask_atom_{self}_{name}`, which evaluates `body`.
    fn add(
        &mut self,
        name: &str,
        parameters: &[&Parameter],
        result: Option<Spelling>,
        body: &str,
        doc: &'static str,
    ) {
        self.functions.push(Function {
            name: format!("rask_atom_{}_{name}", self.name),
            doc,
            parameters: parameters.iter().copied().cloned().collect(),
            result,
            body: body.to_owned(),
            c11: None,
        });
    }
}

pub fn objects() -> Vec<Object> {
    vec![
        mutex(),
        recursive_mutex(),
        condvar(),
        shared(),
        spinlock(),
        seqlock(),
        refcount(),
    ]
}

fn yes_or_no() -> Option<Spelling> {
    Some(boolean())
}

fn nanoseconds() -> Parameter {
    parameter("nanoseconds", word())
}

const TRY: &str = "Takes the lock if that needs no waiting; returns whether it did.";
const TRY_FOR: &str = "Waits for the lock for a limited time; returns whether it got it.";
const UNLOCK: &str = "Releases the lock, which must be held. Any thread may call this.";

#[rustfmt::skip]
fn mutex() -> Object {
    let mut o = Object::new("mutex", "RawMutex", 4,
        "A lock that sleeps. It is not recursive. Like every lock here, it starts as all zero bytes,\n\
         needs no clean-up, and may be freed by whoever takes and releases it last.");
    let (lock, raw) = (&o.at("lock", "&"), &o.at("lock", "*const "));
    o.add("lock", &[lock], None, "lock.lock()", "Takes the lock.");
    o.add("try_lock", &[lock], yes_or_no(), "lock.try_lock()", TRY);
    o.add("try_lock_for", &[lock, &nanoseconds()], yes_or_no(),
        "lock.try_lock_for(Duration::from_nanos(nanoseconds))", TRY_FOR);
    o.add("unlock", &[raw], None, "RawMutex::unlock(lock)", UNLOCK);
    o
}

#[rustfmt::skip]
fn recursive_mutex() -> Object {
    let mut o = Object::new("recursive_mutex", "RawRecursiveMutex", 16,
        "A mutex that its holder may take again. The same thread must release it, as often as it took it.");
    let (lock, raw) = (&o.at("lock", "&"), &o.at("lock", "*const "));
    o.add("lock", &[lock], None, "lock.lock()", "Takes the lock, or takes it again.");
    o.add("try_lock", &[lock], yes_or_no(), "lock.try_lock()", TRY);
    o.add("try_lock_for", &[lock, &nanoseconds()], yes_or_no(),
        "lock.try_lock_for(Duration::from_nanos(nanoseconds))", TRY_FOR);
    o.add("unlock", &[raw], None, "RawRecursiveMutex::unlock(lock)",
        "Gives up one hold. If this thread has none, the process ends with a message.");
    o.add("is_held", &[lock], yes_or_no(), "lock.is_held()", "Whether this thread holds the lock.");
    o
}

#[rustfmt::skip]
fn condvar() -> Object {
    let mut o = Object::new("condvar", "RawCondvar", 8,
        "A condition variable. Another thread may get the mutex before a woken one, so check the condition in a loop.");
    let (condvar, mutex) = (&o.at("condvar", "&"), &mutex().at("mutex", "&"));
    o.add("wait", &[condvar, mutex], None, "condvar.wait(mutex)",
        "Releases the mutex, which must be held, sleeps until notified, and takes the mutex again.");
    o.add("wait_timeout", &[condvar, mutex, &nanoseconds()], yes_or_no(),
        "condvar.wait_timeout(mutex, Duration::from_nanos(nanoseconds))",
        "Like wait, for a limited time; returns false if that ran out. The mutex is held either way.");
    o.add("notify_one", &[condvar], None, "condvar.notify_one()", "Wakes a waiting thread, if there is any.");
    o.add("notify_all", &[condvar], None, "condvar.notify_all()", "Wakes every waiting thread.");
    o
}

#[rustfmt::skip]
fn shared() -> Object {
    let mut o = Object::new("shared", "RawShared", 16,
        "A reader-writer lock. Each read lock gives a ticket, which exactly one unlock_read takes back.");
    let (lock, raw) = (&o.at("lock", "&"), &o.at("lock", "*const "));
    let ticket: Spelling = spelled("Ticket", "rask_atom_ticket");
    let out = &parameter("ticket", spelled("*mut Ticket", "rask_atom_ticket *"));
    o.add("read", &[lock], Some(ticket.clone()), "lock.read().into_raw()",
        "Takes a read lock, after any waiting writer.");
    o.add("try_read", &[lock, out], yes_or_no(), "locks::hand_over(lock.try_read(), ticket)",
        "Takes a read lock and sets *ticket if that needs no waiting; returns whether it did.");
    o.add("try_read_for", &[lock, &nanoseconds(), out], yes_or_no(),
        "locks::hand_over(lock.try_read_for(Duration::from_nanos(nanoseconds)), ticket)",
        "Like try_read, but waits for a limited time.");
    o.add("read_recursive", &[lock], Some(ticket.clone()), "lock.read_recursive().into_raw()",
        "Like read, for a thread that may hold a read lock already: it passes a writer that waits for readers.");
    o.add("try_read_recursive", &[lock, out], yes_or_no(),
        "locks::hand_over(lock.try_read_recursive(), ticket)", "Like try_read, but passes a writer that waits for readers.");
    o.add("unlock_read", &[raw, &parameter("ticket", ticket.clone())], None,
        "RawShared::unlock_read(lock, ReadTicket::from_raw(ticket))",
        "Releases the read lock that gave `ticket`. Any thread may call this.");
    o.add("read_unticketed", &[lock], None, "lock.lock_read_unticketed()",
        "Like read, for a caller that has nowhere to keep a ticket. The same thread must release it.");
    o.add("try_read_unticketed", &[lock], yes_or_no(), "lock.try_lock_read_unticketed()",
        "Like try_read, with no ticket.");
    o.add("try_read_unticketed_for", &[lock, &nanoseconds()], yes_or_no(),
        "lock.try_lock_read_unticketed_for(Duration::from_nanos(nanoseconds))", "Like try_read_for, with no ticket.");
    o.add("unlock_read_unticketed", &[raw], None, "RawShared::unlock_read_unticketed(lock)",
        "Releases a read lock that this thread took with no ticket.");
    o.add("write", &[lock], None, "lock.write()", "Takes the write lock.");
    o.add("try_write", &[lock], yes_or_no(), "lock.try_write()", TRY);
    o.add("try_write_for", &[lock, &nanoseconds()], yes_or_no(),
        "lock.try_write_for(Duration::from_nanos(nanoseconds))", TRY_FOR);
    o.add("unlock_write", &[raw], None, "RawShared::unlock_write(locks::written(&*lock))", UNLOCK);
    o.add("downgrade", &[lock], Some(ticket), "locks::written(lock).downgrade().into_raw()",
        "Turns the write lock, which must be held, into a read lock, with no writer between.");
    o
}

#[rustfmt::skip]
fn spinlock() -> Object {
    let mut o = Object::new("spinlock", "RawSpinLock", 4,
        "A lock that spins, for very short critical sections. It is not recursive.");
    let (lock, raw) = (&o.at("lock", "&"), &o.at("lock", "*const "));
    o.add("lock", &[lock], None, "blocking::spin_lock(lock)", "Takes the lock.");
    o.add("try_lock", &[lock], yes_or_no(), "lock.try_lock()", TRY);
    o.add("unlock", &[raw], None, "RawSpinLock::unlock(lock)", UNLOCK);
    o
}

#[rustfmt::skip]
fn seqlock() -> Object {
    let mut o = Object::new("seqlock", "RawSeqLock", 8,
        "Guards `size` bytes at `data`, which readers copy without writing to shared memory. While the\n\
         bytes are shared, reach them only through these functions, always with the same `data` and\n\
         `size`. `data` must be aligned like a pointer, or the process ends with a message; `out` and\n\
         `value` need no alignment, and must not overlap it.");
    let (lock, raw) = (&o.at("lock", "&"), &o.at("lock", "*const "));
    let source = &parameter("data", spelled("*const u8", "const void *"));
    let target = &parameter("data", spelled("*mut u8", "void *"));
    let out = &parameter("out", spelled("*mut u8", "void *"));
    let value = &parameter("value", spelled("*const u8", "const void *"));
    let size = &parameter("size", size());
    o.add("read", &[lock, source, out, size], None,
        "blocking::seqlock_read(lock, locks::aligned(data), out, size)",
        "Copies the data, as one write left it, to `out`.");
    o.add("try_read", &[lock, source, out, size], yes_or_no(),
        "lock.try_read_bytes(locks::aligned(data), out, size)",
        "Like read, but returns false if a writer is in the way. `out` may then hold a torn copy.");
    o.add("write", &[lock, target, value, size], None,
        "blocking::seqlock_write(lock, locks::aligned(data).cast_mut(), value, size)",
        "Replaces the data with `value`.");
    o.add("lock", &[lock], None, "blocking::seqlock_lock(lock)",
        "Keeps out readers and other writers, for a read-modify-write: lock, load, store, unlock.");
    o.add("try_lock", &[lock], yes_or_no(), "lock.try_write_lock()", TRY);
    o.add("load", &[source, out, size], None, "RawSeqLock::load_bytes(locks::aligned(data), out, size)",
        "Copies the data to `out`. The lock must be held.");
    o.add("store", &[target, value, size], None,
        "RawSeqLock::store_bytes(locks::aligned(data).cast_mut(), value, size)",
        "Replaces the data with `value`. The lock must be held.");
    o.add("unlock", &[raw], None, "RawSeqLock::write_unlock(lock)", UNLOCK);
    o
}

#[rustfmt::skip]
fn refcount() -> Object {
    let mut o = Object::new("refcount", "RawRefCount", 8,
        "A count of references. All zero bytes mean none: set it with init before sharing it.");
    let (count, raw) = (&o.at("count", "&"), &o.at("count", "*const "));
    o.add("init", &[&o.at("count", "*mut ")], None, "count.write(RawRefCount::new(1))",
        "Sets the count to one. No other thread may be using it.");
    o.add("increment", &[count], None, "count.increment()",
        "Adds a reference; the caller must hold one. The process ends before the count could wrap.");
    o.add("try_increment", &[count], yes_or_no(), "count.try_increment()",
        "Adds a reference unless there are none left; returns whether it did.");
    o.add("decrement", &[raw], yes_or_no(), "RawRefCount::decrement(count)",
        "Gives up a reference. Returns true for the last: the caller then sees what every holder\n\
         wrote, and may free the object.");
    o.add("get", &[count], Some(size()), "count.get()", "The count, which may be out of date at once.");
    o
}

/// What only the Rask module calls. The header does not declare these.
pub fn module_storage() -> Vec<Function> {
    let address = |rust: &str| -> Spelling { spelled(rust, "void *") };
    let cell: Spelling = address("*mut u8");
    let function = |name: &str, parameters: Vec<Parameter>, result: Spelling| -> Function {
        let (exported, target) = (format!("module_{name}"), format!("cells::{name}"));
        Function::forwarding(&exported, &target, parameters, Some(result))
    };
    vec![
        function("new_cell", vec![], cell.clone()),
        function("is_live", vec![parameter("cell", cell.clone())], boolean()),
        function("free_cell", vec![parameter("cell", cell)], boolean()),
        function(
            "new_lock",
            vec![parameter("size", size())],
            address("*mut c_void"),
        ),
    ]
}
