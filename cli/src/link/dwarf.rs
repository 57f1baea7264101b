//! Debug information in the user's terms, in place of Rask's about the translation.
//!
//! It has the functions and their lines, in DWARF 4. Rask's also lists variables, but without their
//! places, and inlined calls, but with ranges that take in other code. Both are left out.
//!
//! Like Rask's, it holds only if the object is the first that is linked: offsets into the other debug
//! sections are plain zeros.

use std::path::Path;

use gimli::{DebugLine, DebugLineOffset, constants as dw};
use object::elf::Rela64;
use object::read::elf::{ElfFile64, Rela};
use object::{LittleEndian as Le, Object, ObjectSection, ObjectSymbol, U64, pod};

use super::places::Places;
use super::sections::Sections;

const VERSION: u16 = 4;
const UNIT: u8 = 1;
const FUNCTION: u8 = 2;

struct Function {
    name: String,
    /// What puts its address somewhere.
    relocation: Rela64<Le>,
    size: u64,
    /// Each offset in its code where a line of the translation begins.
    lines: Vec<(u64, u32)>,
}

/// Does nothing to an object without debug information.
pub fn rewrite(object: &[u8], sections: &mut Sections, places: &Places) -> Option<()> {
    let functions: Vec<Function> = read(object, places)?;
    let (info, lines): (Writer, Writer) = (info(&functions, places)?, lines(&functions, places));
    let new: [(&str, &[u8]); 6] = [
        (".debug_abbrev", &abbreviations()),
        (".debug_str", &[]),
        (".debug_info", &info.bytes),
        (".rela.debug_info", pod::bytes_of_slice(&info.relocations)),
        (".debug_line", &lines.bytes),
        (".rela.debug_line", pod::bytes_of_slice(&lines.relocations)),
    ];
    let found: Option<Vec<usize>> = new.iter().map(|(name, _)| sections.find(name)).collect();
    for (section, (_, contents)) in found?.into_iter().zip(new) {
        sections.replace(section, contents);
    }
    Some(())
}

/// Rask's table has a sequence of rows for each function, which starts at that function's symbol.
fn read(object: &[u8], places: &Places) -> Option<Vec<Function>> {
    let elf: ElfFile64<'_, Le> = ElfFile64::parse(object).ok()?;
    let contents = |name: &str| elf.section_by_name(name)?.data().ok();
    let starts: &[Rela64<Le>] = pod::slice_from_all_bytes(contents(".rela.debug_line")?).ok()?;
    let table = DebugLine::new(contents(".debug_line")?, gimli::LittleEndian);
    let mut rows = table
        .program(DebugLineOffset(0), 8, None, None)
        .ok()?
        .rows();
    let mut function = |relocation: &Rela64<Le>| {
        let symbol = elf.symbol_by_index(relocation.symbol(Le, false)?).ok()?;
        let mut lines: Vec<(u64, u32)> = Vec::new();
        while let Some((_, row)) = rows.next_row().ok()?.filter(|(_, row)| !row.end_sequence()) {
            lines.push((
                row.address(),
                row.line().map_or(0, |line| line.get() as u32),
            ));
        }
        let is_whole: bool = relocation.r_addend(Le) == 0 && lines.last()?.0 < symbol.size();
        let name: String = places.name(symbol.name().ok()?);
        is_whole.then(|| Function {
            name,
            relocation: *relocation,
            size: symbol.size(),
            lines,
        })
    };
    starts.iter().map(&mut function).collect()
}

fn abbreviations() -> Vec<u8> {
    let unit = [
        (dw::DW_AT_producer, dw::DW_FORM_string),
        (dw::DW_AT_name, dw::DW_FORM_string),
        (dw::DW_AT_language, dw::DW_FORM_data2),
        (dw::DW_AT_stmt_list, dw::DW_FORM_sec_offset),
    ];
    let function = [
        (dw::DW_AT_name, dw::DW_FORM_string),
        (dw::DW_AT_low_pc, dw::DW_FORM_addr),
        (dw::DW_AT_high_pc, dw::DW_FORM_data8),
        (dw::DW_AT_external, dw::DW_FORM_flag_present),
    ];
    let mut bytes: Vec<u8> = Vec::new();
    for (code, tag, children, attributes) in [
        (UNIT, dw::DW_TAG_compile_unit, dw::DW_CHILDREN_yes, unit),
        (
            FUNCTION,
            dw::DW_TAG_subprogram,
            dw::DW_CHILDREN_no,
            function,
        ),
    ] {
        // Each of these numbers takes one byte.
        bytes.extend([code, tag.0 as u8, children.0]);
        bytes.extend(
            attributes
                .iter()
                .flat_map(|(name, form)| [name.0 as u8, form.0 as u8]),
        );
        bytes.extend([0, 0]);
    }
    bytes.push(0);
    bytes
}

