//! What the command asks of one run of a program, and what it hears back.
//!
//! Both ends are built from this file, so the encoding has no versions and no names.

use alloc::string::String;
use alloc::vec::Vec;
use core::ffi::CStr;

use crate::model::{Order, Thread};

/// A program that has this variable serves requests on its standard input, which is a socket.
pub const SERVE: &CStr = c"RASK_ATOMICS_EXPLORE";

/// A value that can be sent.
pub trait Wire: Sized {
    /// Appends it.
    fn put(&self, bytes: &mut Vec<u8>);

    /// Takes one from the start.
    fn take(bytes: &mut &[u8]) -> Option<Self>;

    /// It, after its length in four bytes.
    fn framed(&self) -> Vec<u8> {
        let mut bytes: Vec<u8> = alloc::vec![0; 4];
        self.put(&mut bytes);
        let length: u32 = bytes.len() as u32 - 4;
        bytes[..4].copy_from_slice(&length.to_le_bytes());
        bytes
    }
}

macro_rules! numbers {
    ($($number:ty),+) => {$(
        impl Wire for $number {
            fn put(&self, bytes: &mut Vec<u8>) {
                bytes.extend(self.to_le_bytes());
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                let (own, rest) = bytes.split_first_chunk()?;
                *bytes = rest;
                Some(Self::from_le_bytes(*own))
            }
        }
    )+};
}

numbers!(u8, i32, u32, u64, u128, usize);

impl Wire for bool {
    fn put(&self, bytes: &mut Vec<u8>) {
        bytes.push((*self).into());
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Some(u8::take(bytes)? != 0)
    }
}

impl Wire for Order {
    fn put(&self, bytes: &mut Vec<u8>) {
        bytes.push(*self as u8);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        use Order::{AcqRel, Acquire, Relaxed, Release, SeqCst};
        let all: [Self; 5] = [Relaxed, Acquire, Release, AcqRel, SeqCst];
        all.get(usize::from(u8::take(bytes)?)).copied()
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.len().put(bytes);
        self.iter().for_each(|item| item.put(bytes));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        (0..usize::take(bytes)?).map(|_| T::take(bytes)).collect()
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.is_some().put(bytes);
        self.iter().for_each(|item| item.put(bytes));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        match bool::take(bytes)? {
            true => T::take(bytes).map(Some),
            false => Some(None),
        }
    }
}

impl Wire for String {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.as_bytes().to_vec().put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Self::from_utf8(Vec::take(bytes)?).ok()
    }
}

