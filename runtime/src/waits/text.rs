//! Messages that need no allocator, so that a jump over their frame leaks nothing.

use core::ffi::CStr;
use core::fmt::{self, Write};

/// Up to `N - 1` bytes of text. A piece that does not fit is left out, with all that follows it.
pub struct Text<const N: usize> {
    bytes: [u8; N],
    length: usize,
}

impl<const N: usize> Text<N> {
    pub fn new(text: fmt::Arguments<'_>) -> Self {
        let mut this = Self {
            bytes: [0; N],
            length: 0,
        };
        let _ = this.write_fmt(text);
        this
    }

    pub fn as_c_str(&self) -> &CStr {
        CStr::from_bytes_until_nul(&self.bytes).unwrap_or_default()
    }
}

impl<const N: usize> Write for Text<N> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let end: usize = self.length + text.len();
        let room = self.bytes[..N - 1].get_mut(self.length..end);
        room.ok_or(fmt::Error)?.copy_from_slice(text.as_bytes());
        self.length = end;
        Ok(())
    }
}

/// Writes one line to standard error.
pub fn warn(message: fmt::Arguments<'_>) {
    let line: Text<512> = Text::new(format_args!("rask-atomics: {message}\n"));
    // SAFETY: the buffer has that many bytes.
    unsafe { libc::write(2, line.bytes.as_ptr().cast(), line.length) };
}
