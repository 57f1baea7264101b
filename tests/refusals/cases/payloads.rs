use bytemuck::NoUninit;
use rask_atomics::*;

#[derive(Clone, Copy)]
#[repr(C)]
struct Padded(u8, u16);
payload!(Padded); // refused

#[derive(Clone, Copy)]
#[repr(u8)]
enum SometimesEmpty {
    Empty,
    Full(u8),
}
payload!(SometimesEmpty); // refused

#[derive(Clone, Copy, NoUninit)]
#[repr(C)]
struct Three([u8; 3]);
payload!(Three); // refused

#[derive(Clone, Copy, NoUninit)]
#[repr(C)]
struct Twelve([u32; 3]);
payload!(Twelve); // refused

#[derive(Clone, Copy, NoUninit)]
#[repr(C)]
struct ThirtyTwo([u64; 4]);
payload!(ThirtyTwo); // refused

#[derive(Clone, Copy, NoUninit)]
#[repr(C)]
struct Nothing;
payload!(Nothing); // refused

#[derive(Clone, Copy, NoUninit)]
#[repr(C)]
struct NotOptedIn(u32);

fn not_opted_in(_: &Atomic<NotOptedIn>) {} // refused
fn optional(_: &Atomic<Option<u32>>) {} // refused
fn not_copy(_: &Atomic<Box<u8>>) {} // refused
fn wide_pointer(_: &Atomic<*mut [u8]>) {} // refused

fn main() {}
