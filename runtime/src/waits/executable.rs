//! Function names and source lines from the program's own file, if that is 64-bit ELF.
//!
//! `dladdr` knows only exported functions, and a library for this would be larger than the runtime.

use core::ptr;

use super::graph::Site;
use super::lines::{self, Reader};

const ELF_64_LITTLE_ENDIAN: &[u8] = b"\x7fELF\x02\x01";
const SECTION_HEADER_SIZE: usize = 64;
const SYMBOL_SIZE: usize = 24;
const STT_FUNC: u64 = 2;

/// The file, mapped. It is empty if it could not be read.
pub struct Executable(*const [u8]);

impl Executable {
    pub fn open() -> Self {
        // SAFETY: the path is a C string, and a new read-only mapping disturbs nothing. If the file
        // did not open, each later call fails too.
        unsafe {
            let file = libc::open(c"/proc/self/exe".as_ptr(), libc::O_RDONLY | libc::O_CLOEXEC);
            let size = libc::lseek(file, 0, libc::SEEK_END) as usize;
            let start = libc::mmap(
                ptr::null_mut(),
                size,
                libc::PROT_READ,
                libc::MAP_PRIVATE,
                file,
                0,
            );
            libc::close(file);
            match start {
                libc::MAP_FAILED => Self(&[]),
                _ => Self(ptr::slice_from_raw_parts(start.cast(), size)),
            }
        }
    }

    /// The function that the call is in.
    pub fn function(&self, site: Site) -> Option<&str> {
        let address: u64 = self.address(site)?;
        let names: &[u8] = self.section(".strtab")?;
        let mut symbols = self.section(".symtab")?.chunks_exact(SYMBOL_SIZE);
        symbols.find_map(|symbol| {
            let (start, size) = (field(symbol, 8, 8)?, field(symbol, 16, 8)?);
            let is_function: bool = field(symbol, 4, 1)? & 0xf == STT_FUNC;
            let found: bool = is_function && address.wrapping_sub(start) < size;
            found.then(|| string(names, field(symbol, 0, 4)?))?
        })
    }

    /// The file and line of the call.
    pub fn line(&self, site: Site) -> Option<(&str, u64)> {
        lines::find(self.section(".debug_line")?, self.address(site)?)
    }

    fn bytes(&self) -> &[u8] {
        // SAFETY: it is mapped until the drop, and the system lets nobody write a running program.
        unsafe { &*self.0 }
    }

    /// An address inside the call instruction, as the file counts it.
    fn address(&self, site: Site) -> Option<u64> {
        self.bytes().strip_prefix(ELF_64_LITTLE_ENDIAN)?;
        // SAFETY: the call has no preconditions.
        let entry = unsafe { libc::getauxval(libc::AT_ENTRY) } as usize;
        let from_entry: usize = site.checked_sub(1)?.wrapping_sub(entry);
        Some(field(self.bytes(), 24, 8)?.wrapping_add(from_entry as u64))
    }

    #[inline(never)]
    fn section(&self, name: &str) -> Option<&[u8]> {
        let file: &[u8] = self.bytes();
        let headers: &[u8] = file.get(field(file, 40, 8)? as usize..)?;
        let count: usize = field(file, 60, 2)? as usize;
        let headers = || headers.chunks_exact(SECTION_HEADER_SIZE).take(count);
        let contents = |header: &[u8]| {
            let from_start: &[u8] = file.get(field(header, 24, 8)? as usize..)?;
            from_start.get(..field(header, 32, 8)? as usize)
        };
        let names: &[u8] = contents(headers().nth(field(file, 62, 2)? as usize)?)?;
        let name_of = |header: &[u8]| string(names, field(header, 0, 4)?);
        contents(headers().find(|header| name_of(header) == Some(name))?)
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        if !self.0.is_empty() {
            // SAFETY: this is the mapping, and nothing borrows it any more.
            unsafe { libc::munmap(self.0.cast_mut().cast(), self.0.len()) };
        }
    }
}

fn field(record: &[u8], offset: usize, size: usize) -> Option<u64> {
    Reader(record.get(offset..)?).number(size)
}

fn string(table: &[u8], offset: u64) -> Option<&str> {
    Reader(table.get(offset as usize..)?).string()
}
