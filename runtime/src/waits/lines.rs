//! Finds an address in a DWARF line table of version 4, which is what Rask writes.
//!
//! The format is in section 6.2 of that standard. A table that is damaged gives no line.

use core::ffi::CStr;

const VERSION: u64 = 4;

const EXTENDED: u8 = 0;
const COPY: u8 = 1;
const ADVANCE_PC: u8 = 2;
const ADVANCE_LINE: u8 = 3;
const SET_FILE: u8 = 4;
const CONST_ADD_PC: u8 = 8;
const FIXED_ADVANCE_PC: u8 = 9;

const END_SEQUENCE: u8 = 1;
const SET_ADDRESS: u8 = 2;

/// The file's name and the line of the instruction at `address`.
pub fn find(section: &[u8], address: u64) -> Option<(&str, u64)> {
    let mut units = Reader(section);
    loop {
        let length: u64 = units.number(4)?;
        if let Some(found) = in_unit(units.split(length)?, address) {
            return Some(found);
        }
    }
}

#[derive(Clone, Copy)]
struct Row {
    address: u64,
    file: u64,
    line: u64,
}

const FIRST_ROW: Row = Row {
    address: 0,
    file: 1,
    line: 1,
};

fn in_unit(mut program: Reader<'_>, address: u64) -> Option<(&str, u64)> {
    program.number(2).filter(|version| *version == VERSION)?;
    let length: u64 = program.number(4)?;
    let mut header: Reader<'_> = program.split(length)?;
    let [unit, _, _, line_base, line_range, first_special] = *header.split(6)?.0.first_chunk()?;
    let operands: &[u8] = header.split(first_special.checked_sub(1)?.into())?.0;
    let advance = |row: &mut Row, units: u64| {
        row.address = row.address.wrapping_add(units.wrapping_mul(unit.into()));
    };
    let units_of = |opcode: u8| (opcode - first_special).checked_div(line_range);

    let (mut row, mut previous): (Row, Option<Row>) = (FIRST_ROW, None);
    loop {
        let (mut is_row, mut is_last) = (false, false);
        match program.byte()? {
            opcode if opcode >= first_special => {
                advance(&mut row, units_of(opcode)?.into());
                let above_base: i64 = (opcode - first_special).checked_rem(line_range)?.into();
                row.line = row
                    .line
                    .wrapping_add_signed(i64::from(line_base as i8) + above_base);
                is_row = true;
            }
            EXTENDED => {
                let length: u64 = program.unsigned()?;
                let mut operation: Reader<'_> = program.split(length)?;
                match operation.byte()? {
                    END_SEQUENCE => (is_row, is_last) = (true, true),
                    SET_ADDRESS => row.address = operation.number(8)?,
                    _ => {}
                }
            }
            COPY => is_row = true,
            ADVANCE_PC => advance(&mut row, program.unsigned()?),
            ADVANCE_LINE => row.line = row.line.wrapping_add_signed(program.signed()?),
            SET_FILE => row.file = program.unsigned()?,
            CONST_ADD_PC => advance(&mut row, units_of(u8::MAX)?.into()),
            FIXED_ADVANCE_PC => row.address = row.address.wrapping_add(program.number(2)?),
            opcode => {
                for _ in 0..*operands.get(usize::from(opcode) - 1)? {
                    program.unsigned()?;
                }
            }
        }
        if !is_row {
            continue;
        }
        if let Some(found) = previous.filter(|p| (p.address..row.address).contains(&address)) {
            return Some((file_name(header, found.file)?, found.line));
        }
        (row, previous) = if is_last {
            (FIRST_ROW, None)
        } else {
            (row, Some(row))
        };
    }
}

/// `tables` is the list of folders, and then that of files, which count from 1.
fn file_name(mut tables: Reader<'_>, number: u64) -> Option<&str> {
    while !tables.string()?.is_empty() {}
    for _ in 1..number {
        tables.string()?;
        // Its folder, time and size.
        (0..3).try_for_each(|_| tables.unsigned().map(drop))?;
    }
    tables.string()
}

