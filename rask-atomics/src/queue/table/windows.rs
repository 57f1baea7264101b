//! On Windows a section of memory that is named after the process has the table's address.

use core::ffi::c_void;
use core::ptr;

use super::layout::{SIGNATURE, Table};
use crate::{AcqRel, Acquire, AtomicPtr};

type Handle = *mut c_void;

const PAGE_READWRITE: u32 = 4;
const FILE_MAP_WRITE: u32 = 2;
const MEM_COMMIT_AND_RESERVE: u32 = 0x3000;
const MEM_RELEASE: u32 = 0x8000;

#[link(name = "kernel32")]
unsafe extern "system" {
    safe fn GetCurrentProcessId() -> u32;
    safe fn GetCurrentProcess() -> Handle;
    fn GetProcessTimes(process: Handle, a: *mut u64, b: *mut u64, c: *mut u64, d: *mut u64) -> i32;
    fn CreateFileMappingA(
        file: Handle,
        security: *const c_void,
        protection: u32,
        size_high: u32,
        size_low: u32,
        name: *const u8,
    ) -> Handle;
    fn MapViewOfFile(section: Handle, access: u32, high: u32, low: u32, size: usize)
    -> *mut c_void;
    fn UnmapViewOfFile(view: *const c_void) -> i32;
    fn CloseHandle(handle: Handle) -> i32;
    fn VirtualAlloc(at: *const c_void, size: usize, how: u32, protection: u32) -> *mut Table;
    fn VirtualFree(at: *mut Table, size: usize, how: u32) -> i32;
}

/// The signature, the process's id and the time of its start, since ids are reused. It ends in a 0.
fn name() -> [u8; 49] {
    let [mut start, mut exit, mut kernel, mut user]: [u64; 4] = [0; 4];
    let process: Handle = GetCurrentProcess();
    // SAFETY: the call writes only those four.
    unsafe { GetProcessTimes(process, &mut start, &mut exit, &mut kernel, &mut user) };
    let signature: u64 = u64::from(SIGNATURE[0]) << 32 | u64::from(SIGNATURE[1]);
    let parts: [u64; 3] = [signature, GetCurrentProcessId().into(), start];
    core::array::from_fn(|at| {
        let letter = |part: &u64| b'a' + (part >> (at % 16 * 4) & 15) as u8;
        parts.get(at / 16).map_or(0, letter)
    })
}

pub(super) fn find() -> Option<&'static Table> {
    let (paging_file, size): (Handle, usize) = (ptr::without_provenance_mut(usize::MAX), 8);
    // SAFETY: each call gets what an earlier one returned, once that is checked. The section starts
    // zeroed, and then has the address of a zeroed table that is never freed.
    unsafe {
        let name: [u8; 49] = name();
        let (security, name) = (ptr::null(), name.as_ptr());
        let section = CreateFileMappingA(paging_file, security, PAGE_READWRITE, 0, 8, name);
        if section.is_null() {
            return None;
        }
        let view: *mut c_void = MapViewOfFile(section, FILE_MAP_WRITE, 0, 0, size);
        let (mut table, mut made_it): (*mut Table, bool) = (ptr::null_mut(), false);
        if let Some(address) = view.cast::<AtomicPtr<Table>>().as_ref() {
            let size: usize = size_of::<Table>();
            let new = VirtualAlloc(ptr::null(), size, MEM_COMMIT_AND_RESERVE, PAGE_READWRITE);
            // Release: pairs with the Acquire of every later copy, so the table is seen as made.
            let first = address.compare_exchange(ptr::null_mut(), new, AcqRel, Acquire);
            (table, made_it) = (first.err().unwrap_or(new), first.is_ok());
            if !made_it {
                VirtualFree(new, 0, MEM_RELEASE);
            }
            UnmapViewOfFile(view);
        }
        // The name lasts for as long as one handle does.
        if !made_it {
            CloseHandle(section);
        }
        table.as_ref()
    }
}

/// There is no `fork`.
#[inline]
pub(super) fn process(_: &Table) -> u32 {
    1
}