fn info(functions: &[Function], places: &Places) -> Option<Writer> {
    let mut out: Writer = Writer::default();
    out.counted(|out| {
        out.put(VERSION.to_le_bytes()).put([0; 4]).put([8, UNIT]);
        out.string("rask-atomics")
            .path(&places.files.first()?.absolute);
        out.put(dw::DW_LANG_C99.0.to_le_bytes()).put([0; 4]);
        for function in functions {
            out.put([FUNCTION]).string(&function.name).address(function);
            out.put(function.size.to_le_bytes());
        }
        out.put([0]);
        Some(())
    })?;
    Some(out)
}

fn lines(functions: &[Function], places: &Places) -> Writer {
    let mut out: Writer = Writer::default();
    out.counted(|out| {
        out.put(VERSION.to_le_bytes()).counted(|out| {
            // Addresses count bytes, and every row is a statement. No special opcode is used.
            out.put([1, 1, 1, 0, 1, 13]);
            // How many operands each standard opcode has.
            out.put([0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1]);
            for file in &places.files {
                out.path(file.absolute.parent().unwrap_or(Path::new("/")));
            }
            out.put([0]);
            for (folder, file) in (1..).zip(&places.files) {
                let name: &Path = file.absolute.file_name().unwrap_or_default().as_ref();
                out.path(name).number(folder).put([0, 0]);
            }
            out.put([0]);
        });
        for function in functions {
            sequence(out, function, places);
        }
    });
    out
}

/// Generated code that is inlined stays on the user's line before it. A function that has only
/// generated code gets no line, so a debugger steps over it.
fn sequence(out: &mut Writer, function: &Function, places: &Places) {
    let users = |&(offset, line): &(u64, u32)| Some((offset, places.origin(line)?));
    let mut rows: Vec<(u64, (usize, u32))> = function.lines.iter().filter_map(users).collect();
    rows.dedup_by_key(|(_, place)| *place);
    let Some(&(_, first)) = rows.first() else {
        return;
    };
    out.put([0, 9, dw::DW_LNE_set_address.0]).address(function);
    let (mut at, mut previous): (u64, u32) = (0, 1);
    // A debugger takes the second row for the end of the prologue.
    for (offset, (file, line)) in [(0, first)].into_iter().chain(rows) {
        out.put([dw::DW_LNS_advance_pc.0])
            .number((offset - at) as i64);
        out.put([dw::DW_LNS_set_file.0]).number(file as i64 + 1);
        out.put([dw::DW_LNS_advance_line.0])
            .number(i64::from(line) - i64::from(previous));
        out.put([dw::DW_LNS_copy.0]);
        (at, previous) = (offset, line);
    }
    out.put([dw::DW_LNS_advance_pc.0])
        .number((function.size - at) as i64);
    out.put([0, 1, dw::DW_LNE_end_sequence.0]);
}

#[derive(Default)]
struct Writer {
    bytes: Vec<u8>,
    relocations: Vec<Rela64<Le>>,
}

impl Writer {
    fn put(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.bytes.extend(bytes.as_ref());
        self
    }

    fn string(&mut self, text: &str) -> &mut Self {
        self.put(text).put([0])
    }

    fn path(&mut self, path: &Path) -> &mut Self {
        self.string(&path.to_string_lossy())
    }

    /// In signed LEB128, which for a number that is not negative is valid as unsigned too.
    fn number(&mut self, mut value: i64) -> &mut Self {
        while !(-64..64).contains(&value) {
            self.put([value as u8 | 0x80]);
            value >>= 7;
        }
        self.put([value as u8 & 0x7f])
    }

    fn address(&mut self, function: &Function) -> &mut Self {
        let r_offset: U64<Le> = U64::new(Le, self.bytes.len() as u64);
        self.relocations.push(Rela64 {
            r_offset,
            ..function.relocation
        });
        self.put([0; 8])
    }

    /// What `write` writes, after its length.
    fn counted<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let start: usize = self.put([0; 4]).bytes.len();
        let result: T = write(self);
        let length: u32 = (self.bytes.len() - start) as u32;
        self.bytes[start - 4..start].copy_from_slice(&length.to_le_bytes());
        result
    }
}