/// Takes little-endian values off the front of some bytes.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    #[inline(never)]
    pub fn number(&mut self, size: usize) -> Option<u64> {
        let bytes = self.split(size as u64)?.0.iter().rev();
        Some(bytes.fold(0, |number, byte| (number << 8) | u64::from(*byte)))
    }

    #[inline(never)]
    pub fn string(&mut self) -> Option<&'a str> {
        let text: &str = CStr::from_bytes_until_nul(self.0).ok()?.to_str().ok()?;
        self.split(text.len() as u64 + 1).map(|_| text)
    }

    fn split(&mut self, length: u64) -> Option<Self> {
        let (front, rest) = self.0.split_at_checked(length.try_into().ok()?)?;
        self.0 = rest;
        Some(Self(front))
    }

    fn byte(&mut self) -> Option<u8> {
        self.number(1).map(|number| number as u8)
    }

    fn unsigned(&mut self) -> Option<u64> {
        self.leb128().map(|(value, _)| value)
    }

    fn signed(&mut self) -> Option<i64> {
        let (value, bits) = self.leb128()?;
        let unused: u32 = u64::BITS.saturating_sub(bits);
        Some(((value << unused) as i64) >> unused)
    }

    /// A number in groups of seven bits, and how many bits that makes.
    #[inline(never)]
    fn leb128(&mut self) -> Option<(u64, u32)> {
        let (mut value, mut bits): (u64, u32) = (0, 0);
        loop {
            let byte: u8 = self.byte()?;
            value |= u64::from(byte & 0x7f).checked_shl(bits)?;
            bits += 7;
            if byte < 0x80 {
                return Some((value, bits));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::vec::Vec;

    use super::*;

    fn table() -> Vec<u8> {
        let header = [
            &[1, 1, 1, -5_i8 as u8, 14, 13][..],
            &[0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1],
            b"src\0\0a.rk\0\x01\0\0b.rk\0\x01\0\0\0",
        ]
        .concat();
        let program = [
            &[EXTENDED, 9, SET_ADDRESS, 0, 0x10, 0, 0, 0, 0, 0, 0][..],
            &[ADVANCE_LINE, 0xc7, 0x01, COPY],
            // A column, which is skipped. Then 4 bytes and 2 lines on.
            &[5, 0x81, 0x01, 13 + 4 * 14 + 7],
            &[SET_FILE, 2, ADVANCE_LINE, 0xb8, 0x7e, CONST_ADD_PC, COPY],
            &[
                FIXED_ADVANCE_PC,
                1,
                0,
                ADVANCE_PC,
                2,
                EXTENDED,
                1,
                END_SEQUENCE,
            ],
        ]
        .concat();
        let length = |bytes: &[u8]| (bytes.len() as u32).to_le_bytes();
        let unit = [&[4, 0][..], &length(&header), &header, &program].concat();
        // A unit of another version comes first.
        [&[2, 0, 0, 0, 5, 0][..], &length(&unit), &unit].concat()
    }

    #[test]
    fn each_address_has_the_line_of_its_row() {
        let table = table();
        for address in 0xff0..0x1030 {
            let expected = match address {
                0x1000..0x1004 => Some(("a.rk", 200)),
                0x1004..0x1015 => Some(("a.rk", 202)),
                0x1015..0x1018 => Some(("b.rk", 2)),
                _ => None,
            };
            assert_eq!(find(&table, address), expected, "{address:#x}");
        }
    }

    #[test]
    fn a_damaged_table_does_not_panic() {
        let whole = table();
        for index in 0..whole.len() {
            assert_eq!(find(&whole[..index], 0x1016), None);
            let mut damaged = whole.clone();
            for byte in 0..=u8::MAX {
                damaged[index] = byte;
                find(&damaged, 0x1016);
            }
        }
    }
}