/// Declares a type that can be sent. An enum's first variant is its default.
macro_rules! wire {
    ($(#[$doc:meta])* struct $name:ident { $($(#[$about:meta])* $field:ident: $type:ty,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        pub struct $name { $($(#[$about])* pub $field: $type,)+ }

        impl Wire for $name {
            fn put(&self, bytes: &mut Vec<u8>) {
                $(self.$field.put(bytes);)+
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                Some(Self { $($field: Wire::take(bytes)?,)+ })
            }
        }
    };
    ($(#[$doc:meta])* enum $name:ident { $($(#[$about:meta])* $variant:ident,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        pub enum $name { #[default] $($(#[$about])* $variant,)+ }

        impl Wire for $name {
            fn put(&self, bytes: &mut Vec<u8>) {
                bytes.push(*self as u8);
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                [$(Self::$variant),+].get(usize::from(u8::take(bytes)?)).copied()
            }
        }
    };
}

wire! {
    /// One run.
    struct Request {
        /// Decides every choice.
        seed: u64,
        /// The run fails if it takes more.
        max_steps: u64,
        /// In a test program, the test to run. Without one, it only lists them.
        test: Option<usize>,
        /// Whether to keep the [`Trace`]. That changes no choice.
        is_traced: bool,
        /// Orderings to run in place of the program's.
        changes: Vec<Change>,
        /// The changes are not made, and the trace keeps only the oddities that they would forbid.
        is_what_if: bool,
    }
}

wire! {
    /// The sort of an operation on an atomic.
    enum Kind {
        /// A load, or the look that `wait` takes.
        Load,
        /// A store.
        Store,
        /// A swap, or a `fetch_` operation.
        Update,
        /// A strong compare-exchange.
        Exchange,
        /// A weak one.
        WeakExchange,
        /// A fence.
        Fence,
        /// An operation of a lock-free container, as one on its length. The program gives no ordering.
        Container,
    }
}

wire! {
    /// An operation, as the program wrote it.
    #[derive(Copy)]
    struct Form {
        /// Its sort.
        kind: Kind,
        /// Its ordering.
        order: Order,
        /// A compare-exchange's ordering on failure. Otherwise `Relaxed`.
        failure: Order,
    }
}

/// Where the program is: the return addresses on its stack, the newest first. If the front end has
/// given the call a number, that number with [`NUMBERED`] comes alone.
pub type Place = Vec<u64>;

/// No address has this bit.
pub const NUMBERED: u64 = 1 << 63;

wire! {
    /// An operation at a place.
    struct Site {
        /// Where.
        place: Place,
        /// What.
        form: Form,
    }
}

wire! {
    /// Another form for the operations of one line.
    struct Change {
        /// It applies where the place has one of these, or anywhere if there are none.
        calls: Vec<u64>,
        /// And the form is this.
        from: Form,
        /// The form to run.
        to: Form,
    }
}

wire! {
    /// An access that was made.
    struct Access {
        /// The index of its site. None for the value that an atomic started with.
        site: Option<usize>,
        /// Who made it.
        thread: Thread,
        /// What it read, or else what it stored.
        value: u128,
    }
}

wire! {
    /// Something that no interleaving of the threads could give.
    struct Oddity {
        /// One of the last times that it happened at this site.
        access: Access,
        /// The newest store, which it did not read or follow. None if a weak exchange failed.
        missed: Option<Access>,
        /// The size of the atomic, in bytes.
        size: u8,
        /// How many accesses of the run came before it.
        position: u64,
        /// How often it happened at this site.
        count: u64,
    }
}

wire! {
    /// What a traced run did. Its size does not depend on the length of the run.
    struct Trace {
        /// Every operation that ran.
        sites: Vec<Site>,
        /// At most one for each site.
        oddities: Vec<Oddity>,
        /// The last accesses, the newest last.
        latest: Vec<Access>,
    }
}

wire! {
    /// A thread of the program.
    struct Standing {
        /// Such as `main` or `task 2`.
        name: String,
        /// Such as `waits to receive from a channel`. Empty if it has ended, or is of no interest.
        doing: String,
        /// Where, in a traced run.
        place: Place,
    }
}

wire! {
    /// Why a run ended.
    enum End {
        /// The program ended by itself, well or not.
        Exited,
        /// No thread could run.
        Deadlock,
        /// It took more steps than it may.
        TooManySteps,
        /// A thread went too long without a step.
        Stuck,
        /// It did something that the explorer has no model of.
        Unmodelled,
    }
}

wire! {
    /// What a run says as it ends.
    struct Account {
        /// Why it ended.
        end: End,
        /// For [`End::Unmodelled`] what it did, and for [`End::Stuck`] how long it was.
        detail: String,
        /// The thread that was running.
        current: Thread,
        /// How many steps it took.
        steps: u64,
        /// Each thread, in a traced run.
        threads: Vec<Standing>,
        /// Empty unless it was asked for.
        trace: Trace,
        /// The first panic that ended a thread other than main.
        panic: Option<String>,
        /// The names of a test program's tests, if none was to run.
        tests: Vec<String>,
    }
}

wire! {
    /// A request is answered by an account, unless the run is killed, and then by a status.
    struct Reply {
        /// From the run.
        account: Option<Account>,
        /// The run is about to read its standard input, and waits to be sent the path of a copy.
        wants_input: bool,
        /// From `waitpid`.
        status: Option<i32>,
    }
}
